"""Maturities as people write them and as Curvework holds them: in years."""

import re

from panels.errors import InputError

_YEARS_PER_UNIT = {"d": 1 / 365.25, "w": 7 / 365.25, "m": 1 / 12, "y": 1.0}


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
        if round(count) >= 1 and abs(count - round(count)) < 1e-6:
            return f"{round(count)}{unit.upper()}"
    return f"{years:g}Y"
