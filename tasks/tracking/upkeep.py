"""Find the latest run in MLflow, take pruned runs out of it, and put lost ones back."""

import json
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlencode

from curvework_records.run import RunRecord
from curvework_records.store import RunStore
from panels.workspace import Workspace
from tasks.databases import set_aside
from tasks.tracking import embedded
from tasks.tracking.connection import configured_uri, connect, embedded_uri, explained, lock
from tasks.tracking.models import versions_of
from tasks.tracking.runs import logged_runs

if TYPE_CHECKING:
    from mlflow import MlflowClient

_IDS_PER_COMMAND = 500


def remove_pruned(workspace: Workspace, *, shrink: bool = False) -> str | None:
    """What went wrong, if anything. A run whose model version has an alias stays in MLflow.

    shrink: also give the database's free pages back to the disk. It reuses them in any case.
    """
    pruned = RunStore(workspace.runs).pruned
    if not (records := [record for record in pruned.records() if record.mlflow_run_id]):
        return None
    try:
        with connect(workspace) as client:
            free = [record for record in records if not _has_alias(client, record)]
            ids = [logged for record in free for logged in _delete(client, record)]
            if not configured_uri():
                _erase(workspace, ids, shrink)
            for record in free:
                pruned.amend(record.id, mlflow_run_id=None)
    except Exception as error:
        cause = explained(error, workspace)
        return f"MLflow still has the pruned runs ({cause}). The next prune will remove them."
    return None


def _has_alias(client: "MlflowClient", record: RunRecord) -> bool:
    versions = versions_of(client, record)
    return any(client.get_model_version(v.name, v.version).aliases for v in versions)


def _delete(client: "MlflowClient", record: RunRecord) -> list[str]:
    for version in versions_of(client, record):
        client.delete_model_version(version.name, version.version)
    experiment = client.get_experiment_by_name(record.study)
    ids = logged_runs(client, experiment.experiment_id, record, deleted=True) if experiment else []
    for logged in ids:
        client.delete_run(logged)
    return ids


def _erase(workspace: Workspace, ids: list[str], shrink: bool) -> None:
    """Deleting only hides a run."""
    uri = embedded_uri(workspace)
    for first in range(0, len(ids), _IDS_PER_COMMAND):
        some = ",".join(ids[first : first + _IDS_PER_COMMAND])
        embedded.run_mlflow(
            "gc", "--backend-store-uri", uri, "--tracking-uri", uri, "--run-ids", some
        )
    if shrink:
        with closing(sqlite3.connect(embedded.database(workspace), timeout=60)) as connection:
            connection.execute("VACUUM")


def set_aside_if_damaged(workspace: Workspace) -> Path | None:
    """The folder that now has the embedded store and its artifacts."""
    if configured_uri():
        return None
    with lock(workspace):
        if not embedded.damage(workspace):
            return None
        return set_aside(embedded.database(workspace), workspace.mlruns / "artifacts")


def latest_models_page(workspace: Workspace) -> str:
    """The end of the address of MLflow's comparison of the latest run's models, if there is one."""
    logged = [record for record in RunStore(workspace.runs).records() if record.mlflow_run_id]
    with suppress(Exception), connect(workspace) as client:
        record = logged[-1]
        experiment = client.get_run(str(record.mlflow_run_id)).info.experiment_id
        models = [
            run for run in logged_runs(client, experiment, record) if run != record.mlflow_run_id
        ]
        lists = {"runs": models, "experiments": [experiment]}
        query = {name: json.dumps(ids, separators=(",", ":")) for name, ids in lists.items()}
        return f"/#/compare-runs?{urlencode(query, safe=',')}&workflowType=machine_learning"
    return ""


def mark_missing(workspace: Workspace) -> None:
    """Make `log_pending` log again each stored run that MLflow does not have."""
    from mlflow.exceptions import MlflowException

    store = RunStore(workspace.runs)
    with connect(workspace) as client:
        for record in (record for record in store.records() if record.mlflow_run_id):
            try:
                client.get_run(str(record.mlflow_run_id))
            except MlflowException as error:
                if error.error_code != "RESOURCE_DOES_NOT_EXIST":
                    raise
                store.amend(record.id, mlflow_run_id=None)
