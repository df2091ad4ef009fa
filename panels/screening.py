"""Whether the quotes that a figure rests on can be believed, by the quotes before them."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from panels.companions import is_overlay
from panels.description import as_quoted
from panels.sampling import native_frequency
from panels.types import FuturesPanel, Panel, Suspect

__all__ = ["Quotes", "doubts", "steps"]

_PAST_MOVES, _FEWEST_MOVES, _LARGE = 250, 12, 0.95
# In large moves: the curve's own, and one instrument's apart from its neighbours.
_JUMP, _LONE, _STEP = 5.0, 8.0, 8.0
_FROZEN_DAYS = 5


@dataclass(frozen=True)
class _Limits:
    """No smaller move is a jump, a lone move or a step; a `certain` one is always one.

    certain_jump: always a jump in the last quote, which no later one can bear out.
    """

    jump: float
    lone: float
    certain: float
    certain_jump: float


_RATES, _PRICES = _Limits(0.4, 0.2, 1.0, 0.75), _Limits(10.0, 8.0, 40.0, 30.0)


@dataclass(frozen=True, eq=False)
class Quotes:
    """Dates by instruments, the shortest first. A change of 1 is 100 bp, or 1% of a price.

    companion: the name of the series, if these are not the panel's own quotes.
    """

    levels: pd.DataFrame
    prices: bool = False
    companion: str = ""

    @classmethod
    def of(cls, panel: Panel) -> list[Self]:
        """The panel's own, then each companion's. Futures are followed by contract."""
        if isinstance(panel, FuturesPanel):
            live = panel.frame[panel.frame["rank"] >= 0]
            order = live.sort_values("expiry", na_position="first")["contract"].unique()
            own = cls(100 * np.log(live.pivot(columns="contract", values="price")[order]), True)
        else:
            own = cls(as_quoted(panel).dropna(how="all"))
        series = [(role, s) for role, s in panel.series.items() if not is_overlay(role)]
        return [own, *(cls(100 * s.dropna().to_frame(n), companion=n) for n, s in series)]

    def shown(self, level: float) -> str:
        return f"{np.exp(level / 100):.5g}" if self.prices else f"{level:z.2f}%"

    def size(self, change: float) -> str:
        if self.prices:
            return f"{abs(np.expm1(change / 100)):.1%}"
        return f"{100 * abs(change):,.0f} bp"

    def on(self, day: date) -> pd.Series:
        """The last row up to `day`, named by its date; empty before the first."""
        rows = self.levels.loc[: pd.Timestamp(day)]
        return rows.iloc[-1].dropna() if len(rows) else pd.Series(dtype=float)

    @property
    def limits(self) -> _Limits:
        limits = _PRICES if self.prices else _RATES
        daily = native_frequency(self.levels.index) == "daily"
        wide = 3 * limits.certain
        # A policy rate moves seldom, and then by much.
        if self.companion:
            return _Limits(wide, limits.lone, wide, wide)
        return limits if daily else _Limits(limits.jump, limits.lone, wide, wide)


def doubts(quotes: Quotes, day: date) -> Iterator[Suspect]:
    """At most one, about the last quotes up to `day`. Later quotes can bear a move out."""
    now = quotes.on(day)
    if now.empty:
        return
    levels, when = quotes.levels[now.index], now.name.date()
    past = levels.loc[: now.name].tail(_PAST_MOVES)
    if not quotes.companion and (repeats := _repeats(past)):
        yield Suspect(when, "all", "stale run", f"Every quote is the same as on the {repeats}")
        return
    moves, longer, limits = _moves(past), _moves(past, 2).tail(1), quotes.limits
    move, large = _net(moves.tail(1), longer).iloc[0], _large(moves.iloc[:-1])
    most = limits.certain_jump if now.name == levels.index[-1] else limits.certain
    jumps = move.abs() > (_JUMP * large).clip(limits.jump, most).fillna(most)
    apart = _net(_apart(moves.tail(1)), _apart(longer)).iloc[0]
    lone = apart.abs() > (_LONE * _large(_apart(moves.iloc[:-1]))).clip(lower=limits.lone)
    later = levels.loc[now.name :].iloc[1:2].mean()
    unconfirmed = ~((later - now).abs() < move.abs() / 2)
    if (found := (jumps | lone) & unconfirmed).any():
        oddest = (move - move.median()).abs() if found.mean() < 1 else move.abs()
        name = oddest[found].idxmax()
        before = past[name].dropna().iloc[-2]
        detail = f"{name} is {quotes.shown(now[name])}, after {quotes.shown(before)}"
        if jumps[name]:
            usual = (
                f", where a move of {quotes.size(large[name])} is large" if large[name] > 0 else ""
            )
            yield Suspect(when, name, "jump", detail + usual)
        else:
            gap = quotes.size(apart[name])
            yield Suspect(when, name, "lone move", f"{detail}: {gap} apart from its neighbours")


def steps(quotes: Quotes, after: date, doubted: Collection[date] = ()) -> Iterator[Suspect]:
    """The leaps after that date that have lasted to the end: one for each date, the largest.

    A `step` could be the market's. A `huge step` is more like a change of unit.
    doubted: dates on which any jump counts. The same error on the next day does not bear it out.
    """
    levels, start, limits = quotes.levels, pd.Timestamp(after), quotes.limits
    recent = levels.tail(_PAST_MOVES + int((levels.index > start).sum()))
    recent = recent.loc[:, recent.iloc[-1].notna()] if len(recent) else recent
    one, two, before = _moves(recent), _moves(recent, 2), recent.ffill().shift()
    since, moves = recent.tail(1).sum() - before, _net(one, two)
    again = pd.Series(recent.index.isin(pd.DatetimeIndex(list(doubted))), recent.index)

    def lasting(
        move: pd.DataFrame, plain: pd.DataFrame, left: pd.DataFrame, least: float
    ) -> pd.DataFrame:
        most = (_STEP * _large(plain.loc[:start])).clip(upper=limits.certain)
        is_large = move.abs().gt(most) | again.to_numpy()[:, None]
        return is_large & (move.abs() > least) & (left / move > 0.5)

    lone = _net(_apart(one), _apart(two))
    leaps = lasting(moves, one, since, limits.jump)
    leaps |= lasting(lone, _apart(one), _apart(since), limits.jump)
    sizes = moves.abs().where(leaps)[recent.index > start].dropna(how="all")
    for when, row in sizes.iterrows():
        name = row.idxmax()
        detail = (
            f"{name} leaps from {quotes.shown(before.loc[when, name])} to "
            f"{quotes.shown(recent.loc[when, name])}, and stays there"
        )
        problem = "huge step" if row[name] > 2 * limits.certain else "step"
        yield Suspect(when.date(), name, problem, detail)


def _moves(levels: pd.DataFrame, back: int = 1) -> pd.DataFrame:
    """From each instrument's last quote or the one before; over a gap, shrunk to one step."""
    is_quoted, earlier = levels.notna(), levels
    for _ in range(back):
        earlier = earlier.ffill().shift().where(is_quoted)
    places = is_quoted.mul(np.arange(len(levels)), axis=0).where(is_quoted)
    return (levels - earlier) / (places - places.ffill().shift()) ** 0.5


