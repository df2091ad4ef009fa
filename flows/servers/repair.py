"""`curvework repair`: the embedded databases, made again from the runs on disk."""

from collections.abc import Iterator
from datetime import timedelta

from curvework_records.run import RunRecord
from curvework_records.store import RunStore
from flows.servers import connection
from flows.servers.doors import Door
from panels.errors import CurveworkError, InputError
from panels.workspace import Workspace
from reports.display import count
from tasks.databases import set_aside
from tasks.environment import settle_prefect
from tasks.tracking import embedded
from tasks.tracking.runs import log_pending
from tasks.tracking.upkeep import mark_missing, set_aside_if_damaged


def repair(workspace: Workspace) -> Iterator[str]:
    """Yields what it has done. It can be run again after an interruption."""
    if not workspace.data.exists():
        raise InputError(f"{workspace.root} is no workspace. Go to one, or set CURVEWORK_HOME.")
    settle_prefect(workspace)
    unfinished = workspace.prefect / "repair.unfinished"
    is_damaged = bool(connection.damage(workspace))
    users = {"ui": is_damaged or bool(embedded.damage(workspace)), "scheduler": is_damaged}
    for user in (user for user, is_in_the_way in users.items() if is_in_the_way):
        if connection.is_locked(workspace.prefect / f"{user}.lock"):
            command = "ui" if user == "ui" else "serve"
            raise CurveworkError(f"curvework {command} has the database open. Stop it first.")
    if is_damaged:
        unfinished.touch()
        yield f"Prefect's damaged database is now in {set_aside(connection.database(workspace))}."
    if unfinished.exists():
        restored = _restore_prefect(workspace)
        unfinished.unlink()
        yield f"Prefect has {count(restored, 'run')} again. curvework serve puts the jobs back."
    else:
        yield "Prefect's database is sound."
    if aside := set_aside_if_damaged(workspace):
        yield f"MLflow's damaged database and its artifacts are now in {aside}."
    mark_missing(workspace)
    logged = log_pending(workspace)
    yield from logged.warnings
    if logged.problem:
        raise CurveworkError(logged.problem)
    yield (
        f"MLflow has {count(len(logged.runs), 'run')} again."
        if logged.runs
        else "MLflow has every run."
    )


def _restore_prefect(workspace: Workspace) -> int:
    """Each stored run as a finished flow run. Logs and task runs are not on disk."""
    runs = RunStore(workspace.runs)
    records = runs.records()
    door = Door.temporary()
    with connection.local_server(workspace, "run", door=door) as server:
        server.wait_until_healthy(connection.HEALTH)
        with connection.pointed_at(f"{server.url}/api", door.password):
            for record in records:
                runs.amend(record.id, prefect_run_id=_restore(record))
    return len(records)


def _restore(record: RunRecord) -> str:
    from prefect.client.schemas.actions import FlowRunCreate
    from prefect.client.schemas.objects import State, StateType

    with connection.impatient_client() as client:
        wanted = FlowRunCreate(
            name=record.id,
            flow_id=client.create_flow_from_name(record.study),
            parameters={"job": record.options},
            tags=["restored"],
            idempotency_key=record.id,
        )
        reply = client.request("POST", "/flow_runs/", json=wanted.model_dump(mode="json"))
        ended = record.started + timedelta(seconds=record.seconds.get("compute", 0))
        last = "FAILED" if record.status == "failed" else "COMPLETED"
        for kind, time in (("RUNNING", record.started), (last, ended)):
            state = State[None](type=StateType(kind), timestamp=time)
            client.set_flow_run_state(reply.json()["id"], state, force=True)
    return str(reply.json()["id"])
