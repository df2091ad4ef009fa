"""The parameters and metrics of one MLflow run."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from panels.workspace import Workspace
from tasks.tracking.connection import configured_uri
from tasks.tracking.embedded import Point, add_history

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Param

_REFITS_LOGGED = 1000


def summary(metrics: Mapping[str, float], timestamp: int) -> list[Point]:
    return [(name, value, timestamp, 0) for name, value in metrics.items()]


def history(estimates: pd.DataFrame, refits: pd.DataFrame) -> list[Point]:
    """The refit's number is the step and its date the time, so either axis charts it."""
    window = ["window_start", "refit_date"]
    steps = refits.set_index(window).index.get_indexer(estimates.set_index(window).index)
    times = estimates["refit_date"].dt.as_unit("ms").astype("int64").clip(lower=0)
    columns = (estimates["name"], estimates["value"], times, steps)
    points = zip(*(column.tolist() for column in columns), strict=True)
    return [point for point in points if point[-1] >= len(refits) - _REFITS_LOGGED]


def log_values(
    client: "MlflowClient",
    run_id: str,
    params: Mapping[str, object],
    points: Sequence[Point],
    workspace: Workspace,
) -> None:
    from mlflow.entities import Param

    texts = [Param(name, _as_text(value)) for name, value in params.items()]
    names = {name: re.sub(r"[^\w.\- /]", "_", name) for name in {point[0] for point in points}}
    usable = {(names[n], float(v), time, step) for n, v, time, step in points if math.isfinite(v)}
    # In MLflow's own order: by step, time and value.
    ordered = sorted(usable, key=lambda point: point[::-1])
    latest = {point[0]: point for point in ordered}
    earlier = [point for point in ordered if point is not latest[point[0]]]
    _log_points(client, run_id, list(latest.values()), texts)
    if earlier and (configured_uri() or not add_history(workspace, run_id, earlier)):
        _log_points(client, run_id, earlier)


def _log_points(
    client: "MlflowClient", run_id: str, points: Sequence[Point], params: Sequence["Param"] = ()
) -> None:
    """The client divides them into the batches that a server takes."""
    from mlflow.entities import Metric

    client.log_batch(run_id, [Metric(*point) for point in points], params)


def _as_text(value: object) -> str:
    if isinstance(value, list):
        return ",".join(map(str, value))
    return value if isinstance(value, str) else json.dumps(value)
