"""A job's process never outlives the `serve` that started it, nor leaves workers behind."""

import os
import threading
import time
from contextlib import suppress
from typing import Self

import psutil
from pydantic import BaseModel

_SERVE = "CURVEWORK_SERVED_BY"


class Process(BaseModel, frozen=True):
    """Process ids are used again, so one is known by its start too: seconds after the boot."""

    pid: int
    start: float

    @classmethod
    def this(cls) -> Self:
        return cls(pid=os.getpid(), start=_start(psutil.Process()))

    def found(self) -> psutil.Process | None:
        with suppress(psutil.Error):
            process = psutil.Process(self.pid)
            if abs(_start(process) - self.start) < 2 and process.status() != psutil.STATUS_ZOMBIE:
                return process
        return None

    def kill(self) -> None:
        """Its descendants first."""
        if process := self.found():
            with suppress(psutil.Error):
                for child in process.children(recursive=True):
                    with suppress(psutil.Error):
                        child.kill()
                process.kill()


def offer() -> None:
    """In `serve`, before it starts any job."""
    os.environ[_SERVE] = Process.this().model_dump_json()


def hold() -> None:
    """In a job's process: end when `serve` does, so that its next start makes the run up."""
    if _SERVE not in os.environ:
        return
    serve = Process.model_validate_json(os.environ[_SERVE])

    def watch() -> None:
        while serve.found():
            time.sleep(0.2)
        Process.this().kill()

    threading.Thread(target=watch, daemon=True).start()


def _start(process: psutil.Process) -> float:
    return float(process.create_time() - psutil.boot_time())
