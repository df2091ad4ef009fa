"""Servers as child processes on loopback."""

import os
import signal
import socket
import ssl
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx

from panels.errors import CurveworkError

_START_SECONDS = 300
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


@dataclass(frozen=True)
class Server:
    process: subprocess.Popen[bytes]
    url: str
    log: Path

    def wait_until_healthy(self, path: str) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while not is_healthy(self.url + path):
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise CurveworkError(f"The server at {self.url} did not start. See {self.log}.")
            time.sleep(0.2)


@contextmanager
def started(
    arguments: Sequence[str], port: int, settings: Mapping[str, str], log: Path
) -> Iterator[Server]:
    """Run `python -m ARGUMENTS` until the block ends. It may not answer yet."""
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("ab") as output:
        # In a session of its own, Ctrl-C leaves it up until the flow has reported its state.
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", *arguments],
            env={**os.environ, **settings},
            cwd=log.parent,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    with process:
        try:
            yield Server(process, f"http://127.0.0.1:{port}", log)
        finally:
            _signal_group(process, signal.SIGTERM)
            with suppress(subprocess.TimeoutExpired):
                process.wait(10)
            _signal_group(process, signal.SIGKILL)


def _signal_group(process: subprocess.Popen[bytes], number: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, number)
