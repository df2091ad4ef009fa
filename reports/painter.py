"""A second process that draws some of a page's figures, as `python -m reports.painter`.

Matplotlib holds the GIL, so a thread would gain nothing. The process loads no more than Matplotlib,
is sent pickled figures, and ends when its connection closes.
"""

from __future__ import annotations

import gc
import io
import pickle
import subprocess
import sys
import warnings
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from importlib import import_module
from multiprocessing.connection import Connection, Pipe
from typing import TYPE_CHECKING

from reports.images import data_address

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# With the figures, the painter and Prefect's server, a command then stays under 900 MB.
_LARGEST_BYTES = 550 * 2**20


class Painter(ExitStack):
    """It works through the figures in order until the block ends.

    It takes no figure if the run has one worker, or is large enough without the painter's 80 MB.
    """

    def __init__(self, workers: int) -> None:
        super().__init__()
        self._is_wanted = workers > 1 and _has_room()
        self._sender = self.enter_context(ThreadPoolExecutor(1))
        self._connection: Connection | None = None
        self._drawings: dict[Figure, Future[str]] = {}

    def start(self) -> None:
        """Ahead of the first figure, to load Matplotlib while the caller has other work."""
        if self._is_wanted and not self._connection:
            with suppress(OSError):
                self._connection = self._new_process()

    def offer(self, figure: Figure) -> None:
        """The figure must stay as it is until it is taken."""
        self.start()
        if self._connection:
            self._drawings[figure] = self._sender.submit(_ask, self._connection, figure)

    def take(self, figure: Figure) -> str:
        """Its `data_address`. Empty if that was not begun or failed: the caller then draws it.

        Take the last figure first, so that both processes stay busy until they meet.
        """
        drawing = self._drawings.pop(figure, None)
        if drawing is None or drawing.cancel() or drawing.exception():
            return ""
        return drawing.result()

    def _new_process(self) -> Connection:
        ours, theirs = Pipe()
        with theirs:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                start_new_session=True,  # Ctrl-C is for the command to answer.
            )
        self.enter_context(ours)
        self.callback(self._sender.shutdown, cancel_futures=True)
        self.enter_context(process)
        self.callback(process.kill)
        self._sender.submit(ours.recv)  # No figure is begun before the process is ready for it.
        return ours


def _has_room() -> bool:
    import psutil

    return bool(psutil.Process().memory_info().rss < _LARGEST_BYTES)


def _ask(connection: Connection, figure: Figure) -> str:
    from matplotlib import rcParams
    from pandas import Timestamp

    pickler = pickle.Pickler(content := io.BytesIO())
    # One date of pandas' would have the painter load all of pandas.
    pickler.dispatch_table = {Timestamp: lambda moment: moment.to_pydatetime().__reduce__()}
    pickler.dump(({name: rcParams[name] for name in rcParams if name != "backend"}, figure))
    connection.send_bytes(content.getvalue())
    return str(connection.recv())


def _drawn(request: bytes) -> str:
    from matplotlib import rc_context

    # The command draws a figure that fails or warns, so that its own handlers hear of it.
    with suppress(Exception), warnings.catch_warnings(action="error", category=UserWarning):
        settings, figure = pickle.loads(request)
        with rc_context(settings):
            return data_address(figure)
    return ""


def main() -> None:
    gc.disable()  # A figure is a knot of cycles, and the only garbage worth a search.
    import_module("matplotlib.figure")
    gc.freeze()
    with suppress(EOFError, OSError), Connection(sys.stdin.fileno()) as connection:
        connection.send("ready")
        while True:
            connection.send(_drawn(connection.recv_bytes()))
            gc.collect()


if __name__ == "__main__":
    main()
