"""Prefect's runner on a thread of its own, so that `serve` outlasts it and can start another."""

import asyncio
import contextvars
import logging
import threading
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

from tasks.redaction import redact

if TYPE_CHECKING:
    from prefect.runner import Runner

_NOT_POLLING = timedelta(minutes=10)


class RunnerThread:
    def __init__(self, runner: "Runner") -> None:
        self._runner, self._started = runner, datetime.now(UTC)
        context = contextvars.copy_context()  # Prefect's settings are there.
        self._thread = threading.Thread(target=context.run, args=(self._run,), daemon=True)
        self._thread.start()

    @property
    def is_working(self) -> bool:
        polled = self._runner.last_polled or self._started
        return self._thread.is_alive() and datetime.now(UTC) - polled < _NOT_POLLING

    def stop(self) -> None:
        for _ in range(100):
            if self._runner.started or not self._thread.is_alive():
                break
            self._thread.join(0.1)
        if self._thread.is_alive():
            with suppress(RuntimeError):
                self._runner.execute_in_background(self._runner.astop)
            self._thread.join(15)

    def _run(self) -> None:
        try:
            asyncio.run(self._runner.start())
        except Exception as error:  # It gives up when the server stays away.
            logging.getLogger(__name__).warning("Prefect's runner ended: %s", redact(str(error)))