def _net(one: pd.DataFrame, two: pd.DataFrame) -> pd.DataFrame:
    """The move over two quotes where that is far smaller: the way back from a spike is none."""
    return one.where(~(two.abs() < one.abs() / 2), two)


def _large(moves: pd.DataFrame) -> pd.Series:
    """Each instrument's large move, and at least half the usual instrument's: rates wake up."""
    own = moves.abs().quantile(_LARGE).where(moves.count() >= _FEWEST_MOVES)
    return own.clip(lower=own.median() / 2) if own.notna().any() else own


def _apart(moves: pd.DataFrame) -> pd.DataFrame:
    """Each move less the mean of its neighbours', among three instruments or more."""
    if moves.shape[1] < 3:
        return moves * np.nan
    shorter, longer = moves.ffill(axis=1).shift(axis=1), moves.bfill(axis=1).shift(-1, axis=1)
    return moves - (shorter.fillna(longer) + longer.fillna(shorter)) / 2


def _repeats(past: pd.DataFrame) -> str:
    """A holiday may repeat the day before. A whole curve does not stand still for a week."""
    daily = native_frequency(past.index) == "daily"
    rows = _FROZEN_DAYS if daily or past.shape[1] < 3 else 2
    if len(past) < rows or not (past.tail(rows) == past.iloc[-1]).all(axis=None):
        return ""
    return "date before" if rows == 2 else f"{rows - 1} dates before"
