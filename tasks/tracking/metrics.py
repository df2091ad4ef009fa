"""A run's scores under the names that every study shares in MLflow."""

from collections.abc import Iterator, Mapping

import pandas as pd

from curvework_records.ranking import ANCHORED, fitted_model, leading_model
from curvework_records.run import Run
from estimators.safeguards import SWITCH

_SCORES = {
    "rank": "forecast_rank",
    "rmse": "forecast_rmse",
    "mae": "forecast_mae",
    "bias": "forecast_bias",
    "relative_rmse": "relative_rmse",
    "coverage": "interval_coverage",
    "crps": "crps",
}
_SCORES_APART = ("relative_rmse", "coverage")


Scores = Mapping[str, Mapping[str, float]]
"""By forecaster, each score at each horizon (`_h4`), and without a suffix at the shortest."""


def scores_of(run: Run) -> Scores:
    scores: dict[str, dict[str, float]] = {}
    if "ranking" in run.tables:
        for model, name, value in (*_together(run.tables["ranking"]), *_apart(run)):
            scores.setdefault(model, {})[name] = float(value)
    return scores


def forecast_metrics(scores: Scores, model: str) -> dict[str, float]:
    anchored = {f"anchored_{k}": v for k, v in scores.get(model + ANCHORED, {}).items()}
    return {**scores.get(model, {}), **anchored}


def parent_metrics(run: Run, scores: Scores) -> dict[str, float]:
    """The refit counts, the random walk's errors, and the leading model's scores and fit."""
    metrics = {f"refits_{name}": float(count) for name, count in run.record.refits}
    for name, value in scores.get("random-walk", {}).items():
        if name.startswith("forecast_rmse"):
            metrics[f"random_walk_{name}"] = value
    if run.latest:
        best = leading_model(run)
        metrics |= {**run.latest[fitted_model(best)].metrics, **scores.get(best, {})}
        metrics |= _last_switch(run, fitted_model(best))
    return metrics


def _last_switch(run: Run, model: str) -> dict[str, float]:
    estimates = run.tables["estimates"]
    own = estimates[(estimates["model"] == model) & (estimates["name"] == SWITCH)]
    return {} if own.empty else {SWITCH: float(own["value"].iloc[-1])}


def _together(ranking: pd.DataFrame) -> Iterator[tuple[str, str, float]]:
    shortest = ranking["horizon"].min()
    for row in ranking.to_dict("records"):
        for column, name in _SCORES.items():
            if pd.notna(row[column]):
                yield row["model"], f"{name}_h{row['horizon']}", row[column]
                if row["horizon"] == shortest:
                    yield row["model"], name, row[column]


def _apart(run: Run) -> Iterator[tuple[str, str, float]]:
    """Of each table NAME_ranking, which ranks every `series` apart: NAME_SERIES_relative_rmse."""
    for name in (name for name in run.tables if name.endswith("_ranking")):
        table = run.tables[name]
        has_horizons = table["horizon"].nunique() > 1
        for row in table.to_dict("records"):
            start = f"{name.removesuffix('_ranking')}_{row['series']}"
            end = f"_h{row['horizon']}" if has_horizons else ""
            for column in _SCORES_APART:
                yield row["model"], f"{start}_{_SCORES[column]}{end}", row[column]
