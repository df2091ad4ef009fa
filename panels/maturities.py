"""Maturities as people write them and as Curvework holds them: in years."""

import re
from bisect import bisect_left

from panels.errors import InputError

_YEARS_PER_UNIT = {"d": 1 / 365.25, "w": 7 / 365.25, "m": 1 / 12, "y": 1.0}
# In years: under two hours, so that 365 days and a year stay apart.
_ROUNDING = 2e-4


def parse_maturity(text: str) -> float:
    """Years in an option value such as `3M`, `10Y` or `2.5` (years)."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?)\s*([dwmy]?)", text.strip().lower())
    if match is None or float(match[1]) <= 0:
        raise InputError(f'"{text}" is not a maturity. Write it like 3M, 18M or 10Y.')
    return float(match[1]) * _YEARS_PER_UNIT[match[2] or "y"]


def maturity_label(years: float) -> str:
    """The shortest exact label: `10Y`, `18M`, `2W`."""
    for unit in "ymwd":
        count = years / _YEARS_PER_UNIT[unit]
        if round(count) >= 1 and abs(count - round(count)) < 1e-6 * max(1, count / 10):
            return f"{round(count)}{unit.upper()}"
    return f"{years:g}Y"


def without_rounding(known: set[float], new: set[float]) -> dict[float, float]:
    """Where a new maturity is a known one but for rounding: for both, the rounder of the two."""
    ordered, same = sorted(known - new), {}
    for years in sorted(new - known):
        place = bisect_left(ordered, years)
        near = ordered[max(place - 1, 0) : place + 1]
        other = min(near, key=lambda each: abs(each - years), default=years)
        if other != years and abs(other - years) < _ROUNDING and other not in same:
            same[other] = same[years] = min(other, years, key=_distance_from_whole_months)
    return same


def _distance_from_whole_months(years: float) -> tuple[float, float]:
    return abs(12 * years - round(12 * years)), years
