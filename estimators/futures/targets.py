"""What is forecast from each origin: which contracts, for which date, under which rank."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any, Self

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
    trading_days,
    years,
)
from panels.derived import derived
from panels.types import SPOT, Panel

_RECENT_DATES = 21


@dataclass(frozen=True, eq=False)
class Targets:
    """One forecast per entry, of a contract that is quoted at the origin.

    origin: that quote, with the rank it has at the origin.
    date, expiry, rank: at the target. The expiry differs from the origin's only for a constant
        maturity, and for the spot, which expires at once.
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

    def take(self, rows: NDArray[np.bool_] | Indices) -> Self:
        others = (self.horizon[rows], self.date[rows], self.expiry[rows], self.rank[rows])
        return type(self)(self.origin.take(rows), *others)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        def stacked(items: Sequence[object], kind: type) -> dict[str, Any]:
            names = (field.name for field in fields(kind) if field.name != "origin")
            return {name: np.concatenate([getattr(item, name) for item in items]) for name in names}

        return cls(
            Quotes(**stacked([part.origin for part in parts], Quotes)), **stacked(parts, cls)
        )

    def table(self, moments: Mapping[str, tuple[Vector, Vector]], level: float) -> pd.DataFrame:
        """Forecasts in prices, indexed by target, from each variant's moments of the log price.

        The point forecast is the median.
        """
        mean, variance = map(np.concatenate, zip(*moments.values(), strict=True))
        spread = ndtri(0.5 + level / 2) * np.sqrt(variance)
        variant, rows = np.divmod(np.arange(len(mean)), max(len(self.rank), 1))
        labels = [SPOT, *rank_labels(np.arange(self.rank.max(initial=0)) + 1)]
        columns = {
            "origin": self.origin.date[rows],
            "target": self.date[rows],
            "horizon": self.horizon[rows],
            "instrument": pd.array(labels, "str").take(self.rank.clip(min=0)[rows]),
            "contract": pd.array(self.origin.contract, "str").take(rows),
            "variant": pd.array(list(moments), "str").take(variant),
            "forecast": np.exp(mean),
            "lower": np.exp(mean - spread),
            "upper": np.exp(mean + spread),
        }
        return pd.DataFrame(columns, rows, copy=False)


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


@lru_cache(maxsize=4096)
def _expected_after(past: bytes, horizons: tuple[int, ...]) -> NDArray[np.datetime64]:
    """Every model of a backtest asks for the same."""
    return expected_dates(np.frombuffer(past, DATE_TYPE), horizons)


@dataclass(frozen=True, eq=False)
class Steps:
    """The days to forecast: from each origin, so many steps ahead, which is the target date."""

    origin: NDArray[np.datetime64]
    horizon: Indices
    target: NDArray[np.datetime64]

    @classmethod
    def ahead(cls, panel: Panel, origins: pd.DatetimeIndex, horizons: Sequence[int]) -> Self:
        days = trading_days(panel).to_numpy()
        places = np.flatnonzero(np.isin(days, origins.to_numpy().astype(DATE_TYPE)))
        recent = (days[: place + 1][-_RECENT_DATES:].tobytes() for place in places)
        targets = [_expected_after(past, tuple(horizons)) for past in recent]
        steps = np.tile(np.asarray(horizons, dtype=np.int64), len(places))
        return cls(
            np.repeat(days[places], len(horizons)), steps, np.array(targets, DATE_TYPE).ravel()
        )


def targets_of(panel: Panel, steps: Steps, *, spot: bool = False) -> Targets:
    """Every contract that is quoted at an origin and outlives its target; the spot too, if asked.

    `steps` are in order of origin.
    """
    futures = futures_panel(panel)
    quotes = select_quotes(panel, range(1 - spot, int(futures.frame["rank"].max()) + 1))
    quotes = replace(quotes, expiry=np.where(quotes.rank > 0, quotes.expiry, quotes.date))
    first, last = (np.searchsorted(steps.origin, quotes.date, side) for side in ("left", "right"))
    rows = np.repeat(np.arange(len(quotes)), last - first)
    step = first[rows] + np.arange(len(rows)) - np.searchsorted(rows, rows)
    origin, target = quotes.take(rows), steps.target[step]
    rolls = futures.constant_maturity | (origin.rank == 0)
    expiry = np.where(rolls, origin.expiry + (target - origin.date), origin.expiry)
    rank, listed = origin.rank.copy(), quotes.take(quotes.rank > 0)
    if not futures.constant_maturity:
        for ends, since in zip(*np.unique(listed.expiry, return_index=True), strict=True):
            rank -= (
                ~rolls
                & (listed.date[since] <= origin.date)
                & (origin.date < ends)
                & (ends <= target)
            )
    return Targets(origin, steps.horizon[step], target, expiry, rank).take(
        rolls | (expiry > target)
    )


@derived
def forecast_targets(
    panel: Panel, ranks: Sequence[int], origins: pd.DatetimeIndex, horizons: Sequence[int]
) -> Targets:
    """The contracts quoted at each origin that will hold one of `ranks` at the target."""
    targets = targets_of(panel, Steps.ahead(panel, origins, horizons))
    return targets.take(np.isin(targets.rank, ranks))
