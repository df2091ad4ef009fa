"""The jobs as Prefect deployments, on a server that other workspaces may use too."""

import secrets
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any
from uuid import UUID

from flows.scheduling.config import DeclaredJob
from flows.scheduling.progress import Entry, Progress
from panels.atomic import write_atomically
from panels.workspace import Workspace

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient
    from prefect.client.schemas.objects import FlowRun
    from prefect.client.schemas.responses import DeploymentResponse
    from prefect.runner import Runner

CATCH_UP = "catch-up"
SCHEDULED_TAGS = {"auto-scheduled", CATCH_UP}
_OWNER = "workspace:"
_STILL_POLLED = timedelta(minutes=2)


def workspace_id(workspace: Workspace) -> str:
    """It follows a workspace that is moved. A copy beside the original gets its own."""
    path = _id_path(workspace.root)
    identity, _, home = (path.read_text("utf-8", "replace") if path.exists() else "").partition(" ")
    if home != str(workspace.root):
        original = _id_path(Path(home))
        if not home or (original.exists() and not original.samefile(path)):
            identity = secrets.token_hex(4)
        write_atomically(path, f"{identity} {workspace.root}".encode(errors="replace"))
    return identity


def _id_path(root: Path) -> Path:
    return root / "data" / "jobs" / "workspace.id"


def deploy(
    client: "SyncPrefectClient",
    workspace: Workspace,
    jobs: Mapping[str, DeclaredJob],
    warn: Callable[[str], None],
) -> "Runner":
    """A runner for the jobs, not yet started. No job may be running."""
    from prefect.exceptions import ObjectNotFound
    from prefect.runner import Runner

    # Pausing would delete the runs that fall due while this process is down.
    runner = Runner(name="curvework", limit=1, pause_on_shutdown=False)
    owner = _OWNER + workspace_id(workspace)
    before = {progress.job: progress.entry().deployment for progress in Progress.all(workspace)}
    ids = [
        _add(client, runner, Progress(workspace, n), job, owner, warn) for n, job in jobs.items()
    ]
    for job, deployment in before.items():
        if deployment not in ids:
            with suppress(ObjectNotFound):
                if _owners(client.read_deployment(deployment)) <= {owner}:
                    client.delete_deployment(deployment)
        if job not in jobs:
            Progress(workspace, job).path.unlink()
    return runner


def _add(
    client: "SyncPrefectClient",
    runner: "Runner",
    progress: Progress,
    declared: DeclaredJob,
    owner: str,
    warn: Callable[[str], None],
) -> UUID:
    from prefect.types.entrypoint import EntrypointType

    from flows.deployed import deployable

    flow, entry, now = deployable(declared.study.name), progress.read(), datetime.now(UTC)
    name, known = declared.name, _find(client, f"{flow.name}/{declared.name}")
    if known and not _is_ours(known, owner, entry):
        name = f"{declared.name}@{owner.removeprefix(_OWNER)}"
        warn(
            f"Another workspace has {flow.name}/{declared.name} on this Prefect server, so this "
            f"one's job is {flow.name}/{name} there. curvework trigger finds it as before."
        )
        known = _find(client, f"{flow.name}/{name}")
    was_paused = bool(entry and entry.paused)
    active = not _is_switched_off(known) if known else not was_paused
    when = declared.schedule
    deployment = runner.add_flow(
        flow,
        name=name,
        schedule=when.for_prefect(declared.timezone, active=active) if when else None,
        paused=bool(known and known.paused),
        tags=sorted({owner, *(known.tags if known else ())}),
        parameters=declared.job.model_dump(mode="json"),
        entrypoint_type=EntrypointType.MODULE_PATH,
        # The flow checks them itself, and also takes the command line's spellings.
        enforce_parameter_schema=False,
    )
    assert isinstance(deployment, UUID)
    with progress.lock():
        entry = progress.read() or Entry(deployment=deployment, through=now)
        through = entry.through if declared.schedule or declared.leader else now
        progress.write(entry.model_copy(update={"deployment": deployment, "through": through}))
    return deployment


def _find(client: "SyncPrefectClient", name: str) -> "DeploymentResponse | None":
    from prefect.exceptions import ObjectNotFound

    with suppress(ObjectNotFound):
        return client.read_deployment_by_name(name)
    return None


def _owners(deployment: "DeploymentResponse") -> set[str]:
    return {tag for tag in deployment.tags if tag.startswith(_OWNER)}


def _is_ours(deployment: "DeploymentResponse", owner: str, entry: Entry | None) -> bool:
    """The first release named no owner: its deployment is ours unless another serves it now."""
    if owners := _owners(deployment):
        return owner in owners
    polled = deployment.last_polled
    is_served = polled is not None and datetime.now(UTC) - polled < _STILL_POLLED
    return bool(entry and entry.deployment == deployment.id) or not is_served


def is_paused(deployment: "DeploymentResponse") -> bool:
    """Prefect has two switches: the deployment's, and its schedule's."""
    return deployment.paused or _is_switched_off(deployment)


def _is_switched_off(deployment: "DeploymentResponse") -> bool:
    return bool(deployment.schedules) and not any(each.active for each in deployment.schedules)


def runs_of(
    client: "SyncPrefectClient", deployment: UUID, states: Collection[str], **filters: Any
) -> list["FlowRun"]:
    from prefect.client.schemas.filters import FlowRunFilter

    wanted = {"deployment_id": {"any_": [deployment]}, "state": {"type": {"any_": list(states)}}}
    return client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(wanted | filters))


def close(client: "SyncPrefectClient", run_id: UUID, cause: str) -> None:
    """Mark what a dead process has left open: the run, and its study's run."""
    from prefect.client.schemas.filters import FlowRunFilter
    from prefect.states import Crashed

    for key in ("id", "parent_flow_run_id"):
        wanted = FlowRunFilter.model_validate({key: {"any_": [run_id]}})
        for run in client.read_flow_runs(flow_run_filter=wanted):
            if run.state and (run.state.is_running() or run.state.is_pending()):
                client.set_flow_run_state(run.id, Crashed(message=cause), force=True)
