"""What a desk adds to the papers' backtest: the spot, the front contract, and the quarter's end.

Each is a series of its own, and is scored apart from the fitted ranks.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from pandas.tseries.holiday import GoodFriday

from estimators.arrays import Indices
from estimators.evaluation.backtest import HOLIDAY_ALLOWANCE, complete
from estimators.evaluation.benchmarks import Rival
from estimators.evaluation.headline import best_on_record
from estimators.evaluation.intervals import History
from estimators.evaluation.scores import rank
from estimators.futures.base import FuturesFit
from estimators.futures.front import leads_with_december
from estimators.futures.quotes import futures_panel, trading_days
from estimators.futures.targets import Steps, Targets, expected_dates, targets_of
from panels.derived import derived
from panels.sampling import native_frequency
from panels.types import SPOT, Panel

FRONT, FITTED = "front", "fitted"
AT_HORIZONS, TO_QUARTER_END = "front", "quarter"
"""The two families of tables: `front_forecasts`, `quarter_ranking` and so on."""

_MOST_STEPS, _QUARTER_DAYS = 100, 91
_RECORD = ["relative_rmse", "beats_p_value", "coverage", "origins"]


@dataclass(frozen=True, eq=False)
class Outlook:
    """grid: the panel's trading days, and then those that are expected."""

    grid: pd.DatetimeIndex
    december: bool
    horizons: Sequence[int]
    level: float

    @classmethod
    def of(cls, panel: Panel, horizons: Sequence[int], level: float) -> Self:
        days = trading_days(panel)
        later = pd.DatetimeIndex(expected_dates(days.to_numpy(), range(1, _MOST_STEPS))).as_unit(
            "us"
        )
        # A quarter can end on Good Friday; or on another holiday, which shows once it is past.
        easter = GoodFriday.dates(days[0], later[-1])
        if native_frequency(days) == "daily" and not days.isin(easter).any():
            later = later[~later.isin(easter)]
        closed = min(pd.Timestamp(panel.known_through), days[-1] + HOLIDAY_ALLOWANCE)
        return cls(days.append(later[later > closed]), leads_with_december(panel), horizons, level)

    def quarter_ends(self, origins: pd.DatetimeIndex) -> Steps:
        """The last trading day of the quarter that each origin's next one is in."""
        start, quarters = self.grid.get_indexer(origins), self._quarters
        end = np.searchsorted(quarters, quarters[start + 1], side="right") - 1
        return Steps(origins.to_numpy(), end - start, self.grid[end].to_numpy())

    @cached_property
    def _quarters(self) -> Indices:
        return np.asarray(self.grid.to_period("Q").asi8)

    def forecast(self, fit: FuturesFit, panel: Panel, origins: pd.DatetimeIndex) -> pd.DataFrame:
        """The rows of `fit.forecast`, each with its `family` of tables and its `series`."""
        parts = _targets(panel, self, origins, fit.ranks)
        table = fit.forecast_of(panel, Targets.joined(list(parts.values())), self.level)
        part = np.repeat(np.arange(len(parts)), [len(each.rank) for each in parts.values()])
        for name, labels in zip(("family", "series"), zip(*parts, strict=True), strict=True):
            table[name] = pd.array(labels, "str").take(part[table.index])
        return table.dropna(subset="forecast", ignore_index=True)

    def describe(self, origins: pd.DatetimeIndex) -> str:
        """All that `forecast` takes from this outlook, for these origins."""
        ends = self.quarter_ends(origins)
        targets = [values.tolist() for values in vars(ends).values()]
        return repr((self.december, list(self.horizons), self.level, targets))

    def tables(
        self,
        forecasts: pd.DataFrame,
        panel: Panel,
        history: History,
        rivals: Mapping[str, Rival],
        *,
        intervals: str,
        seed: int,
        implausible: Collection[str],
    ) -> dict[str, pd.DataFrame]:
        """forecasts: the rows of `forecast` for all models, with `model` and `refit_date`."""
        history, parts = _with_spot(history, panel), dict[str, list[pd.DataFrame]]()
        for family, series in forecasts[["family", "series"]].drop_duplicates().to_numpy():
            is_quarter = family == TO_QUARTER_END
            rows = complete(
                forecasts[(forecasts["family"] == family) & (forecasts["series"] == series)],
                history,
                level=self.level,
                intervals=intervals,
                rivals=rivals,
                one_record=is_quarter,
            )
            ranking, best = self._ranked(rows, history, is_quarter, seed, implausible)
            named = {f"{family}_forecasts": rows, f"{family}_ranking": ranking, "outlook": best}
            for name, table in named.items():
                parts.setdefault(name, []).append(table.assign(series=series)[["series", *table]])
        tables = {name: pd.concat(parts.pop(name), ignore_index=True) for name in list(parts)}
        best = tables.get("outlook", forecasts[:0])
        for _, row in best[best["series"] == FRONT].iterrows():
            tables["outlook_fan"] = self._fan(row, history)
            quotes = history.observed[row["contract"]].dropna().rename("price")
            tables["outlook_quotes"] = quotes.rename_axis("date").reset_index()
        return tables

    def _ranked(
        self,
        rows: pd.DataFrame,
        history: History,
        is_quarter: bool,
        seed: int,
        implausible: Collection[str],
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """One series' ranking, and its best forecasts from the last day, if it is quoted then."""
        # Every origin of a quarter has the same target, so the tests allow for a whole one.
        alike = history.steps_in(_QUARTER_DAYS) if is_quarter else rows["horizon"]
        rows = rows.assign(steps=rows["horizon"], horizon=alike)
        latest = rows[rows["origin"] == history.observed.index[-1]]
        doubted = [*implausible, *latest.loc[latest["implausible"], "model"]]
        ranking = rank(rows, lognormal=True, level=self.level, seed=seed, implausible=doubted)
        best = best_on_record(latest, ranking, doubted).drop(columns=["actual", "implausible"])
        best = best.merge(ranking[["model", "horizon", *_RECORD]], "left", ["model", "horizon"])
        best["horizon"] = best.pop("steps")
        return ranking, best.assign(last_quote=history.last_quotes(best), quarter_end=is_quarter)

    def _fan(self, row: pd.Series, history: History) -> pd.DataFrame:
        """Each day to the target: a straight line in logs, in a band that grows as spreads do."""
        days = self.grid[(self.grid > row["origin"]) & (self.grid <= row["target"])]
        names = ["model", "origin", "instrument", "contract", "intervals"]
        fan = pd.DataFrame({**row[names], "target": days, "horizon": np.arange(len(days)) + 1})
        share = fan["horizon"].to_numpy() / len(days)
        move, spreads = share * np.log(row["forecast"] / row["last_quote"]), history.spreads(fan)
        widths = np.hypot(spreads, move) if np.isfinite(spreads).all() else np.sqrt(share)
        half = np.log(row["upper"] / row["forecast"]) * widths / widths[-1]
        centre = row["last_quote"] * np.exp(move)
        return fan.assign(forecast=centre, lower=centre / np.exp(half), upper=centre * np.exp(half))


@derived
def _targets(
    panel: Panel, outlook: Outlook, origins: pd.DatetimeIndex, ranks: Sequence[int]
) -> Mapping[tuple[str, str], Targets]:
    """By family and series."""
    near = targets_of(panel, Steps.ahead(panel, origins, outlook.horizons), spot=True)
    far = targets_of(panel, outlook.quarter_ends(origins), spot=True)
    return {
        (AT_HORIZONS, SPOT): near.take(near.rank == 0),
        (AT_HORIZONS, "c1"): near.take(near.rank == 1),
        (TO_QUARTER_END, SPOT): far.take(far.rank == 0),
        (TO_QUARTER_END, FRONT): _front(far.take(far.rank > 0), outlook.december),
        (TO_QUARTER_END, FITTED): far.take(np.isin(far.rank, ranks)),
    }


def _front(futures: Targets, december: bool) -> Targets:
    """At each origin the first contract, or the first December, that outlives the target."""
    is_other = december & (pd.DatetimeIndex(futures.expiry).month != 12)
    order = np.lexsort((futures.rank, is_other, futures.origin.date))
    return futures.take(order[np.unique(futures.origin.date[order], return_index=True)[1]])


def _with_spot(history: History, panel: Panel) -> History:
    spot = futures_panel(panel).spot.reindex(history.observed.index)
    if spot.isna().all():
        return history
    observed, changes = history.observed.copy(), history.changes.copy()
    observed[SPOT], changes[SPOT] = spot, np.log(spot).diff()
    return replace(history, observed=observed, changes=changes)
