"""When a backtest refits, and on which data."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from typing import TypeVar

import pandas as pd

from panels.derived import Results, sharing
from panels.errors import InputError
from panels.sampling import Frequency, last_weekday, resample
from panels.types import Panel

PanelT = TypeVar("PanelT", bound=Panel)


@dataclass(frozen=True)
class Window:
    """The dates from `start` (None: the panel's first) to `end`, both included."""

    start: date | None
    end: date

    @classmethod
    def ending(cls, end: date, years: float | None = None) -> "Window":
        """The last `years` before `end`, or with None all earlier data."""
        if years is None:
            return cls(None, end)
        before = pd.Timestamp(end) - pd.DateOffset(months=round(12 * years))
        return cls(before.date() + timedelta(days=1), end)

    def of(self, panel: PanelT) -> PanelT:
        return panel.between(self.start, self.end)


def cutter() -> Callable[[Window, Panel], Panel]:
    """`Window.of` for one loop. Turns in a row on one window share all that is derived from it.

    Each has a frame of its own, because a user's study may change that in place.
    """
    results: Callable[[Window, Panel], Results] = lru_cache(1)(lambda window, panel: {})
    return lambda window, panel: sharing(window.of(panel), results(window, panel))


def period_ends(panel: Panel, frequency: Frequency) -> list[date]:
    """The last day of each complete day, week or month that the panel spans."""
    quoted = pd.DataFrame({"quoted": 1.0}, index=panel.frame.dropna(how="all").index.unique())
    return list(resample(quoted, frequency, panel.known_through).index.date)


def quarter_ends(panel: Panel) -> list[date]:
    """The last weekday of each complete quarter that the panel spans."""
    return [last_weekday(day) for day in period_ends(panel, "monthly") if day.month % 3 == 0]


def refit_dates(ends: list[date], test_start: date, every: int = 1) -> list[date]:
    """Every `every`-th of `ends`, from the last one before `test_start`."""
    earlier = [day for day in ends if day < test_start]
    if not earlier:
        raise InputError(
            f"No complete period precedes the test start, {test_start}, so there is nothing to "
            "fit the first model to. Pass a later --test-start, or use a longer sample."
        )
    return ends[len(earlier) - 1 :: every]
