"""Which Prefect server the flows talk to: the user's, that of `serve`, or one started for now."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from filelock import FileLock, Timeout

from flows.servers.doors import Door, stored_password
from flows.servers.processes import Server, free_port, started
from flows.servers.standby import Standby
from panels.atomic import write_atomically
from panels.errors import CurveworkError
from panels.workspace import Workspace, sqlite_url
from tasks.artifacts import EMBEDDED_REPORTS, REPORTS_URL
from tasks.databases import REPAIR, is_damaged
from tasks.environment import keep_local, settle_prefect
from tasks.redaction import redact

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient

Role = Literal["run", "ui", "serve"]

HEALTH = "/api/health"
_MODULE = "flows.servers.embedded_prefect"
_AUTH = "PREFECT_API_AUTH_STRING"
# For a server that stays up: automations take a second copy of the API, and the memo of block
# types imports every integration.
_FOR_ONE_RUN = {
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
}


@dataclass(frozen=True)
class Connection:
    """server: if it was started for this connection, and ends with it."""

    api: str
    server: Server | None


def configured_api(workspace: Workspace) -> str | None:
    """The server named in the environment or in a Prefect profile."""
    settle_prefect(workspace)
    from prefect.settings import get_current_settings

    return get_current_settings().api.url


def _may_be_configured() -> bool:
    """A guess, from the places where Prefect looks."""
    profiles = os.environ.get("PREFECT_PROFILES_PATH") or "~/.prefect/profiles.toml"
    for name in (profiles, ".env", "prefect.toml", "pyproject.toml"):
        with suppress(OSError):
            path = Path(name).expanduser()
            if path.is_file() and b"url" in path.read_bytes().lower():
                return True
    return "PREFECT_API_URL" in os.environ or "prefect" in sys.modules


def served_api(workspace: Workspace) -> str | None:
    """The server of a `curvework serve` that is running on this workspace."""
    address = workspace.prefect / "served.url"
    if address.exists() and is_locked(workspace.prefect / "served.lock"):
        return address.read_text(encoding="utf-8")
    return None


def is_locked(path: Path) -> bool:
    """Another process may hold the lock for an instant, to ask the same."""
    try:
        with FileLock(path, timeout=0.2):
            return False
    except Timeout:
        return True


@contextmanager
def announcing(workspace: Workspace, api: str) -> Iterator[None]:
    """Let other commands on this workspace find `api` while the block lasts."""
    write_atomically(workspace.prefect / "served.url", api.encode())
    with FileLock(workspace.prefect / "served.lock"):
        yield


@contextmanager
def standing_by(workspace: Workspace) -> Iterator[Standby | None]:
    """Where `connected` is likely to start a server, a process for it. Nothing is written."""
    if _may_be_configured() or served_api(workspace):
        yield None
        return
    keep_local()
    with closing(Standby(_MODULE)) as standby:
        yield standby


@contextmanager
def connected(
    workspace: Workspace,
    role: Role,
    port: int = 0,
    meanwhile: Callable[[], object] = lambda: None,
    door: Door | None = None,
    standby: Standby | None = None,
) -> Iterator[Connection]:
    """Point Prefect at a server for the block.

    meanwhile: work to do while a new server starts, such as slow imports.
    door: of a new server. By default it has a password that only this process knows.
    standby: from `standing_by`.
    """
    with ExitStack() as stack:
        served, server, password = served_api(workspace), None, None
        door = door or Door.temporary()
        # Only Prefect can say whether it is configured, and the server can start while it loads.
        settle_prefect(workspace)
        if not (served or _may_be_configured()):
            server = stack.enter_context(local_server(workspace, role, port, door, standby))
        if api := configured_api(workspace) or served:
            stack.close()
            server = None
        if api is None:
            server = server or stack.enter_context(local_server(workspace, role, port, door))
            meanwhile()
            _wait_for(server, workspace)
            api, password = f"{server.url}/api", door.password
        is_embedded = bool(server or (served and _is_embedded(api, served, workspace)))
        if is_embedded and not server:
            password = stored_password(workspace)
        if is_embedded and not os.environ.get(REPORTS_URL):
            os.environ[REPORTS_URL] = EMBEDDED_REPORTS
            stack.callback(os.environ.pop, REPORTS_URL, None)
        stack.enter_context(pointed_at(api, password))
        if server is None:
            require_access(api)
        yield Connection(api, server)


@contextmanager
def local_server(
    workspace: Workspace,
    role: Role,
    port: int = 0,
    door: Door | None = None,
    standby: Standby | None = None,
) -> Iterator[Server]:
    """A server on the workspace's own database, on `port` if that is free."""
    home, port, door = workspace.prefect, free_port(port), door or Door()
    settings = {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": sqlite_url(
            database(workspace), "sqlite+aiosqlite"
        ),
        "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
        "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": str(role != "run"),
        **(_FOR_ONE_RUN if role == "run" else {}),
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": f"http://127.0.0.1:{port}",
        **({"PREFECT_SERVER_API_AUTH_STRING": door.password} if door.password else {}),
        **door.settings(),
    }
    with started(
        [_MODULE, str(port), role], port, settings, home / "server.log", standby
    ) as server:
        yield server


