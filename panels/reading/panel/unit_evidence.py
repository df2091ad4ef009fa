"""Percent, decimals or basis points: from what the file says, or else from how its rates behave."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from panels.errors import InputError
from panels.options import Units
from panels.reading.cells.grid import Grid
from panels.reading.notation.tenors import parse_tenor
from panels.reading.notation.words import fold

DIVISORS: dict[Units, int] = {"percent": 100, "decimal": 1, "bp": 10_000}
_WORDS: dict[Units, str] = {
    "percent": r"(?<![0-9])(?<![0-9] )%"
    r"|\b(?:per ?cent(?:age)?|pct|prozent|porcentaje|por ciento)\b",
    "bp": r"\b(?:bps?|pbs?|basis points?|puntos basicos)\b",
    "decimal": r"\(decimals?\)|\b(?:in decimals?|en decimales|tanto por uno)\b",
}
# A rate typically moves 2 to 10 bp a day, and 0.3 bp or more even when pinned near zero.
_MOST_MOVE_IN_DECIMALS = 0.0015
_LEAST_MOVE_IN_PERCENT = 0.003
_MOST_MOVE_IN_PERCENT = 0.5
# Few curves rise by five percentage points from end to end.
_STEEPEST_IN_DECIMALS = 0.05
# In percent: no whole curve has stayed positive and below this.
_USUAL_WHEN_PINNED = 0.045


@dataclass(frozen=True)
class Verdict:
    """units: None where the file leaves it open. sure: False if a reader should be told.
    caution: what a reader should be told of a verdict that is as sure as numbers can make it.
    """

    units: Units | None
    reason: str
    sure: bool = True
    caution: str = ""


def stated_units(text: str) -> set[Units]:
    plain = " ".join(fold(line) for line in text.replace("_", " ").split("\n"))
    return {units for units, pattern in _WORDS.items() if re.search(pattern, plain)}


def units_shown(rates: pd.DataFrame, headers: str, remarks: str, grid: Grid) -> Verdict:
    """rates: by date, one column each, as written."""
    by_size = _by_size(rates)
    if by_size.units == "decimal" and _could_be_pinned(rates):
        if grid.has_percent_format:
            by_size = Verdict("decimal", by_size.reason, sure=False)
        else:
            by_size = Verdict(None, f"{by_size.reason}, as rates in percent can when near zero")
    in_headers, in_remarks = stated_units(headers), stated_units(remarks)
    if len(in_headers) > 1:
        return Verdict(None, "its headers name different units")
    for stated, source in ((in_headers, "header"), (in_remarks, "notes")):
        if len(stated) != 1:
            continue
        (units,) = stated
        small = rates.abs().max().max() <= 0.6 and by_size.units != "percent"
        if units == "percent" and "workbook" in grid.form and small:
            # A cell formatted as 5% holds 0.05.
            return Verdict(by_size.units, f"{by_size.reason}, as if formatted as percent", False)
        if {units, by_size.units} == {"percent", "decimal"} and (
            by_size.sure or units == "percent"
        ):
            return Verdict(None, f"it says {units}, but {by_size.reason}")
        if source == "header" or by_size.units in (None, units):
            return Verdict(units, f"said in the {source}")
        if units == "bp" or not by_size.sure:
            return Verdict(None, f"its notes say {units}, but {by_size.reason}")
    if by_size.units == "percent" and len(rates.columns) > 1:
        for name, column in rates.items():
            if (
                _by_size(column.dropna().to_frame()).units == "decimal"
                and column.abs().min() > 0.004
            ):
                return Verdict(None, f"{name} looks like decimals and the others like percent")
    return by_size


def _by_size(rates: pd.DataFrame) -> Verdict:
    values = rates.to_numpy()[rates.notna().to_numpy()]
    if not values.size:
        return Verdict(None, "it has no rates")
    top, usual = np.quantile(
        np.abs(values), [0.99, 0.5], method="lower" if values.size > 20 else "higher"
    )
    move, moves = _daily_move(rates)
    reason = f"its rates run from {values.min():.4g} to {values.max():.4g}"
    if top > 1:
        whole = _has_places(values, 0) and len(np.unique(values)) > 4
        jumpy = moves > 5 and move > _MOST_MOVE_IN_PERCENT
        if usual > 150 and top < 5000:
            return Verdict("bp", reason, sure=False)
        if top > 60 or (top > 20 and (whole or jumpy)) or np.quantile(values, 0.05) < -10:
            return Verdict(None, reason)
        return Verdict("percent", reason, sure=top <= 35 and not (whole or jumpy))
    slope = (rates.max(axis=1) - rates.min(axis=1)).median()
    coarse = _has_places(values, 3)
    lively = moves > 5 and move > _LEAST_MOVE_IN_PERCENT
    if top > 0.6 or np.quantile(values, 0.05) < -0.05 or slope > 0.15:
        return Verdict("percent", reason, sure=False)
    if lively and top > 0.15 and (coarse or slope > 0.08):
        return Verdict("percent", f"{reason} and move by {move:.2g} a day", sure=False)
    if top <= 0.25 and slope < 0.08 and not coarse and moves and move < _MOST_MOVE_IN_DECIMALS:
        sure = bool(moves >= 20 and slope < _STEEPEST_IN_DECIMALS)
        caution = ""
        if usual >= _USUAL_WHEN_PINNED or top >= 2 * _USUAL_WHEN_PINNED:
            low, high = values.min(), values.max()
            caution = (
                f"its rates would run from {low:.1%} to {high:.1%}, but a quiet market at "
                f"{low:.2g}% to {high:.2g}% looks the same"
            )
        return Verdict("decimal", f"{reason} and move by {move:.2g} a day", sure, caution)
    return Verdict(None, reason)


def _could_be_pinned(rates: pd.DataFrame) -> bool:
    """An overnight rate held at 0.05% moves no more than one of 5% that is written 0.05.

    Longer yields never keep so still, and no rate does for a decade.
    """
    top = rates.abs().max().max()
    slope = (rates.max(axis=1) - rates.min(axis=1)).median()
    if slope > max(_STEEPEST_IN_DECIMALS, top / 2):
        return True
    tenors = [tenor for name in rates if (tenor := parse_tenor(str(name)))]
    longer = any(tenor.years >= 2 for tenor in tenors if tenor.unit)
    decade = (rates.index.max() - rates.index.min()).days > 3650
    return bool(top > 0.02) and not longer and not decade


def _daily_move(rates: pd.DataFrame) -> tuple[float, int]:
    """The median change, scaled to one day as in a random walk, and the number of changes."""
    days = rates.index.to_series().diff().dt.days.to_numpy()[:, None]
    changes = np.abs(rates.diff().to_numpy()) / np.sqrt(np.maximum(days * 5 / 7, 1))
    changes = changes[changes > 0]
    return (float(np.median(changes)) if changes.size else 0.0), changes.size


def _has_places(values: np.typing.NDArray[np.float64], places: int) -> bool:
    return bool(np.allclose(values, values.round(places), rtol=0, atol=1e-9))


def units_in_doubt(verdict: Verdict, label: str) -> InputError:
    return InputError(
        f"{label}: the units are in doubt: {verdict.reason}. Pass --units percent (4.25 is 4.25%), "
        "--units decimal (0.0425) or --units bp (425). If these are prices, pass --kind futures."
    )
