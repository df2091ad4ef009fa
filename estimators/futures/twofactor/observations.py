"""What a two-factor model observes: log prices by date and rank, and each date's interest rate."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from estimators.arrays import Indices, Matrix, Vector
from estimators.futures.quotes import Quotes, futures_panel, select_quotes, years
from estimators.futures.twofactor.settings import LARGEST_RATE
from panels.errors import InputError
from panels.types import Panel


@dataclass(frozen=True, eq=False)
class Distinct:
    """An array as `values[index]`, so that a formula is worked out once for each distinct value."""

    values: Vector
    index: Indices

    @classmethod
    def of(cls, array: Vector | Matrix) -> Self:
        # Equal spans differ in their last bits, as differences of different dates.
        values, index = np.unique(array.round(11), return_inverse=True)
        return cls(values, index.reshape(array.shape))


@dataclass(frozen=True, eq=False)
class Observations:
    """One row for each date with a price, and one column for each of `columns`.

    columns: ranks, ascending. The spot is rank 0: a future that expires at once.
    quotes: those of the fitted ranks.
    log_prices, T: (days, columns). Where there is no quote the price is NaN and T is t.
    rates: (days,).
    """

    columns: tuple[int, ...]
    ranks: tuple[int, ...]
    quotes: Quotes
    days: pd.DatetimeIndex
    log_prices: Matrix
    T: Matrix
    rates: Vector

    @cached_property
    def t(self) -> Vector:
        return years(self.days)

    @cached_property
    def maturities(self) -> Distinct:
        return Distinct.of(self.T - self.t[:, None])

    @cached_property
    def shortest_maturity(self) -> float:
        """Of the first price observed, on average: 0 for a spot."""
        return float(np.mean(self.T[:, 0] - self.t, where=np.isfinite(self.log_prices[:, 0])))

    @cached_property
    def longest_maturity(self) -> float:
        """Of the last fitted rank, on average."""
        return float(self.quotes.tau[self.quotes.rank == self.quotes.rank.max()].mean())

    @cached_property
    def expiries(self) -> Distinct:
        return Distinct.of(self.T)

    @cached_property
    def steps(self) -> Distinct:
        """The time from the date before to each date; none before the first."""
        return Distinct.of(np.diff(self.t, prepend=self.t[0]))

    @cached_property
    def interest(self) -> Matrix:
        """rτ for each price."""
        return np.asarray(self.rates[:, None] * (self.T - self.t[:, None]))

    @cached_property
    def quoted_expiries(self) -> tuple[Vector, Indices]:
        """The distinct expiries that have a price, ascending, and how many prices each has."""
        return np.unique(self.T[np.isfinite(self.log_prices)], return_counts=True)

    def last_row(self, dates: pd.DatetimeIndex | np.ndarray) -> Indices:
        """For each date, the last row on or before it; −1 if there is none."""
        return np.asarray(self.days.searchsorted(dates, side="right") - 1)


def observe(
    panel: Panel, ranks: tuple[int, ...], anchor: int | None, rate: float | None
) -> Observations:
    """`anchor` is the rank observed without error, if any. With no `rate`, the panel's series."""
    columns = ranks if anchor is None else (anchor, *ranks)
    frame = futures_panel(panel).frame
    frame = frame[frame["rank"].isin(columns)]
    if frame.empty:
        raise InputError(
            f"{panel.name or 'The panel'} has no quote of the fitted ranks, "
            f"{', '.join(map(str, ranks))}. Give a panel with those contracts."
        )
    days = frame.index.unique()
    cells = days.get_indexer(frame.index), np.searchsorted(columns, frame["rank"])
    log_prices = np.full((len(days), len(columns)), np.nan)
    log_prices[cells] = np.log(frame["price"].to_numpy(dtype=np.float64))
    T = np.repeat(years(days)[:, None], len(columns), axis=1)
    T[cells] = np.where(frame["rank"] > 0, years(frame["expiry"]), T[cells])
    rates = interest_rates(panel, days) if rate is None else np.full(len(days), rate)
    return Observations(columns, ranks, select_quotes(panel, ranks), days, log_prices, T, rates)


def interest_rates(panel: Panel, days: pd.DatetimeIndex) -> Vector:
    """The last value of the panel's rate series that is known on each day."""
    known = panel.series["rate"].dropna()
    if known.empty or known.index[0] > days[0]:
        begins = "has no value by then" if known.empty else f"on {known.index[0].date()}"
        raise InputError(
            f"The prices begin on {days[0].date()}, and the rate series {begins}. "
            "Give a longer series, a later --start, or a constant --rate."
        )
    rates: Vector = known.reindex(days, method="ffill").to_numpy(dtype=np.float64)
    if (typical := np.median(np.abs(rates))) >= LARGEST_RATE:
        raise InputError(
            f"The rate series is typically {typical:g}, which means {100 * typical:g}% a year. "
            "Give it in decimals: 0.03 for 3%."
        )
    return rates