def database(workspace: Workspace) -> Path:
    return workspace.prefect / "prefect.db"


def damage(workspace: Workspace) -> str | None:
    """What to say if the embedded server's database is damaged. It reads the whole file."""
    path = database(workspace)
    return f"{path} is damaged. {REPAIR}" if is_damaged(path) else None


@contextmanager
def impatient_client() -> Iterator["SyncPrefectClient"]:
    """Prefect's own retries take minutes to give up on a server that is down."""
    from prefect import get_client
    from prefect.settings import (
        PREFECT_API_REQUEST_TIMEOUT,
        PREFECT_CLIENT_MAX_RETRIES,
        temporary_settings,
    )

    brief: dict[Any, object] = {PREFECT_CLIENT_MAX_RETRIES: 1, PREFECT_API_REQUEST_TIMEOUT: 30}
    with temporary_settings(brief), get_client(sync_client=True) as client:
        yield client


def require_access(api: str) -> None:
    """Asks for what Prefect Cloud and a server both have: Cloud has no `/admin/version`."""
    import httpx

    try:
        with impatient_client() as client:
            client.read_deployments(limit=1)
    except (httpx.HTTPError, ValueError) as error:
        status = error.response.status_code if isinstance(error, httpx.HTTPStatusError) else None
        if status in (401, 403):
            secret = "PREFECT_API_KEY" if "/workspaces/" in api else _AUTH
            fault = f"refuses the credentials. Set {secret}."
        elif status in (404, 405) or isinstance(error, ValueError):
            fault = "has no Prefect API there. Check PREFECT_API_URL, which should have /api."
        else:
            fault = "does not answer. Start it, or unset PREFECT_API_URL."
        raise CurveworkError(f"The Prefect server at {redact(api)} {fault}") from None


def _wait_for(server: Server, workspace: Workspace) -> None:
    try:
        server.wait_until_healthy(HEALTH)
    except CurveworkError as error:
        raise CurveworkError(damage(workspace) or str(error)) from None


def _is_embedded(api: str, served: str, workspace: Workspace) -> bool:
    """The workspace's password goes to no other server, even one that `serve` uses."""
    same = api.replace("//localhost:", "//127.0.0.1:").rstrip("/") == served
    return same and is_locked(workspace.prefect / "embedded.lock")


@contextmanager
def pointed_at(api: str, password: str | None) -> Iterator[None]:
    """The password also goes in the environment, for Dask's workers and the jobs' processes."""
    from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

    before = os.environ.get(_AUTH)
    settings: dict[Any, str] = {PREFECT_API_URL: api}
    if password:
        settings[PREFECT_API_AUTH_STRING] = os.environ[_AUTH] = password
    try:
        with temporary_settings(settings):
            yield
    finally:
        os.environ.pop(_AUTH, None)
        os.environ.update({} if before is None else {_AUTH: before})
