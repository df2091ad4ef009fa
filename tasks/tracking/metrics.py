"""A run's scores under the names that every study shares in MLflow."""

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


def forecast_metrics(run: Run, model: str) -> dict[str, float]:
    """Each score at each horizon (`_h4`), and without a suffix at the shortest."""
    anchored = {f"anchored_{k}": v for k, v in _scores(run, model + ANCHORED).items()}
    return _scores(run, model) | anchored


def parent_metrics(run: Run) -> dict[str, float]:
    """The refit counts, the random walk's errors, and the leading model's scores and fit."""
    metrics = {f"refits_{name}": float(count) for name, count in run.record.refits}
    for name, value in _scores(run, "random-walk").items():
        if name.startswith("forecast_rmse"):
            metrics[f"random_walk_{name}"] = value
    if run.latest:
        best = leading_model(run)
        metrics |= {**run.latest[fitted_model(best)].metrics, **_scores(run, best)}
        metrics |= _last_switch(run, fitted_model(best))
    return metrics


def _last_switch(run: Run, model: str) -> dict[str, float]:
    estimates = run.tables["estimates"]
    own = estimates[(estimates["model"] == model) & (estimates["name"] == SWITCH)]
    return {} if own.empty else {SWITCH: float(own["value"].iloc[-1])}


def _scores(run: Run, model: str) -> dict[str, float]:
    if "ranking" not in run.tables:
        return {}
    ranking = run.tables["ranking"]
    scores = {}
    for row in ranking[ranking["model"] == model].to_dict("records"):
        for column, name in _SCORES.items():
            if pd.notna(row[column]):
                scores[f"{name}_h{row['horizon']}"] = float(row[column])
                if row["horizon"] == ranking["horizon"].min():
                    scores[name] = float(row[column])
    return scores | _scores_apart(run, model)


def _scores_apart(run: Run, model: str) -> dict[str, float]:
    """Of each table NAME_ranking, which ranks every `series` apart: NAME_SERIES_relative_rmse."""
    scores: dict[str, float] = {}
    for name in (name for name in run.tables if name.endswith("_ranking")):
        table = run.tables[name]
        for row in table[table["model"] == model].to_dict("records"):
            start = f"{name.removesuffix('_ranking')}_{row['series']}"
            end = f"_h{row['horizon']}" if table["horizon"].nunique() > 1 else ""
            scores |= {f"{start}_{_SCORES[c]}{end}": float(row[c]) for c in _SCORES_APART}
    return scores
