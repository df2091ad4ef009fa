"""Checks of what Python callers pass, which the command line's options have been through."""

import re
from contextlib import suppress
from datetime import date
from typing import TypeAlias

import numpy as np
import pandas as pd

from panels.errors import InputError

Day: TypeAlias = date | str | np.datetime64

# With the year first or the month in words, day and month cannot be mistaken for each other.
_UNAMBIGUOUS = re.compile(r"[0-9]{4}.*|.*[A-Za-z]{3}.*[0-9]{4}")
# Real short rates pass 100%, but then the same market's yields are high too.
_MOST_BESIDE_LOW_YIELDS, _MOST_TIMES_THE_YIELDS, _MOST_ALONE = 0.6, 20, 2.0


def as_period(start: Day | None, end: Day | None) -> tuple[date | None, date | None]:
    """Either may be left open."""
    first = None if start is None else as_date(start, "start")
    last = None if end is None else as_date(end, "end", last=True)
    if first and last:
        require_in_order(first, last)
    return first, last


def require_in_order(start: date, end: date) -> None:
    if start > end:
        raise InputError(f"The start {start} is after the end {end}. Swap them.")


def as_date(value: object, name: str, *, last: bool = False) -> date:
    """A time of day is ignored. A year, quarter or month stands for its first day, or `last`."""
    if type(value) is date:
        return value
    day = str(value) if isinstance(value, np.datetime64) else value
    if isinstance(day, str) and _UNAMBIGUOUS.fullmatch(day.strip()):
        with suppress(ValueError):
            period = pd.Period(day.strip())
            day = period.end_time if last else period.start_time
    if isinstance(day, date) and day is not pd.NaT:
        return date(day.year, day.month, day.day)
    raise InputError(
        f"The {name} cannot be {value!r:.60}: it should be a date, with its year first. Write it "
        'like "2020-12-31", or give a datetime.date.'
    )


def as_rate_series(values: object, role: str, yields: pd.DataFrame | None) -> pd.Series:
    """Decimals by ascending date. yields: the panel's own, which show what size a rate can be."""
    if not isinstance(values, pd.Series):
        raise InputError(
            f"{role} cannot be given as {type(values).__name__}. Give a pandas Series of rates in "
            "decimals, indexed by date, such as open_series returns."
        )
    if values.dtype.kind not in "fiu":
        raise InputError(
            f"{role} holds {values.dtype} values, not numbers. Convert them with pandas.to_numeric."
        )
    series = values.astype(float).set_axis(_dates_of(values.index, role)).sort_index()
    if (infinite := np.isinf(series)).any():
        raise InputError(f"{role} is infinite on {infinite.idxmax():%Y-%m-%d}. Correct it.")
    _require_decimals(series.dropna(), role, yields)
    return series


def _dates_of(index: pd.Index, role: str) -> pd.DatetimeIndex:
    if index.inferred_type not in ("datetime64", "datetime", "date"):
        raise InputError(
            f"{role} is indexed by {index.inferred_type} values, not by dates. Give it a "
            "DatetimeIndex, for example with pandas.to_datetime."
        )
    if index.hasnans:
        raise InputError(f"{role} has a value without a date. Date it, or leave it out.")
    if not isinstance(index, pd.DatetimeIndex):
        index = pd.DatetimeIndex([as_date(day, role) for day in index], name=index.name)
    if index.has_duplicates:
        raise InputError(
            f"{role} has {index[index.duplicated()][0]:%Y-%m-%d} twice. Keep one value a date."
        )
    return index if index.tz is None else index.tz_localize(None)


def _require_decimals(rates: pd.Series, role: str, yields: pd.DataFrame | None) -> None:
    """Goes by the level of a quarter of the dates, so that a crisis of some days is no evidence."""
    level = pd.Series() if yields is None else yields.abs().max(axis=1).dropna()
    if level.empty:
        most, beside = _MOST_ALONE, ""
        if len(rates) < 2:
            return
    else:
        shared = rates.loc[level.index[0] : level.index[-1]]
        if not shared.empty:
            rates, level = shared, level.loc[level.index.asof(shared.index[0]) : shared.index[-1]]
        usual = level.quantile(0.75)
        most = max(_MOST_BESIDE_LOW_YIELDS, _MOST_TIMES_THE_YIELDS * usual)
        beside = f" beside yields of {usual:.1%}"
    if (size := rates.abs().quantile(0.75, interpolation="lower")) > most:
        raise InputError(
            f"{role} seems to be in percent: {size:.4g} would be a rate of {size:.0%}{beside}. "
            "Divide it by 100, so that 4.25% is 0.0425."
        )
