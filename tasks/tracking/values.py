"""The parameters and metrics of MLflow runs."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from mlflow import MlflowClient

Point = tuple[str, float, int, int]
"""A metric's name, value, time in milliseconds and step."""

_REFITS_LOGGED = 1000


def summary(metrics: Mapping[str, float], timestamp: int) -> list[Point]:
    return [(name, value, timestamp, 0) for name, value in metrics.items()]


def histories(estimates: pd.DataFrame, refits: pd.DataFrame) -> dict[str, list[Point]]:
    """By model. The refit's number is the step and its date the time, so either axis charts it."""
    which, of_model = ["model", "window_start", "refit_date"], refits.groupby("model")
    steps = refits[which].assign(step=of_model.cumcount())
    rows = estimates.merge(steps[of_model.cumcount(ascending=False) < _REFITS_LOGGED], on=which)
    times = rows["refit_date"].dt.as_unit("ms").astype("int64").clip(lower=0)
    columns = (rows["model"], rows["name"], rows["value"], times, rows["step"])
    points: dict[str, list[Point]] = {}
    for model, name, value, time, step in zip(*(c.tolist() for c in columns), strict=True):
        points.setdefault(model, []).append((name, value, time, step))
    return points


def log_values(
    client: "MlflowClient", run_id: str, params: Mapping[str, object], points: Sequence[Point]
) -> None:
    """The client divides them into the batches that a server takes."""
    from mlflow.entities import Metric, Param

    metrics = [Metric(*point) for point in usable(points)]
    client.log_batch(run_id, metrics, [Param(*pair) for pair in as_texts(params).items()])


def usable(points: Sequence[Point]) -> list[Point]:
    """With names that MLflow allows, and in its own order: by step, time and value."""
    names = {name: re.sub(r"[^\w.\- /]", "_", name) for name in {point[0] for point in points}}
    finite = {(names[n], float(v), time, step) for n, v, time, step in points if math.isfinite(v)}
    return sorted(finite, key=lambda point: point[::-1])


def as_texts(params: Mapping[str, object]) -> dict[str, str]:
    return {name: _as_text(value) for name, value in params.items()}


def _as_text(value: object) -> str:
    if isinstance(value, list):
        return ",".join(map(str, value))
    return value if isinstance(value, str) else json.dumps(value)
