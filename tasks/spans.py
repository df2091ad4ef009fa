"""A refit forecasts from a span of dates: its own, and those until the next refit's."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pandas as pd

from estimators.evaluation.windows import Window, cutter
from estimators.fit import AnyFit, Forecaster
from panels.types import Panel
from tasks.plan import Plan, Refit, by_model
from tasks.steps import Failure

KEY = "span"
"""The column that says which span a row of forecasts is from."""

Made = tuple[pd.DataFrame | None, list[str]]
"""Forecasts, and the causes of those that failed."""


class Recipe(Protocol):
    """A way to forecast."""

    def forecast(self, fit: Any, panel: Panel, origins: pd.DatetimeIndex, /) -> pd.DataFrame:
        """Rows like those of `Forecaster.forecast`, from a fit, the data known and the origins."""

    def describe(self, origins: pd.DatetimeIndex, /) -> str:
        """All else that decides those rows. Whatever is left out may be stale in a later run."""


@dataclass(frozen=True)
class AtHorizons:
    """The model's own forecasts."""

    horizons: Sequence[int]
    level: float

    def forecast(
        self, fit: Forecaster[Any], panel: Panel, origins: pd.DatetimeIndex
    ) -> pd.DataFrame:
        return fit.forecast(panel, origins, self.horizons, self.level)

    def describe(self, origins: pd.DatetimeIndex) -> str:
        return repr(self)


@dataclass(frozen=True, eq=False)
class Span:
    """The dates from which a refit forecasts."""

    refit: Refit
    origins: pd.DatetimeIndex

    @cached_property
    def known(self) -> Window:
        return Window(self.refit.window.start, self.origins[-1].date())


def spans_of(plan: Plan, grid: pd.DatetimeIndex) -> dict[Refit, Span]:
    """Of the refits that have an origin on the grid."""
    days, spans = grid.to_numpy().astype("datetime64[D]"), {}
    origins: dict[tuple[date, date], pd.DatetimeIndex] = {}
    for series in by_model(plan.refits).values():
        following = [refit.window.end for refit in series[1:]] + [date.max]
        for refit, until in zip(series, following, strict=True):
            if (ends := (refit.window.end, until)) not in origins:
                origins[ends] = grid[slice(*np.searchsorted(days, np.array(ends, days.dtype)))]
            if len(origins[ends]):
                spans[refit] = Span(refit, origins[ends])
    return spans


def forecast_spans(wanted: Sequence[tuple[str, Span, AnyFit]], recipe: Recipe) -> Made:
    """wanted: each span with its key and its fit."""
    tables, refits, failures, cut = {}, [], [], cutter()
    for key, span, fit in wanted:
        refit = span.refit
        try:
            tables[key] = recipe.forecast(fit, cut(span.known, refit.panel), span.origins)
            refits.append(refit)
        except Exception as error:
            cause = Failure.of(error).cause
            failures.append(f"{refit.model} at {refit.window.end}, forecasting: {cause}")
    if not tables:
        return None, failures
    table = pd.concat(tables.values(), ignore_index=True)
    of_refit = np.repeat(np.arange(len(tables)), list(map(len, tables.values())))
    model = pd.Series(pd.array([refit.model for refit in refits], "str").take(of_refit))
    if "variant" in table:
        model += ("-" + table.pop("variant").fillna("")).str.rstrip("-")
    table.insert(0, "model", model)
    table.insert(1, "refit_date", pd.DatetimeIndex([r.window.end for r in refits])[of_refit])
    table[KEY] = pd.Categorical.from_codes(of_refit, list(tables))
    return table, failures


def in_order(parts: list[pd.DataFrame], keys: list[str]) -> pd.DataFrame | None:
    """The rows of these keys in their order, each key's from the first part that has it."""
    index, taken, kept = pd.Index(keys), np.zeros(len(keys), dtype=bool), []
    while parts:
        part = parts.pop(0)
        places = index.get_indexer(part[KEY].cat.categories)[part[KEY].cat.codes]
        if (is_new := (places >= 0) & ~taken[places]).any():
            taken[places[is_new]] = True
            kept.append(part.assign(**{KEY: places})[is_new])
    if not kept:
        return None
    table = pd.concat(kept, ignore_index=True).sort_values(KEY, kind="stable", ignore_index=True)
    table[KEY] = pd.Categorical.from_codes(table[KEY], index).remove_unused_categories()
    return table
