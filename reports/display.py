"""Numbers as readers see them: units, rounding and labels. No matplotlib."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from curvework_records.files import columns_of
from curvework_records.run import Run

Item = TypeVar("Item")

SIMULATED = "Simulated data, not market quotes."
IMPLAUSIBLE = "This result is implausible. Do not publish it."
_NUMBER = re.compile(r"[<+-]?[\d.,]+(e[+-]?\d+)?%?( to .*)?")


@dataclass(frozen=True)
class Units:
    """How one run shows what it forecasts, and its errors."""

    prices: bool
    value: str
    value_scale: float
    error: str
    error_scale: float
    step: str
    decimals: int = 3

    @property
    def step_days(self) -> int:
        """The most days that one step can span, with weekends and holidays."""
        return {"month": 31, "period": 366}.get(self.step, 7)

    def horizon(self, steps: int) -> str:
        return count(steps, self.step)

    def values(self, column: pd.Series) -> pd.Series:
        return fixed(column * self.value_scale, self.decimals)

    def value_text(self, value: float) -> str:
        return f"{value * self.value_scale:z.{self.decimals}f}{'' if self.prices else '%'}"

    def changes(self, column: pd.Series) -> pd.Series:
        return fixed(column * self.error_scale, self.decimals if self.prices else 1, "+")

    def errors(self, column: pd.Series, sign: str = "") -> pd.Series:
        return fixed(column * self.error_scale, self.decimals + 1 if self.prices else 2, sign)


_units: WeakKeyDictionary[Run, Units] = WeakKeyDictionary()


def units_of(run: Run) -> Units:
    if run not in _units:
        columns = ("origin", "target", "horizon", "forecast", "contract")
        has_any = "forecasts" in run.tables
        forecasts = columns_of(run.tables, "forecasts", *columns) if has_any else pd.DataFrame()
        _units[run] = _units_of(forecasts)
    return _units[run]


def _units_of(forecasts: pd.DataFrame) -> Units:
    step = "step" if forecasts.empty else _step(forecasts)
    if forecasts.empty or "contract" not in forecasts:
        return Units(False, "%", 100, "bp", 1e4, step)
    decimals = price_decimals(forecasts["forecast"])
    return Units(True, "price", 1, "price", 1, "trading day" if step == "day" else step, decimals)


def price_decimals(prices: pd.Series) -> int:
    """Enough for four digits of the usual price, and at least two."""
    return max(2, 3 - math.floor(math.log10(prices.median())))


def _step(forecasts: pd.DataFrame) -> str:
    days = ((forecasts["target"] - forecasts["origin"]).dt.days / forecasts["horizon"]).median()
    return "day" if days < 5 else "week" if days < 20 else "month" if days < 45 else "period"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def spread(items: Iterable[Item], most: int) -> list[Item]:
    """At most so many of the items, evenly spaced from the first to the last."""
    every = list(items)
    places = np.linspace(0, len(every) - 1, min(most, len(every))).round().astype(int)
    return [every[place] for place in places]


def fixed(column: pd.Series, decimals: int, sign: str = "") -> pd.Series:
    """Text with a fixed number of decimals, or an exponent if huge; empty where there is none."""

    def text(number: float) -> str:
        huge = abs(number) >= 10 ** max(8 - decimals, 1)
        return f"{number:{sign}.2e}" if huge else f"{number:{sign}z.{decimals}f}"

    return column.map(lambda number: "" if pd.isna(number) else text(number)).astype(str)


def p_values(column: pd.Series) -> pd.Series:
    return fixed(column, 3).mask(column < 0.001, "<0.001")


def cell(value: object) -> str:
    """Any value of a table as text: numbers to five significant digits, dates without a time."""
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        return f"{value:z.2f}" if 1e3 <= abs(value) < 1e9 else f"{value:z.5g}"
    return str(value).removesuffix(" 00:00:00") if isinstance(value, pd.Timestamp) else str(value)


def is_numeric(texts: Iterable[str]) -> bool:
    """Whether a column holds mostly numbers, and so is aligned on the right."""
    filled = set(texts) - {""}
    return 2 * sum(bool(_NUMBER.fullmatch(text)) for text in filled) >= len(filled)


def as_text(cells: pd.DataFrame) -> str:
    """A table of text, aligned."""
    columns = []
    for name, column in cells.items():
        texts = [str(name), *column]
        align = str.rjust if is_numeric(column) else str.ljust
        width = max(map(len, texts))
        columns.append([align(text, width) for text in texts])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def option_text(value: object) -> str:
    """An option's value as the command line takes it; empty where it is not set."""
    if isinstance(value, dict):
        return ",".join(f"{name}={option_text(item)}" for name, item in value.items())
    if isinstance(value, list):
        return ",".join(map(option_text, value))
    return f"{value:.12g}" if isinstance(value, float) else cell(value)
