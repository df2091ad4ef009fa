"""Work as Prefect tasks: here in the flow's process, or fanned out to the task runner."""

import queue
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, ParamSpec, TypeVar, cast
from uuid import UUID

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from pyarrow import default_memory_pool

from panels.errors import CurveworkError
from tasks import progress
from tasks.provenance import code_version
from tasks.redaction import redact

Arguments = ParamSpec("Arguments")
Label = TypeVar("Label")
Result = TypeVar("Result")

last_step: ContextVar[UUID | None] = ContextVar("last_step", default=None)
"""Once the server has recorded this task run, it has recorded those before it."""


@dataclass(frozen=True)
class Failure:
    """Why a piece of work gave no result."""

    cause: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        prefix = "" if isinstance(error, CurveworkError) else f"{type(error).__name__}: "
        return cls(redact(f"{prefix}{error}"))


def _perform(work: Callable[[], Any], version: str) -> list[Any]:
    """The result is to be taken out of the list: Prefect's states outlive the need for it."""
    if version != code_version():
        raise CurveworkError(
            f"This worker has Curvework {code_version()} and the flow has {version}. "
            "Install the same build on both."
        )
    return [work()]


def _task(name: str) -> Task[[Callable[[], Any], str], Any]:
    # Work travels as a `partial`, which Prefect does not search for futures: a panel would take
    # seconds. Its cache is off because it cannot see changes in the code that a task calls.
    return Task(_perform, name=name, cache_policy=NO_CACHE, persist_result=False)


def step(
    name: str,
    function: Callable[Arguments, Result],
    *args: Arguments.args,
    **kwargs: Arguments.kwargs,
) -> Result:
    """Call `function` as a task in the flow's own process, the only one that writes."""
    progress.report(name.capitalize())
    release_memory()
    state = _task(name)(partial(function, *args, **kwargs), code_version(), return_state=True)
    release_memory()
    last_step.set(state.state_details.task_run_id)
    return cast(Result, state.result().pop())


def release_memory() -> None:
    """The allocator keeps what has been freed until it is asked to give it back."""
    default_memory_pool().release_unused()


class Fan(Generic[Label, Result]):
    """Tasks in flight. It holds few at a time, so that a killed run loses little."""

    def __init__(self, name: str, workers: int) -> None:
        self._task = _task(name)
        self._capacity = 2 * workers
        self._finished: queue.SimpleQueue[tuple[Label, PrefectFuture[Any]]] = queue.SimpleQueue()
        self.in_flight = 0

    @property
    def has_room(self) -> bool:
        return self.in_flight < self._capacity

    def submit(self, label: Label, work: Callable[[], Result]) -> None:
        future = self._task.submit(work, code_version())
        future.add_done_callback(lambda _: self._finished.put((label, future)))
        self.in_flight += 1

    def next_finished(self) -> tuple[Label, Result | Failure]:
        label, future = self._finished.get()
        self.in_flight -= 1
        try:
            return label, future.result().pop()
        except Exception as error:
            return label, Failure.of(error)


def task_count(workers: int) -> int:
    """Enough to share a stage evenly. Each task costs time and disk in Prefect."""
    return 4 * workers


def fan_out(
    name: str, work: Mapping[Label, Callable[[], Result]], workers: int
) -> Iterator[tuple[Label, Result | Failure]]:
    """Do each piece of `work` as a parallel task; yield the results as they arrive."""
    fan: Fan[Label, Result] = Fan(name, workers)
    waiting = list(work.items())[::-1]
    for done in range(len(work)):
        progress.report(name.capitalize(), done, len(work))
        while waiting and fan.has_room:
            fan.submit(*waiting.pop())
        yield fan.next_finished()
