"""`curvework serve`: the jobs as Prefect deployments, and the process that runs them."""

import asyncio
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import chdir, suppress
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING, cast
from uuid import UUID

from filelock import FileLock, Timeout

from flows.jobs import Job
from flows.scheduling.config import DeclaredJob, read_jobs
from flows.scheduling.progress import Entry, Progress
from flows.servers.connection import announcing, configured_api, connected, served_api
from panels.errors import CurveworkError, InputError
from panels.workspace import Workspace
from tasks.tracking.runs import log_pending

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient
    from prefect.client.schemas.objects import FlowRun
    from prefect.runner import Runner

Announce = Callable[[str, Mapping[str, DeclaredJob]], None]
Warn = Callable[[Iterable[str]], None]


def serve(workspace: Workspace, port: int, announce: Announce, warn: Warn) -> None:
    """Run the declared jobs, one at a time, until interrupted."""
    jobs = read_jobs(workspace)
    workspace.prefect.mkdir(parents=True, exist_ok=True)
    try:
        only_one = FileLock(workspace.prefect / "scheduler.lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"{workspace.root} is being served already. Stop that first.") from None
    # Prefect looks for a flow's module in the current folder first, so leave the user's own.
    with only_one, connected(workspace, "serve", port) as (api, _), chdir(workspace.prefect):
        os.environ.update(CURVEWORK_HOME=str(workspace.root), PREFECT_API_URL=api)
        warn(log_pending(workspace).warnings)
        warn(
            filter(None, (progress.set_aside_if_damaged() for progress in Progress.all(workspace)))
        )
        runner = _deploy(jobs, workspace)
        with announcing(workspace, api):
            announce(api, jobs)
            asyncio.run(runner.start())


def _deploy(jobs: Mapping[str, DeclaredJob], workspace: Workspace) -> "Runner":
    from prefect import get_client
    from prefect.exceptions import ObjectNotFound
    from prefect.runner import Runner
    from prefect.types.entrypoint import EntrypointType

    from flows.deployed import deployable

    # Pausing would delete the runs that fall due while this process is down.
    runner = Runner(name="curvework", limit=1, pause_on_shutdown=False)
    deployed = {
        name: runner.add_flow(
            deployable(declared.study.name),
            name=name,
            schedule=declared.schedule.for_prefect(declared.timezone)
            if declared.schedule
            else None,
            parameters=declared.job.model_dump(mode="json"),
            entrypoint_type=EntrypointType.MODULE_PATH,
            # The flow checks them itself, and also takes the command line's spellings.
            enforce_parameter_schema=False,
        )
        for name, declared in jobs.items()
    }
    with get_client(sync_client=True) as client:
        for progress in Progress.all(workspace):
            entry = progress.read()
            if entry and entry.deployment not in deployed.values():
                with suppress(ObjectNotFound):
                    client.delete_deployment(entry.deployment)
            if progress.job not in jobs:
                progress.path.unlink()
        for name, deployment in deployed.items():
            assert isinstance(deployment, UUID)
            _resume(client, jobs[name], deployment, Progress(workspace, name))
    return runner


def _resume(
    client: "SyncPrefectClient", declared: DeclaredJob, deployment: UUID, progress: Progress
) -> None:
    """Close what a killed process left open, and queue a run for the times that were missed."""
    from prefect.client.schemas.filters import FlowRunFilter
    from prefect.states import Crashed, Scheduled

    from flows.deployed import CATCH_UP

    now = datetime.now(UTC)
    with progress.lock():
        entry = progress.read()
        through = entry.through if entry and declared.schedule else now
        progress.write(Entry(deployment=deployment, through=through))
        unfinished = FlowRunFilter.model_validate(
            {
                "deployment_id": {"any_": [deployment]},
                "state": {"type": {"any_": ["RUNNING", "PENDING"]}},
            }
        )
        for run in client.read_flow_runs(flow_run_filter=unfinished):
            client.set_flow_run_state(
                run.id, Crashed(message="Its process was killed."), force=True
            )
    if declared.schedule and (missed := declared.schedule.times(declared.timezone, through, now)):
        client.create_flow_run_from_deployment(
            deployment, state=Scheduled(scheduled_time=missed[-1]), tags=[CATCH_UP]
        )


def trigger(
    workspace: Workspace, study: str, job: Job, as_of: date | None, wait: bool
) -> "FlowRun":
    """Ask the process that serves the job for a run with the options of `job`."""
    if not (configured_api(workspace) or served_api(workspace)):
        raise CurveworkError(f"Nothing is serving {workspace.root}. Start curvework serve first.")

    from prefect.deployments import run_deployment
    from prefect.exceptions import ObjectNotFound

    parameters = {**job.model_dump(mode="json"), "as_of": as_of and as_of.isoformat()}
    with connected(workspace, "run"):
        try:
            run = run_deployment(
                f"{study}-job/{job.job}",
                parameters=parameters,
                timeout=None if wait else 0,
                poll_interval=1,
            )
        except ObjectNotFound:
            raise CurveworkError(
                f"Prefect does not know the job {job.job}. Restart curvework serve."
            ) from None
    return cast("FlowRun", run)
