"""Whether the Prefect server of `serve` answers. Its own is started again if it does not."""

import time

from flows.servers.connection import Connection, damage, require_access
from flows.servers.processes import START_SECONDS, Server
from panels.errors import CurveworkError
from panels.workspace import Workspace

_ASK_SECONDS, _OUTAGE_SECONDS, _HUNG_SECONDS = 15, 20, 120
_LONGEST_PAUSE = 600


class ServerWatch:
    def __init__(self, workspace: Workspace, connection: Connection) -> None:
        self._workspace, self._connection = workspace, connection
        self._asked = self._restarted = time.monotonic()
        self._down_since: float | None = None
        self._restarts = 0
        self._problem: str | None = None

    @property
    def is_up(self) -> bool:
        return self._down_since is None

    def check(self) -> str | None:
        """The problem to report. A server of the user's may be away for a moment without one."""
        server, now = self._connection.server, time.monotonic()
        is_dead = server is not None and server.process.poll() is not None
        if self.is_up and not is_dead and now - self._asked < _ASK_SECONDS:
            return None
        self._asked = now
        if not is_dead:
            try:
                require_access(self._connection.api)
            except CurveworkError as error:
                fault = str(error).partition(" Start it")[0]
            else:
                self._down_since, self._restarts, self._problem = None, 0, None
                return None
        self._down_since = self._down_since or now
        down = time.monotonic() - self._down_since
        if server and (is_dead or down > _HUNG_SECONDS):
            self._revive(server, is_dead)
        elif not server and down > _OUTAGE_SECONDS:
            self._problem = f"{fault} Missed runs are made up when it is back."
        return self._problem

    def _revive(self, server: Server, is_dead: bool) -> None:
        """Ever more seldom, and never while it may still be starting."""
        pause = min(5 * 2**self._restarts, _LONGEST_PAUSE) if is_dead else START_SECONDS
        if self._restarts and time.monotonic() - self._restarted < pause:
            return
        fault = "has died" if is_dead else "does not answer"
        self._problem = damage(self._workspace) or (
            f"The embedded Prefect server {fault}, and is being started again. See {server.log}."
        )
        self._restarts, self._restarted = min(self._restarts + 1, 10), time.monotonic()
        server.restart()
