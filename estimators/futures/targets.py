"""What is forecast from each origin: which contracts, for which date, under which rank."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri

from estimators.arrays import Indices, Vector
from estimators.futures.quotes import (
    DATE_TYPE,
    Quotes,
    futures_panel,
    rank_labels,
    select_quotes,
    years,
)
from panels.types import Panel

_RECENT_DATES = 21


@dataclass(frozen=True, eq=False)
class Targets:
    """One forecast per entry, of a contract that is quoted at the origin.

    origin: that quote, with the rank it has at the origin.
    date, expiry, rank: at the target. Only a constant maturity's expiry differs from the origin's.
    """

    origin: Quotes
    horizon: Indices
    date: NDArray[np.datetime64]
    expiry: NDArray[np.datetime64]
    rank: Indices

    @property
    def t(self) -> Vector:
        return years(self.date)

    @property
    def T(self) -> Vector:
        return years(self.expiry)

    def table(self, variant: str, mean: Vector, variance: Vector, level: float) -> pd.DataFrame:
        """Forecasts in prices from moments of the log price. The point forecast is the median."""
        spread = ndtri(0.5 + level / 2) * np.sqrt(variance)
        columns = {
            "origin": self.origin.date,
            "target": self.date,
            "horizon": self.horizon,
            "instrument": rank_labels(self.rank),
            "contract": self.origin.contract,
            "variant": variant,
            "forecast": np.exp(mean),
            "lower": np.exp(mean - spread),
            "upper": np.exp(mean + spread),
        }
        text = dict.fromkeys(("instrument", "contract", "variant"), "str")
        return pd.DataFrame(columns).astype(text)


def expected_dates(past: NDArray[np.datetime64], horizons: Sequence[int]) -> NDArray[np.datetime64]:
    """The trading dates expected `horizons` steps after the last of `past`, from their spacing."""
    recent = past[-_RECENT_DATES:].astype("datetime64[D]")
    origin, steps = recent[-1], np.asarray(horizons)
    spacing = np.median(np.diff(recent).astype(np.int64)) if len(recent) > 1 else 1
    if spacing < 5:
        seen = np.bincount((recent.astype(np.int64) + 3) % 7, minlength=7)
        trades = seen >= 2 if len(recent) == _RECENT_DATES else np.arange(7) < 5
        year = pd.Timestamp(origin).year
        closed = [] if trades.all() else [f"{year}-12-25", f"{year + 1}-01-01"]
        return np.busday_offset(origin, steps, "backward", trades.tolist(), closed)
    if spacing < 25:
        return np.asarray(origin + steps * np.timedelta64(7 * round(spacing / 7), "D"))
    day, months = pd.Timestamp(origin), (steps * round(spacing / 30.4)).tolist()
    if (pd.DatetimeIndex(recent).day > 24).all():
        later = [day.replace(day=1) + pd.offsets.BMonthEnd(count + 1) for count in months]
    else:
        later = [day + pd.DateOffset(months=count) for count in months]
    return np.array(later, dtype="datetime64[D]")


def forecast_targets(
    panel: Panel, ranks: Sequence[int], origins: pd.DatetimeIndex, horizons: Sequence[int]
) -> Targets:
    """The contracts quoted at each origin that will hold one of `ranks` at the target."""
    quotes = select_quotes(panel)
    days = quotes.days.to_numpy()
    rows = np.flatnonzero(np.isin(quotes.date, origins.to_numpy().astype(DATE_TYPE)))
    expected = np.empty((len(days), len(horizons)), dtype=DATE_TYPE)
    for day in np.unique(quotes.day[rows]):
        expected[day] = expected_dates(days[: day + 1], horizons)
    rows, step = np.repeat(rows, len(horizons)), np.tile(np.arange(len(horizons)), len(rows))
    origin, target = quotes.date[rows], expected[quotes.day[rows], step]
    expiry, rank = quotes.expiry[rows], quotes.rank[rows]
    if futures_panel(panel).constant_maturity:
        expiry = expiry + (target - origin)
    else:
        for ends, first in zip(*np.unique(quotes.expiry, return_index=True), strict=True):
            rank -= (quotes.date[first] <= origin) & (origin < ends) & (ends <= target)
    kept = np.isin(rank, ranks) & (expiry > target)
    horizon = np.asarray(horizons, dtype=np.int64)[step]
    return Targets(quotes.take(rows[kept]), horizon[kept], target[kept], expiry[kept], rank[kept])
