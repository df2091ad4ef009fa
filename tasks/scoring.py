"""Forecasts from every refit, set beside the random walk and what then happened."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import pandas as pd

from curvework_records.ranking import fitted_model
from curvework_records.store import RunStore
from estimators.evaluation.backtest import attach_actuals, complete
from estimators.evaluation.headline import best_on_record
from estimators.evaluation.intervals import History
from estimators.evaluation.par import in_par
from estimators.evaluation.scores import evaluate
from estimators.fit import Forecaster
from estimators.plausibility import forecast_reasons
from tasks.plan import Plan, Refit
from tasks.refits import Refits
from tasks.results import Results
from tasks.steps import Failure, fan_out, step

_REFITS_PER_TASK = 25

Span = tuple[Refit, Forecaster[Any], pd.DatetimeIndex]


def score(plan: Plan, refits: Refits, latest: Results, runs: RunStore) -> Results:
    """The backtest's tables. Each refit forecasts from its own date until the next refit's."""
    fits = {refit: fit for refit, fit in refits.fits().items() if isinstance(fit, Forecaster)}
    if not fits:
        return Results()
    last = fits[list(fits)[-1]]
    history = last.history(plan.panel)
    observed = history.observed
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
    if plan.forecasts_in == "par":
        forecasts, history = in_par(forecasts, last, plan.panel, history)
    scored = step("score", _scored, plan, forecasts, history, latest.implausible, runs)
    return replace(scored, failures=failures)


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


def _scored(
    plan: Plan,
    forecasts: pd.DataFrame,
    history: History,
    implausible_fits: Mapping[str, Sequence[str]],
    runs: RunStore,
) -> Results:
    forecasts = complete(forecasts, history, level=plan.level, intervals=plan.intervals)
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
