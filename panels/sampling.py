"""Regular daily, weekly and monthly grids. A period without a quote stays missing."""

from calendar import monthrange
from datetime import date, timedelta
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from panels.types import Panel

Frequency = Literal["daily", "weekly", "monthly"]
Days = NDArray[np.datetime64]

_DAY, _A_FRIDAY = np.timedelta64(1, "D"), np.datetime64("1970-01-02")


def native_frequency(dates: pd.DatetimeIndex) -> Frequency:
    """The finest grid that the usual spacing of these dates fills."""
    if len(moments := dates.to_numpy()) < 2:
        return "daily"
    gaps = np.sort((moments[1:] - moments[:-1]) / _DAY)
    days = (gaps[len(gaps) // 2] + gaps[(len(gaps) - 1) // 2]) / 2  # np.median is far slower.
    return "daily" if days < 5 else "weekly" if days < 20 else "monthly"


def last_weekday(day: date) -> date:
    """`day`, or the Friday before it if it falls on a weekend."""
    return day - timedelta(days=max(day.weekday() - 4, 0))


def unfinished_month(panel: Panel) -> list[str]:
    """A warning where monthly data lose their last quote, as when it is dated on the first."""
    last = panel.last_date
    end = last.replace(day=monthrange(last.year, last.month)[1])
    if native_frequency(panel.dates) != "monthly" or panel.known_through >= last_weekday(end):
        return []
    return [
        f"The quote of {last} is left out, since it comes before its month's last weekday. "
        f"If it stands for the whole month, pass --end {end}."
    ]


def resample(frame: pd.DataFrame, frequency: Frequency, known_through: date) -> pd.DataFrame:
    """The last quoted row of every complete period, with a row of NaN for an empty one.

    Rows are labelled by weekday, by Friday or by the month's last calendar day. A period is
    complete once `known_through` reaches its last weekday, or in weekly data once it has its quote.
    """
    values = frame.to_numpy(dtype=np.float64)
    rows = np.flatnonzero(~np.isnan(values).all(axis=1))
    days = frame.index.to_numpy()[rows].astype("datetime64[D]")
    if frequency == "daily":
        rows, days = rows[np.is_busday(days)], days[np.is_busday(days)]
    if not len(rows):
        return frame.iloc[:0]
    places, ends = _periods(days, frequency)
    last = np.append(places[1:] != places[:-1], True)
    sampled = np.full((len(ends), values.shape[1]), np.nan)
    sampled[places[last]] = values[rows[last]]
    is_unfinished = frequency != "daily" and known_through < last_weekday(ends[-1].item())
    if is_unfinished and not frequency == "weekly" == native_frequency(frame.index[rows]):
        sampled, ends = sampled[:-1], ends[:-1]
    index = pd.DatetimeIndex(ends.astype(frame.index.dtype), name="date")
    return pd.DataFrame(sampled, index, frame.columns, copy=False)


def _periods(days: Days, frequency: Frequency) -> tuple[NDArray[np.int64], Days]:
    """Each day's period, counted from the first day's; and the last day of every period."""
    if frequency == "monthly":
        months = days.astype("datetime64[M]")
        following = np.arange(months[0], months[-1] + 1) + 1
        return (months - months[0]).astype(np.int64), following.astype("datetime64[D]") - 1
    if frequency == "weekly":
        weeks = ((days - _A_FRIDAY).astype(np.int64) + 6) // 7
        return weeks - weeks[0], _A_FRIDAY + 7 * np.arange(weeks[0], weeks[-1] + 1)
    calendar = np.arange(days[0], days[-1] + 1)
    ends = calendar[np.is_busday(calendar)]
    return np.searchsorted(ends, days), ends
