"""The MLflow runs of a run's models. Into the workspace's own store they are written at once.

MLflow's client takes four transactions for a child, and makes an object of each of its points.
"""

import sqlite3
import time
import uuid
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING

from panels.workspace import Workspace
from tasks.tracking.connection import configured_uri
from tasks.tracking.embedded import database
from tasks.tracking.values import Point, as_texts, log_values, usable

if TYPE_CHECKING:
    from mlflow import MlflowClient

_METRIC_COLUMNS = "(key, value, timestamp, step, run_uuid, is_nan) VALUES (?, ?, ?, ?, ?, 0)"


@dataclass(frozen=True)
class Child:
    """started: in milliseconds."""

    name: str
    started: int
    status: str
    tags: Mapping[str, str]
    params: Mapping[str, object]
    points: Sequence[Point]

    def tags_under(self, parent: str) -> dict[str, str]:
        return {**self.tags, "mlflow.parentRunId": parent, "mlflow.runName": self.name}


def log_children(
    client: "MlflowClient", parent: str, children: Sequence[Child], workspace: Workspace
) -> None:
    if not configured_uri() and _inserted(parent, children, workspace):
        return
    experiment = client.get_run(parent).info.experiment_id
    for child in children:
        run = client.create_run(experiment, child.started, child.tags_under(parent)).info.run_id
        log_values(client, run, child.params, child.points)
        client.set_terminated(run, child.status)


def _inserted(parent: str, children: Sequence[Child], workspace: Workspace) -> bool:
    """False, with nothing written, if MLflow must write them itself."""
    try:
        with closing(sqlite3.connect(database(workspace), timeout=60)) as connection, connection:
            connection.row_factory = sqlite3.Row
            found = connection.execute("SELECT * FROM runs WHERE run_uuid = ?", [parent])
            template = dict(found.fetchone())
            for child in children:
                _insert(connection, template, child)
    except sqlite3.Error:
        return False
    return True


def _insert(connection: sqlite3.Connection, parent: Mapping[str, object], child: Child) -> None:
    """parent: the row that MLflow made, which settles every column that we do not know of."""
    from mlflow.utils.validation import MAX_PARAM_VAL_LENGTH

    parent_id, run = str(parent["run_uuid"]), uuid.uuid4().hex
    row = {
        **parent,
        "run_uuid": run,
        "name": child.name,
        "status": child.status,
        "start_time": child.started,
        "end_time": int(1000 * time.time()),
        "artifact_uri": str(parent["artifact_uri"]).replace(parent_id, run),
    }
    connection.execute(f"INSERT INTO runs VALUES ({', '.join('?' * len(row))})", [*row.values()])
    params = {name: text[:MAX_PARAM_VAL_LENGTH] for name, text in as_texts(child.params).items()}
    for table, texts in (("tags", child.tags_under(parent_id)), ("params", params)):
        rows = [(*pair, run) for pair in texts.items()]
        connection.executemany(f"INSERT INTO {table} (key, value, run_uuid) VALUES (?, ?, ?)", rows)
    points = [(*point, run) for point in usable(child.points)]
    latest = {point[0]: point for point in points}.values()
    connection.executemany(f"INSERT INTO metrics {_METRIC_COLUMNS}", points)
    connection.executemany(f"INSERT INTO latest_metrics {_METRIC_COLUMNS}", latest)
