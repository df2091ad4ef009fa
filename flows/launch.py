"""Start a study's flow: check the input, find a Prefect server, choose the task runner."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from threadpoolctl import threadpool_limits

from flows.engine import connected
from flows.jobs import Job
from panels.errors import InputError
from panels.workspace import Workspace
from tasks import progress

if TYPE_CHECKING:
    from tasks.runs import RunSummary

_STUDIES = {
    "acm": ("plan_acm", "flows.acm:acm_update"),
    "acm-robustness": ("plan_robustness", "flows.acm:acm_robustness"),
    "cascade": ("plan_cascade", "flows.cascade:cascade_backtest"),
    "futures": ("plan_futures", "flows.futures:futures_backtest"),
    "futures-rankings": ("plan_rankings", "flows.futures:futures_rankings"),
}
_RECORDING_SECONDS = 30


def run(job: Job) -> "RunSummary":
    """Run one job. Bad input raises `InputError` and leaves the workspace as it was."""
    check(job)
    with engine():
        return start(job)


def check(job: Job) -> None:
    if job.runner == "dask" and find_spec("prefect_dask") is None:
        raise InputError(
            '--runner dask needs prefect-dask. In the checkout, run: pip install ".[dask]"'
        )
    resolve_name(f"flows.planning:{_STUDIES[job.study][0]}")(job, Workspace.current())


def start(job: Job) -> "RunSummary":
    """Run the job's flow on the Prefect server that is already set."""
    from flows.runners import task_runner

    study = resolve_name(_STUDIES[job.study][1])
    import_module("scipy.linalg")  # Its BLAS can be limited only once it is loaded.
    with threadpool_limits(1):
        summary: RunSummary = study.with_options(task_runner=task_runner(job))(job)
    return summary


@contextmanager
def engine() -> Iterator[None]:
    """A Prefect server for the flows of this block. Engine logs go to it, not to the terminal."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    workspace = Workspace.current()
    progress.report("Start Prefect")
    with connected(workspace, "run", meanwhile=_import_the_rest) as (_, is_ours):
        try:
            yield
        finally:
            if is_ours:
                _wait_for_records()


def _import_the_rest() -> None:
    from tasks.mlflow_store import warm_up

    import_module("tasks.publish")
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
            time.sleep(0.2)
