"""Start a run: plan it, find a Prefect server, and run its flow there."""

import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from flows.jobs import Job
from flows.servers.connection import connected, damage, standing_by
from flows.servers.standby import Standby
from flows.study import AnyStudy
from panels.errors import CurveworkError
from panels.workspace import Workspace
from tasks import progress

if TYPE_CHECKING:
    from curvework_records.store import RunSummary
    from tasks.plan import Plan

_RECORDING_SECONDS = 30


def run(study: AnyStudy, job: Job, reading: Mapping[str, Any] | None = None) -> "RunSummary":
    """Run one job. Bad input raises `InputError` and leaves the workspace as it was."""
    workspace = Workspace.current()
    with standing_by(workspace) as standby:
        from flows.compiling import compile_apart
        from flows.planning import plan_run

        plan = plan_run(study, job, workspace, reading)
        compile_apart(study, (refit.spec for refit in plan.refits))
        with engine(standby):
            return start(plan)


def start(plan: "Plan") -> "RunSummary":
    """Run the plan's flow on the Prefect server that is already set."""
    from flows.overview import write_overview
    from flows.stages import run_flow

    import_module("scipy.linalg")  # Its BLAS can be limited only once it is loaded.
    try:
        with threadpool_limits(1):
            return run_flow(plan)
    finally:
        write_overview(Workspace.current())


@contextmanager
def engine(standby: Standby | None = None) -> Iterator[None]:
    """A Prefect server for the flows of this block. Engine logs go to it, not to the terminal."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    workspace = Workspace.current()
    progress.report("Start Prefect")
    with connected(workspace, "run", meanwhile=_import_the_rest, standby=standby) as connection:
        try:
            yield
        except Exception as error:
            fault = None if isinstance(error, CurveworkError) else damage(workspace)
            if fault and connection.server:
                raise CurveworkError(fault) from None
            raise
        finally:
            if connection.server:
                _wait_for_records()


def _import_the_rest() -> None:
    from tasks.tracking.connection import warm_up

    import_module("flows.stages")
    import_module("matplotlib.figure")
    warm_up(Workspace.current())


def _wait_for_records() -> None:
    """Task runs reach the server as events, after the flow has ended: stay until they have."""
    from prefect import get_client
    from prefect.client.schemas.filters import TaskRunFilter, TaskRunFilterId
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    from tasks.steps import last_step

    APILogWorker.drain_all(timeout=_RECORDING_SECONDS)
    EventsWorker.drain_all(timeout=_RECORDING_SECONDS)
    if (task_run := last_step.get()) is None:
        return
    wanted = TaskRunFilter(id=TaskRunFilterId(any_=[task_run]))
    deadline = time.monotonic() + _RECORDING_SECONDS
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            recorded = client.read_task_runs(task_run_filter=wanted)
            if recorded and recorded[0].state and recorded[0].state.is_final():
                return
            time.sleep(0.05)
