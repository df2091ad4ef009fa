"""Servers as child processes on loopback."""

import os
import signal
import socket
import ssl
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

from flows.servers.standby import Standby
from panels.errors import CurveworkError

START_SECONDS, _LAST_SECONDS = 300, 10
_NO_CERTIFICATES = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def free_port(preferred: int = 0) -> int:
    """`preferred` if nothing listens there, otherwise any free port."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", preferred))
        except OSError:
            probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def is_healthy(url: str) -> bool:
    try:
        # The address is plain HTTP on loopback, and loading certificates is most of a poll's cost.
        return httpx.get(url, timeout=5, trust_env=False, verify=_NO_CERTIFICATES).is_success
    except httpx.HTTPError:
        return False


class Server:
    """`python -m ARGUMENTS`. It may not answer yet. standby: of the same module, to use first."""

    def __init__(
        self,
        arguments: Sequence[str],
        port: int,
        settings: Mapping[str, str],
        log: Path,
        standby: Standby | None = None,
    ) -> None:
        self.url, self.log = f"http://127.0.0.1:{port}", log
        self._command = [sys.executable, "-P", "-m", *arguments]
        self._environment = {**os.environ, **settings}
        log.parent.mkdir(parents=True, exist_ok=True)
        waiting = standby and standby.ordered(arguments[1:], self._environment, log)
        self.process = waiting or self._start()

    def wait_until_healthy(self, path: str) -> None:
        deadline = time.monotonic() + START_SECONDS
        while not is_healthy(self.url + path):
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise CurveworkError(f"The server at {self.url} did not start. See {self.log}.")
            time.sleep(0.05)

    def restart(self) -> None:
        """At the same address, so that its clients find it again."""
        self.stop()
        self.process = self._start()

    def stop(self) -> None:
        with self.process:
            if self.process.poll() is None:
                _signal_group(self.process, signal.SIGTERM)
                with suppress(subprocess.TimeoutExpired):
                    self.process.wait(10)
            _signal_group(self.process, signal.SIGKILL)

    def _start(self) -> subprocess.Popen[bytes]:
        self.log.parent.mkdir(parents=True, exist_ok=True)
        with self.log.open("ab") as output:
            # In a session of its own, Ctrl-C leaves it up until the flow has reported its state.
            return subprocess.Popen(
                self._command,
                env=self._environment,
                cwd=self.log.parent,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )


@contextmanager
def started(
    arguments: Sequence[str],
    port: int,
    settings: Mapping[str, str],
    log: Path,
    standby: Standby | None = None,
) -> Iterator[Server]:
    """A server that ends with the block."""
    server = Server(arguments, port, settings, log, standby)
    try:
        yield server
    finally:
        server.stop()


def end_with_parent() -> None:
    """In a server: end when standard input closes, as it does even if the parent is killed."""

    def wait() -> None:
        while os.read(0, 1):
            pass
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(_LAST_SECONDS)
        os.kill(os.getpid(), signal.SIGKILL)

    threading.Thread(target=wait, daemon=True).start()


def _signal_group(process: subprocess.Popen[bytes], number: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, number)
