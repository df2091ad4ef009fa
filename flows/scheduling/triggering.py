"""`curvework trigger`: ask `serve` for a run, and wait only as long as there is hope."""

import time
from datetime import UTC, date, datetime, timedelta
from typing import TYPE_CHECKING

from flows.jobs import Job
from flows.scheduling.durations import in_words
from flows.scheduling.progress import Progress
from flows.servers.connection import configured_api, connected, impatient_client, served_api
from panels.errors import CurveworkError
from panels.workspace import Workspace

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient
    from prefect.client.schemas.objects import FlowRun

_SILENCE = timedelta(minutes=2)
_GOES_ON = "Prefect keeps the request: see curvework status."


def trigger(
    workspace: Workspace, study: str, job: Job, as_of: date | None, patience: timedelta | None
) -> "FlowRun":
    """A run with the options of `job`. patience: how long to wait for its end, if at all."""
    from prefect.exceptions import ObjectNotFound

    is_served, entry = bool(served_api(workspace)), Progress(workspace, str(job.job)).read()
    # Without a ledger, the job may be served from another machine.
    if not is_served and (not configured_api(workspace) or (entry and patience)):
        raise CurveworkError(f"Nothing is serving {workspace.root}. Start curvework serve first.")
    parameters = {**job.model_dump(mode="json"), "as_of": as_of and as_of.isoformat()}
    with connected(workspace, "run"), impatient_client() as client:
        try:
            name = f"{study}-job/{job.job}"
            deployment = entry.deployment if entry else client.read_deployment_by_name(name).id
            run = client.create_flow_run_from_deployment(
                client.read_deployment(deployment).id, parameters=parameters
            )
        except ObjectNotFound:
            raise CurveworkError(
                f"Prefect does not know the job {job.job}. Restart curvework serve."
            ) from None
        return _wait(client, run, patience, workspace if is_served else None) if patience else run


def _wait(
    client: "SyncPrefectClient", run: "FlowRun", patience: timedelta, served: Workspace | None
) -> "FlowRun":
    import httpx

    started = heard = datetime.now(UTC)
    while not (run.state and run.state.is_final()):
        now = datetime.now(UTC)
        if served and not served_api(served):
            raise CurveworkError(f"curvework serve has ended. Start it again. {_GOES_ON}")
        if now - heard > _SILENCE:
            raise CurveworkError(f"Prefect does not answer, or nothing serves the job. {_GOES_ON}")
        if now - started > patience:
            waited = in_words(patience)
            raise CurveworkError(f"The run has not ended after {waited} (--timeout). {_GOES_ON}")
        time.sleep(1)
        try:
            run = client.read_flow_run(run.id)
            assert run.deployment_id is not None
            polled = now if served else client.read_deployment(run.deployment_id).last_polled
        except httpx.HTTPError:
            continue
        heard = max(heard, polled or heard)
    return run
