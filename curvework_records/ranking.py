"""Which of a run's models the answer and the detailed charts are about."""

from curvework_records.run import Run, table_of
from estimators.evaluation.cases import BENCHMARKS

ANCHORED = "-anchored"


def fitted_model(forecast_name: str) -> str:
    """The label of the fit behind a plain or an anchored forecast."""
    return forecast_name.removesuffix(ANCHORED)


def ranked_forecasts(run: Run) -> list[str]:
    """The models' own forecasts, without benchmarks: the best at the shortest horizon first."""
    ranking, latest = table_of(run, "ranking"), table_of(run, "latest_forecast")
    names = [] if ranking is None else list(ranking.sort_values(["horizon", "rank"])["model"])
    names += [] if latest is None else list(latest["model"])
    return [name for name in dict.fromkeys(names) if name not in BENCHMARKS]


def ranked_fits(run: Run) -> list[str]:
    """The labels of the latest fits, in the order of their best forecasts."""
    labels = [*map(fitted_model, ranked_forecasts(run)), *run.latest]
    return [label for label in dict.fromkeys(labels) if label in run.latest]


def leading_forecast(run: Run) -> str | None:
    """The best of the models that forecast from the last origin."""
    latest = table_of(run, "latest_forecast")
    current = set() if latest is None else set(latest["model"])
    return next((name for name in ranked_forecasts(run) if name in current), None)
