"""Forecasts from every refit, each from its own date until the next refit's."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from estimators.evaluation.intervals import History
from estimators.fit import Forecaster
from panels.types import Panel
from tasks.plan import Plan, Refit
from tasks.refits import Refits
from tasks.steps import Failure, fan_out, task_count

_REFITS_PER_TASK = 25

Make = Callable[[Any, Panel, pd.DatetimeIndex], pd.DataFrame]
"""Rows like those of `Forecaster.forecast`, from a fit, the data known and the origins."""

Span = tuple[Refit, Forecaster[Any], pd.DatetimeIndex]


@dataclass(frozen=True, eq=False)
class Forecasters:
    """The refits that forecast. last: one of them, for what they all have in common."""

    spans: Sequence[Span]
    last: Forecaster[Any]
    history: History
    workers: int

    def forecast(self, name: str, make: Make) -> tuple[pd.DataFrame | None, list[str]]:
        """Rows with `model` and `refit_date`, made by tasks of this name; and the failures."""
        size = max(_REFITS_PER_TASK, math.ceil(len(self.spans) / task_count(self.workers)))
        work = {
            first: partial(_forecast, self.spans[first : first + size], make)
            for first in range(0, len(self.spans), size)
        }
        parts = dict(fan_out(name, work, self.workers))
        frames, failures = [], []
        for part in map(parts.pop, work):
            table, causes = (None, [part.cause]) if isinstance(part, Failure) else part
            frames += [] if table is None else [table]
            failures += causes
        return pd.concat(frames, ignore_index=True) if frames else None, failures


def forecasters(plan: Plan, refits: Refits) -> Forecasters | None:
    fits = {refit: fit for refit, fit in refits.fits().items() if isinstance(fit, Forecaster)}
    if not fits:
        return None
    last = fits[list(fits)[-1]]
    history = last.history(plan.panel)
    grid, days = history.observed.index, history.observed.index.date
    spans: list[Span] = []
    for series in refits.by_model().values():
        following = [refit.window.end for refit in series[1:]] + [date.max]
        for refit, until in zip(series, following, strict=True):
            origins = grid[(days >= refit.window.end) & (days < until)]
            if refit in fits and len(origins):
                spans.append((refit, fits[refit], origins))
    return Forecasters(spans, last, history, plan.workers)


def _forecast(spans: Sequence[Span], make: Make) -> tuple[pd.DataFrame | None, list[str]]:
    tables, failures = {}, []
    for refit, fit, origins in spans:
        try:
            known = refit.panel.between(refit.window.start, origins[-1].date())
            tables[refit] = make(fit, known, origins)
        except Exception as error:
            cause = Failure.of(error).cause
            failures.append(f"{refit.model} at {refit.window.end}, forecasting: {cause}")
    if not tables:
        return None, failures
    table = pd.concat(tables.values(), ignore_index=True)
    of_refit = np.repeat(np.arange(len(tables)), list(map(len, tables.values())))
    model = pd.Series(pd.array([refit.model for refit in tables], "str").take(of_refit))
    if "variant" in table:
        model += ("-" + table.pop("variant").fillna("")).str.rstrip("-")
    table.insert(0, "model", model)
    table.insert(1, "refit_date", pd.DatetimeIndex([r.window.end for r in tables])[of_refit])
    return table, failures
