"""Which Prefect server the flows talk to: the user's, that of `serve`, or one started for now."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Literal

from filelock import FileLock, Timeout

from flows.servers.processes import Server, free_port, started
from panels.atomic import write_atomically
from panels.errors import CurveworkError
from panels.workspace import Workspace, sqlite_url
from tasks.environment import settle_prefect
from tasks.redaction import redact

Role = Literal["run", "ui", "serve"]


def configured_api(workspace: Workspace) -> str | None:
    """The server named in the environment or in a Prefect profile."""
    settle_prefect(workspace)
    from prefect.settings import get_current_settings

    return get_current_settings().api.url


def served_api(workspace: Workspace) -> str | None:
    """The server of a `curvework serve` that is running on this workspace."""
    address = workspace.prefect / "served.url"
    if not address.exists():
        return None
    try:
        with FileLock(workspace.prefect / "served.lock", timeout=0):
            return None
    except Timeout:
        return address.read_text(encoding="utf-8")


@contextmanager
def announcing(workspace: Workspace, api: str) -> Iterator[None]:
    """Let other commands on this workspace find `api` while the block lasts."""
    write_atomically(workspace.prefect / "served.url", api.encode())
    with FileLock(workspace.prefect / "served.lock"):
        yield


@contextmanager
def connected(
    workspace: Workspace, role: Role, port: int = 0, meanwhile: Callable[[], object] = lambda: None
) -> Iterator[tuple[str, bool]]:
    """Point Prefect at a server; yield its API's address, and whether it ends with the block.

    meanwhile: work to do while a new server starts, such as slow imports.
    """
    with ExitStack() as stack:
        api = configured_api(workspace) or served_api(workspace)
        is_ours = api is None
        if api is None:
            server = stack.enter_context(local_server(workspace, role, port))
            meanwhile()
            server.wait_until_healthy("/api/health")
            api = f"{server.url}/api"

        from prefect.settings import PREFECT_API_URL, temporary_settings

        stack.enter_context(temporary_settings({PREFECT_API_URL: api}))
        if not is_ours:
            _require_access(api)
        yield api, is_ours


@contextmanager
def local_server(workspace: Workspace, role: Role, port: int = 0) -> Iterator[Server]:
    """A server on the workspace's own database, on `port` if that is free."""
    home, port = workspace.prefect, free_port(port)
    database = sqlite_url(home / "prefect.db", "sqlite+aiosqlite")
    settings = {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": database,
        "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
        "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": str(role != "run"),
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
    }
    arguments = ["flows.servers.embedded_prefect", str(port), role]
    with started(arguments, port, settings, home / "server.log") as server:
        yield server


def _require_access(api: str) -> None:
    import httpx
    from prefect import get_client

    try:
        with get_client(sync_client=True) as client:
            client.api_version()
    except httpx.HTTPError as error:
        refused = isinstance(error, httpx.HTTPStatusError) and error.response.status_code == 401
        fix = "Set PREFECT_API_AUTH_STRING." if refused else "Start it, or unset PREFECT_API_URL."
        verb = "refuses the credentials" if refused else "does not answer"
        raise CurveworkError(f"The Prefect server at {redact(api)} {verb}. {fix}") from None
