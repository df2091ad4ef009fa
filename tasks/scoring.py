"""The refits' forecasts, set beside the random walk and what then happened."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from curvework_records.ranking import fitted_model
from curvework_records.store import RunStore
from estimators.evaluation.backtest import attach_actuals, complete
from estimators.evaluation.benchmarks import Rival
from estimators.evaluation.headline import best_on_record
from estimators.evaluation.intervals import History
from estimators.evaluation.par import in_par
from estimators.evaluation.scores import evaluate
from estimators.plausibility import forecast_reasons
from tasks.forecasting import Forecasters
from tasks.plan import Plan
from tasks.results import Results
from tasks.steps import step


def score(plan: Plan, models: Forecasters, latest: Results, runs: RunStore) -> Results:
    """The backtest's tables."""
    forecasts, failures = models.forecast("forecast")
    if forecasts is None:
        return Results(failures=failures)
    history, rivals = models.history, models.last.rivals(plan.panel)
    if plan.forecasts_in == "par":
        forecasts, history = in_par(forecasts, models.last, plan.panel, history)
    scored = step("score", _scored, plan, forecasts, history, rivals, latest.implausible, runs)
    return replace(scored, failures=failures)


def _scored(
    plan: Plan,
    forecasts: pd.DataFrame,
    history: History,
    rivals: Mapping[str, Rival],
    implausible_fits: Mapping[str, Sequence[str]],
    runs: RunStore,
) -> Results:
    forecasts = complete(
        forecasts, history, level=plan.level, intervals=plan.intervals, rivals=rivals
    )
    latest = forecasts[forecasts["origin"] == forecasts["origin"].max()].reset_index(drop=True)
    implausible = dict(implausible_fits)
    for name, rows in latest.groupby("model", sort=False):
        reasons = implausible_fits.get(fitted_model(name)) or [*forecast_reasons(rows, history)]
        implausible |= {name: reasons} if reasons else {}
    tables = {"forecasts": forecasts, "latest_forecast": latest}
    tables |= evaluate(
        forecasts,
        lognormal=history.lognormal,
        level=plan.level,
        seed=plan.seed,
        implausible=list(implausible),
    )
    tables["headline_forecast"] = best_on_record(latest, tables["ranking"], list(implausible))
    published = runs.published_forecasts(plan.job, plan.study, plan.as_of, plan.forecasts_in)
    if published is not None:
        unscored = published.drop(columns="actual")
        tables["published_scores"] = attach_actuals(unscored, history.observed)
    return Results(tables, implausible=implausible)
