"""Forecasts from every refit, set beside the random walk and what then happened."""

from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any

import pandas as pd

from curvework_records.store import RunStore
from estimators.evaluation.backtest import attach_actuals, complete
from estimators.evaluation.scores import evaluate
from estimators.fit import Forecaster
from tasks.plan import Plan, Refit
from tasks.refits import Refits
from tasks.results import Results
from tasks.steps import Failure, fan_out, step

_REFITS_PER_TASK = 25

Span = tuple[Refit, Forecaster[Any], pd.DatetimeIndex]


def score(plan: Plan, refits: Refits, runs: RunStore) -> Results:
    """The backtest's tables. Each refit forecasts from its own date until the next refit's."""
    fits = {refit: fit for refit, fit in refits.fits().items() if isinstance(fit, Forecaster)}
    if not fits:
        return Results()
    example = fits[list(fits)[-1]]
    observed = example.observed(plan.panel)
    spans: list[Span] = []
    for series in refits.by_model().values():
        following = [refit.window.end for refit in series[1:]] + [date.max]
        for refit, until in zip(series, following, strict=True):
            days = observed.index.date
            origins = observed.index[(days >= refit.window.end) & (days < until)]
            if refit in fits and len(origins):
                spans.append((refit, fits[refit], origins))
    work = {
        first: partial(_forecast, spans[first:][:_REFITS_PER_TASK], plan.horizons, plan.level)
        for first in range(0, len(spans), _REFITS_PER_TASK)
    }
    parts = dict(fan_out("forecast", work, plan.workers))
    frames, failures = [], []
    for first in work:
        part = parts[first]
        for outcome in [part] if isinstance(part, Failure) else part:
            if isinstance(outcome, Failure):
                failures.append(outcome.cause)
            else:
                frames.append(outcome)
    if not frames:
        return Results(failures=failures)
    forecasts = pd.concat(frames, ignore_index=True)
    tables = step("score", _tables, plan, forecasts, observed, example.lognormal, runs)
    return Results(tables, failures=failures)


def _forecast(
    spans: Sequence[Span], horizons: Sequence[int], level: float
) -> list[pd.DataFrame | Failure]:
    outcomes: list[pd.DataFrame | Failure] = []
    for refit, fit, origins in spans:
        try:
            known = refit.panel.between(refit.window.start, origins[-1].date())
            table = fit.forecast(known, origins, horizons, level)
        except Exception as error:
            cause = Failure.of(error).cause
            outcomes.append(Failure(f"{refit.model} at {refit.window.end}, forecasting: {cause}"))
            continue
        variant = ("-" + table.pop("variant")).str.rstrip("-") if "variant" in table else ""
        table.insert(0, "model", refit.model + variant)
        table.insert(1, "refit_date", pd.Timestamp(refit.window.end))
        outcomes.append(table)
    return outcomes


def _tables(
    plan: Plan, forecasts: pd.DataFrame, observed: pd.DataFrame, lognormal: bool, runs: RunStore
) -> dict[str, pd.DataFrame]:
    forecasts = complete(forecasts, observed, lognormal=lognormal, level=plan.level)
    latest = forecasts[forecasts["origin"] == forecasts["origin"].max()]
    tables = {
        "forecasts": forecasts,
        "latest_forecast": latest.reset_index(drop=True),
        **evaluate(forecasts, lognormal=lognormal, level=plan.level, seed=plan.seed),
    }
    published = runs.published_forecasts(plan.job, plan.study, plan.as_of)
    if published is not None:
        tables["published_scores"] = attach_actuals(published.drop(columns="actual"), observed)
    return tables
