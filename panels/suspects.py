"""Quotes that deserve a second look. They are listed, never changed."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from panels.description import as_quoted
from panels.sampling import native_frequency
from panels.types import FuturesPanel, Panel, RatePanel, SurveyPanel, Suspect

__all__ = ["suspects"]

_ALL = "all"
_STALE_RUN = 5
_LONGEST_STEP = {"daily": 7, "weekly": 10, "monthly": 45}
_NEIGHBOURS = 61
_USUAL_MOVES = 10
# The least move that can be a spike, and the move that is one however wild the market: for
# rates in percentage points, and for prices in logarithms.
_RATE_SPIKE, _PRICE_SPIKE = (0.2, 1.0), (0.05, 0.4)


def suspects(panel: Panel) -> pd.DataFrame:
    """Columns: date, instrument, problem, detail. Futures are followed by contract, not by rank."""
    frequency = native_frequency(panel.dates)
    # A survey asks some of its questions once a year.
    longest = 400 if isinstance(panel, SurveyPanel) else _LONGEST_STEP[frequency]
    found = [*panel.set_aside, *_gaps(_ALL, panel.dates, longest, None)]
    prices = isinstance(panel, FuturesPanel)
    if prices:
        series = dict(iter(panel.frame.groupby("contract")["price"]))
        found += _after_expiry(panel.frame)
    else:
        series = {name: column.dropna() for name, column in as_quoted(panel).items()}
    for name, quotes in series.items():
        found += _spikes(name, quotes, prices, frequency == "daily")
        found += _gaps(name, quotes.index, longest, panel.dates)
        if not isinstance(panel, RatePanel):  # A policy rate stands still by design.
            found += _stale_runs(name, quotes)
    if frequency == "daily":
        found += _weekends(series)
    return pd.DataFrame(sorted(found), columns=Suspect._fields)


def _spikes(name: str, quotes: pd.Series, prices: bool, daily: bool) -> Iterator[Suspect]:
    """A move far beyond the usual ones nearby, which the next quote takes back."""
    level = np.log(quotes) if prices else quotes
    into, out = level.diff(), -level.diff().shift(-1)
    size = np.minimum(into.abs(), out.abs()).where(into * out > 0)
    usual = into.abs().rolling(_NEIGHBOURS, center=True, min_periods=1).median()
    least, certain = _PRICE_SPIKE if prices else _RATE_SPIKE
    unusual = (size > least) & (size > _USUAL_MOVES * usual) & ((into - out).abs() < size)
    for n in np.flatnonzero(unusual | (size > (certain if daily else 3 * certain))):
        before, quote, after = quotes.iloc[n - 1 : n + 2]
        detail = f"{quote:.5g} between {before:.5g} and {after:.5g}"
        yield Suspect(quotes.index[n].date(), name, "spike", detail)
    calm = (out.abs() < into.abs() / 4) & (into.shift().abs().fillna(0) < into.abs() / 4)
    for n in np.flatnonzero(calm & (into.abs() > 4 * certain * (1 if daily or prices else 3))):
        detail = f"{quotes.iloc[n]:.5g} after {quotes.iloc[n - 1]:.5g}, and it stays there"
        yield Suspect(quotes.index[n].date(), name, "step", detail)
    # The last quote gives the day's published number, and no later one can take its move back.
    if len(quotes) > 1 and abs(into.iloc[-1]) > (certain if daily else 3 * certain):
        detail = f"{quotes.iloc[-1]:.5g} after {quotes.iloc[-2]:.5g}"
        yield Suspect(quotes.index[-1].date(), name, "jump at the end", detail)


def _stale_runs(name: str, quotes: pd.Series) -> Iterator[Suspect]:
    starts = np.flatnonzero(quotes.diff() != 0)
    lengths = np.diff(starts, append=len(quotes))
    for start, length in zip(starts, lengths, strict=True):
        if length >= _STALE_RUN:
            first, last = quotes.index[[start, start + length - 1]]
            detail = f"{quotes.iloc[start]:.5g} for {length} quotes, to {last:%Y-%m-%d}"
            yield Suspect(first.date(), name, "stale run", detail)


def _gaps(
    name: str, dates: pd.DatetimeIndex, longest: int, calendar: pd.DatetimeIndex | None
) -> Iterator[Suspect]:
    """With `calendar`, only the gaps during which other instruments were quoted."""
    steps = (dates[1:] - dates[:-1]).days
    for n in np.flatnonzero(steps > longest):
        before, after = dates[n], dates[n + 1]
        if calendar is None or calendar.get_loc(after) - calendar.get_loc(before) > 1:
            detail = f"next quote {steps[n]} days later, on {after:%Y-%m-%d}"
            yield Suspect(before.date(), name, "gap", detail)


def _after_expiry(frame: pd.DataFrame) -> Iterator[Suspect]:
    for name, late in frame[frame.index > frame["expiry"]].groupby("contract"):
        detail = (
            f"expired on {late['expiry'].iloc[0]:%Y-%m-%d}, but quoted to "
            f"{late.index[-1]:%Y-%m-%d} ({len(late)} in all; no model uses them)"
        )
        yield Suspect(late.index[0].date(), name, "price after expiry", detail)


def _weekends(series: dict[str, pd.Series]) -> Iterator[Suspect]:
    """A series of calendar days has two in seven, and is in order."""
    for name, quotes in series.items():
        days = quotes.index[quotes.index.day_of_week > 4]
        if 0 < len(days) < len(quotes) / 4:
            detail = f"{len(days)} in all, the last on {days[-1]:%Y-%m-%d}"
            yield Suspect(days[0].date(), name, "weekend quote", detail)
