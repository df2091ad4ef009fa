"""Regular daily, weekly and monthly grids. A period without a quote stays missing."""

from calendar import monthrange
from datetime import date, timedelta
from typing import Literal

import numpy as np
import pandas as pd

from panels.types import Panel

Frequency = Literal["daily", "weekly", "monthly"]


def native_frequency(dates: pd.DatetimeIndex) -> Frequency:
    """The finest grid that the usual spacing of these dates fills."""
    days = np.median(np.diff(dates.to_numpy()) / np.timedelta64(1, "D")) if len(dates) > 1 else 1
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
    quoted = frame.dropna(how="all")
    if frequency == "daily":
        quoted = quoted[quoted.index.day_of_week < 5]
    if quoted.empty:
        return quoted
    if frequency == "daily":
        return quoted.reindex(pd.bdate_range(quoted.index[0], quoted.index[-1], name="date"))
    periods = quoted.index.to_period("W-FRI" if frequency == "weekly" else "M")
    last = ~periods.duplicated(keep="last")
    grid = pd.period_range(periods[0], periods[-1])
    sampled = quoted[last].set_axis(periods[last]).reindex(grid)
    sampled.index = grid.end_time.normalize().as_unit(frame.index.unit).rename("date")
    one_quote_a_week = frequency == "weekly" == native_frequency(quoted.index)
    if known_through < last_weekday(sampled.index[-1].date()) and not one_quote_a_week:
        return sampled.iloc[:-1]
    return sampled
