"""The quotes of a futures panel as arrays. Time is in years since 2000-01-01."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from estimators.arrays import Indices, Vector
from panels.derived import derived
from panels.errors import InputError
from panels.types import FuturesPanel, Panel, require_panel

DEFAULT_RANKS = (2, 3, 4, 5, 6)
DATE_TYPE = "datetime64[us]"
_EPOCH = np.datetime64("2000-01-01", "s")
_YEAR = np.timedelta64(31_557_600, "s")


def years(dates: ArrayLike) -> Vector:
    """Days since 2000-01-01 over 365.25."""
    return np.asarray((np.asarray(dates, dtype="datetime64[s]") - _EPOCH) / _YEAR)


def rank_labels(ranks: Indices) -> NDArray[np.str_]:
    return np.char.add("c", ranks.astype(str))


@dataclass(frozen=True, eq=False)
class Quotes:
    """Futures quotes, ordered by date and rank. Every field has one entry per quote.

    log_spot: of the quote's date; NaN where that date has none.
    """

    date: NDArray[np.datetime64]
    expiry: NDArray[np.datetime64]
    contract: NDArray[Any]
    rank: Indices
    log_price: Vector
    log_spot: Vector

    def __len__(self) -> int:
        return len(self.rank)

    @cached_property
    def t(self) -> Vector:
        return years(self.date)

    @cached_property
    def T(self) -> Vector:
        return years(self.expiry)

    @cached_property
    def tau(self) -> Vector:
        return self.T - self.t

    @cached_property
    def days(self) -> pd.DatetimeIndex:
        """The distinct dates, ascending."""
        return pd.DatetimeIndex(np.unique(self.date), name="date")

    @cached_property
    def day(self) -> Indices:
        """Each quote's position in `days`."""
        return np.searchsorted(self.days.to_numpy(), self.date)

    def take(self, rows: NDArray[np.bool_] | Indices) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @cached_property
    def with_spot(self) -> Self:
        """Those whose date has a spot."""
        return self.take(np.isfinite(self.log_spot))

    def successive(self) -> tuple[Indices, Indices]:
        """The rows before and after each of a contract's moves from one day to the next."""
        return self._successive

    @cached_property
    def _successive(self) -> tuple[Indices, Indices]:
        order = np.argsort(pd.factorize(self.contract)[0], kind="stable")
        before, after = order[:-1], order[1:]
        same = self.contract[before] == self.contract[after]
        follows = same & (self.day[after] - self.day[before] == 1)
        return before[follows], after[follows]

    def grid(self, values: Vector, ranks: Sequence[int]) -> NDArray[np.float64]:
        """One value per quote laid out as (days, ranks), NaN for no quote. `ranks` ascend."""
        laid_out = np.full((len(self.days), len(ranks)), np.nan)
        laid_out[self.day, np.searchsorted(ranks, self.rank)] = values
        return laid_out


def futures_panel(panel: Panel) -> FuturesPanel:
    if not isinstance(panel, FuturesPanel):
        require_panel(panel)
        raise InputError(
            f"{panel.name or 'The panel'} holds {panel.kind} data, and the futures models need "
            "futures prices. Give a file with the columns date, contract, expiry and price."
        )
    return panel


@derived
def require_positive_prices(panel: Panel) -> None:
    frame = futures_panel(panel).frame
    prices = frame["price"].to_numpy()
    if len(bad := np.flatnonzero(~(np.isfinite(prices) & (prices > 0)))):
        others = f", and {len(bad) - 1} more prices are not positive" * (len(bad) > 1)
        raise InputError(
            f"{panel.name or 'The panel'} has the price {prices[bad[0]]:g} for "
            f"{frame['contract'].iloc[bad[0]]} on {frame.index[bad[0]].date()}{others}. The models "
            "work in logarithms: correct it, or pass --drop-nonpositive to leave it out."
        )


@derived
def fitted_ranks(panel: Panel, contracts: Sequence[int] | None) -> tuple[int, ...]:
    """The ranks to fit, ascending: those asked for, which must be quoted, or else the default."""
    quoted = [int(rank) for rank in np.unique(futures_panel(panel).frame["rank"]) if rank > 0]
    name = panel.name or "The panel"
    if not quoted:
        raise InputError(
            f"{name} has no quote of an unexpired future from {panel.first_date} to "
            f"{panel.last_date}. Check the expiries, or change --start or --end."
        )
    if len(quoted) == 1 and futures_panel(panel).spot.empty:
        raise InputError(
            f"{name} has one series of prices, and one series cannot be fitted: the models explain "
            "how prices differ by expiry. Add the spot price or a second contract."
        )
    if contracts is None:
        usual = tuple(rank for rank in DEFAULT_RANKS if rank in quoted)
        return tuple(quoted) if futures_panel(panel).constant_maturity or not usual else usual
    if missing := sorted(set(contracts) - set(quoted)):
        raise InputError(
            f"{name} has no quote of rank {', '.join(map(str, missing))} from {panel.first_date} "
            f"to {panel.last_date}. Choose --contracts from {', '.join(map(str, quoted))}."
        )
    return tuple(sorted(contracts))


@derived
def trading_days(panel: Panel) -> pd.DatetimeIndex:
    """The dates on which any unexpired contract is quoted: the steps of a forecast's horizon."""
    frame = futures_panel(panel).frame
    return frame.index[frame["rank"].to_numpy() > 0].unique().as_unit("us")


def prices_by_rank(panel: Panel) -> pd.DataFrame:
    """The spot (rank 0) and every unexpired contract. Columns: date, rank, price."""
    frame = futures_panel(panel).frame
    return frame.loc[frame["rank"] >= 0, ["rank", "price"]].reset_index()


def log_spots(panel: Panel, spot_rank: int = 0) -> pd.Series:
    """The log spot by date. With `spot_rank` 1, the nearest contract stands in for it."""
    frame = futures_panel(panel).frame
    prices = frame["price"][frame["rank"].to_numpy() == spot_rank]
    return np.log(prices[~prices.index.duplicated()])


@derived
def select_quotes(panel: Panel, ranks: Sequence[int] | None = None, spot_rank: int = 0) -> Quotes:
    """The quotes of these ranks, or of every unexpired contract, with or without a spot."""
    frame = futures_panel(panel).frame
    rank = frame["rank"].to_numpy()
    rows = np.flatnonzero(rank > 0 if ranks is None else np.isin(rank, ranks))
    spots = log_spots(panel, spot_rank)
    return Quotes(
        date=frame.index.to_numpy()[rows].astype(DATE_TYPE),
        expiry=frame["expiry"].to_numpy()[rows].astype(DATE_TYPE),
        contract=np.asarray(frame["contract"].array[rows]),
        rank=rank[rows].astype(np.int64),
        log_price=np.log(frame["price"].to_numpy(dtype=np.float64)[rows]),
        log_spot=np.append(spots.to_numpy(), np.nan)[spots.index.get_indexer(frame.index[rows])],
    )
