"""Who may use the embedded servers: no page of another origin, and maybe only with a password."""

import base64
import hmac
import ipaddress
import os
import secrets
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Self
from urllib.parse import urlsplit

from filelock import FileLock

from panels.errors import InputError
from panels.workspace import Workspace

if TYPE_CHECKING:
    from starlette.datastructures import Headers
    from starlette.types import ASGIApp, Receive, Scope, Send

_PASSWORD, _ORIGINS = "CURVEWORK_SERVER_PASSWORD", "CURVEWORK_SERVER_ORIGINS"
_REFUSAL = (
    "A page of another origin may not use this server. If this is its address behind your "
    "proxy, add it to origins in curvework.toml."
)


@dataclass(frozen=True)
class Door:
    """password: as `user:secret`. origins: the server's addresses behind the user's proxy."""

    password: str | None = field(default=None, repr=False)
    origins: tuple[str, ...] = ()

    @classmethod
    def temporary(cls) -> Self:
        return cls(f"curvework:{secrets.token_hex(24)}")

    @classmethod
    def inherited(cls) -> Self:
        """In the server's own process."""
        return cls(os.environ.get(_PASSWORD) or None, tuple(os.environ.get(_ORIGINS, "").split()))

    def settings(self) -> dict[str, str]:
        return {_PASSWORD: self.password or "", _ORIGINS: " ".join(self.origins)}


def password_path(workspace: Workspace) -> Path:
    return workspace.prefect / "password"


def stored_password(workspace: Workspace) -> str | None:
    path = password_path(workspace)
    try:
        password = path.read_text(encoding="utf-8", errors="replace").strip()
    except FileNotFoundError:
        return None
    except PermissionError:
        raise InputError(f"You may not read {path}. Run this as the workspace's owner.") from None
    user, _, secret = password.partition(":")
    if not (user and secret and password.isascii() and password.isprintable()):
        raise InputError(f"{path} should hold one line, user:secret. Delete it to get a new one.")
    return password


def own_password(workspace: Workspace) -> str | None:
    """The workspace's password, made on first use. Only its owner can ever read the file."""
    path = password_path(workspace)
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(path.with_suffix(".lock")):
        if not path.exists():
            new = path.with_suffix(".new")
            new.unlink(missing_ok=True)
            new.touch(0o600, exist_ok=False)
            new.write_text(f"{Door.temporary().password}\n", encoding="utf-8")
            new.replace(path)
        path.chmod(0o600)
    return stored_password(workspace)


def guarded(app: "ASGIApp", door: Door, *, ask_password: bool = False) -> "ASGIApp":
    """ask_password: for an application that cannot ask for one itself."""
    from starlette.datastructures import Headers
    from starlette.responses import PlainTextResponse

    async def guard(scope: "Scope", receive: "Receive", send: "Send") -> None:
        if scope["type"] == "lifespan":
            return await app(scope, receive, send)
        headers, is_probe = Headers(scope=scope), scope["path"] == "/health"
        if is_foreign(headers, scope.get("method", ""), scope["server"][1], door.origins):
            refusal = PlainTextResponse(_REFUSAL, 403)
        elif ask_password and door.password and not is_probe and not _knows(headers, door.password):
            challenge = {"WWW-Authenticate": 'Basic realm="Curvework"'}
            refusal = PlainTextResponse(
                "Give the password in data/prefect/password.", 401, challenge
            )
        else:
            return await app(scope, receive, send)
        if scope["type"] == "websocket":
            return await send({"type": "websocket.close", "code": 1008})
        return await refusal(scope, receive, send)

    return guard


def is_foreign(headers: "Headers", method: str, port: int, origins: tuple[str, ...]) -> bool:
    """Whether a browser sent this for another site's page. A page cannot forge these headers."""
    host, origin = headers.get("host", "").lower(), headers.get("origin", "").lower()
    name, _, host_port = host.rpartition(":")
    # A site can point its own name at this machine, but must then use this very port.
    known = {urlsplit(address).netloc for address in origins}
    if host_port == str(port) and host not in known and not _is_fixed(name):
        return True
    if origin in origins:
        return False
    if site := headers.get("sec-fetch-site"):
        is_link = method == "GET" and headers.get("sec-fetch-dest") == "document"
        return site not in ("same-origin", "none") and not is_link
    if not origin:
        return False
    # A proxy passes on the name that the browser asked for, often without its port.
    theirs = origin.partition("://")[2]
    asked = {host, headers.get("x-forwarded-host", host).lower().partition(",")[0].strip()}
    return not asked & ({theirs, theirs.rpartition(":")[0]} - {""})


def _is_fixed(name: str) -> bool:
    try:
        ipaddress.ip_address(name.strip("[]"))
    except ValueError:
        return name == "localhost"
    return True


def _knows(headers: "Headers", password: str) -> bool:
    expected = b"Basic " + base64.b64encode(password.encode())
    return hmac.compare_digest(headers.get("authorization", "").encode(), expected)
