"""A server's process that loads libraries while a run is planned, and may never be needed.

Bad input must leave the workspace as it was, so the process touches no file until it has orders.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path


class Standby:
    """`python -m MODULE`, which must call `await_orders`."""

    def __init__(self, module: str) -> None:
        self._waiting: subprocess.Popen[bytes] | None = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    def ordered(
        self, arguments: Sequence[str], environment: Mapping[str, str], log: Path
    ) -> subprocess.Popen[bytes] | None:
        """The process, now as if it had been started with these. None if it has gone."""
        if (process := self._waiting) is None or process.stdin is None:
            return None
        try:
            process.stdin.write(json.dumps([arguments, environment, str(log.absolute())]).encode())
            process.stdin.write(b"\n")
            process.stdin.flush()
        except OSError:
            return None
        self._waiting = None
        return process

    def close(self) -> None:
        if self._waiting:
            with suppress(OSError), self._waiting as process:
                process.kill()


def await_orders(libraries: Iterable[str]) -> list[str]:
    """In the process: its arguments, once it has its environment, its folder and its log."""
    for library in libraries:
        with suppress(Exception):  # If it is needed, the fault comes again, and is logged.
            import_module(library)
    if not (orders := sys.stdin.buffer.readline()):
        sys.exit()
    arguments, environment, log = json.loads(orders)
    os.environ.update(environment)
    os.chdir(Path(log).parent)
    with Path(log).open("ab") as output:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(output.fileno(), stream.fileno())
    return list(arguments)
