"""The parameters and metrics of MLflow runs."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from panels.workspace import Workspace
from tasks.tracking.connection import configured_uri
from tasks.tracking.embedded import Point, add_metrics

if TYPE_CHECKING:
    from mlflow import MlflowClient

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


def log_params(client: "MlflowClient", run_id: str, params: Mapping[str, object]) -> None:
    from mlflow.entities import Param

    client.log_batch(run_id, params=[Param(name, _as_text(v)) for name, v in params.items()])


def log_metrics(
    client: "MlflowClient", points: Mapping[str, Sequence[Point]], workspace: Workspace
) -> None:
    """points: by the id of a run that has none yet."""
    from mlflow.entities import Metric

    usable = {run_id: _usable(own) for run_id, own in points.items()}
    if configured_uri() or not add_metrics(workspace, usable):
        for run_id, own in usable.items():
            # The client divides them into the batches that a server takes.
            client.log_batch(run_id, [Metric(*point) for point in own])


def _usable(points: Sequence[Point]) -> list[Point]:
    """With names that MLflow allows, and in its own order: by step, time and value."""
    names = {name: re.sub(r"[^\w.\- /]", "_", name) for name in {point[0] for point in points}}
    finite = {(names[n], float(v), time, step) for n, v, time, step in points if math.isfinite(v)}
    return sorted(finite, key=lambda point: point[::-1])


def _as_text(value: object) -> str:
    if isinstance(value, list):
        return ",".join(map(str, value))
    return value if isinstance(value, str) else json.dumps(value)
