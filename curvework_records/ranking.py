"""Which of a run's models the answer and the detailed charts are about."""

import pandas as pd

from curvework_records.run import Run, table_of
from estimators.evaluation.cases import BENCHMARKS
from estimators.evaluation.headline import best_on_record

ANCHORED = "-anchored"


def fitted_model(forecast_name: str) -> str:
    """The label of the fit behind a plain or an anchored forecast."""
    return forecast_name.removesuffix(ANCHORED)


def ranked_forecasts(run: Run) -> list[str]:
    """The models' own forecasts, without benchmarks: the best at the shortest horizon first.

    An implausible one comes after all the others, here and below.
    """
    ranking, latest = table_of(run, "ranking"), table_of(run, "latest_forecast")
    names = [] if ranking is None else list(ranking.sort_values(["horizon", "rank"])["model"])
    names += [] if latest is None else list(latest["model"])
    return _plausible_first(run, [name for name in names if name not in BENCHMARKS])


def _plausible_first(run: Run, names: list[str]) -> list[str]:
    return sorted(dict.fromkeys(names), key=lambda name: name in run.record.implausible_models)


def ranked_fits(run: Run) -> list[str]:
    """The labels of the latest fits, in the order of their best forecasts."""
    labels = [*map(fitted_model, ranked_forecasts(run)), *run.latest]
    # A fit whose plain forecasts are implausible may still lead by its anchored ones.
    labels = labels if ranked_forecasts(run) else _plausible_first(run, labels)
    return [label for label in dict.fromkeys(labels) if label in run.latest]


def leading_forecast(run: Run) -> str | None:
    """The best of the models that forecast from the last origin."""
    latest = table_of(run, "latest_forecast")
    current = set() if latest is None else set(latest["model"])
    return next((name for name in ranked_forecasts(run) if name in current), None)


def leading_model(run: Run) -> str:
    """The leading forecast; without forecasts, the first plausible model, if there is one."""
    name = leading_forecast(run)
    if name and fitted_model(name) in run.latest:
        return name
    return next(iter(ranked_fits(run) or _plausible_first(run, list(run.record.specs))), "")


def headline_forecast(run: Run | None) -> pd.DataFrame | None:
    """The latest forecasts to quote, which may be a benchmark's."""
    if run is None or (latest := table_of(run, "latest_forecast")) is None:
        return None
    rows = best_on_record(latest, table_of(run, "ranking"), list(run.record.implausible_models))
    return None if rows.empty else rows
