"""The one-month rate: the curve's own, a given series, or the curve's with fed funds spliced in."""

import numpy as np
import pandas as pd

from estimators.acm.curves import Curves, Days, month_numbers
from estimators.arrays import Vector
from panels.errors import InputError
from panels.sampling import native_frequency
from panels.types import Panel

SPLICE_ENDS = np.datetime64("1982-01-01")
_SPLICE_MONTHS = 24
_CARRIED_DAYS = {"daily": 10, "weekly": 14, "monthly": 45}
_LARGE_GAP = 0.02


def short_rates(panel: Panel, curves: Curves) -> tuple[Vector, list[str]]:
    """The annual rate for each row of `curves`, NaN where unknown, and what to warn of."""
    own = curves.yields[:, 0]
    if "short_rate" in panel.series and "fed_funds" in panel.series:
        raise InputError("--short-rate and --fed-funds both replace the short rate. Choose one.")
    if "fed_funds" in panel.series:
        return _spliced(own, _sampled(panel.series["fed_funds"], curves, "--fed-funds"), curves)
    if "short_rate" not in panel.series:
        return own, []
    given = _sampled(panel.series["short_rate"], curves, "--short-rate")
    gap = np.nanmean(np.abs(given - own))
    far = (
        f"The given short rate is {1e4 * gap:.0f} bp from the curve's one-month yield on average. "
        "Check that it is the same market's, and its units."
    )
    return given, [far] if gap > _LARGE_GAP else []


def _sampled(series: pd.Series, curves: Curves, option: str) -> Vector:
    known = series.dropna()
    rates = np.full(len(curves.dates), np.nan)
    if not known.empty:
        rates = curves.by_row(_on(known, curves.quoted_on)[:, None])[:, 0]
    if np.isnan(rates).all():
        raise InputError(
            f"The {option} series has no value from {curves.quoted_on[0]} to "
            f"{curves.quoted_on[-1]}, the dates of the yields. Give one that covers them."
        )
    return rates


def _on(series: pd.Series, days: Days) -> Vector:
    """The latest value on each day. A monthly series gives the month's, however it is dated."""
    dated = series.index.to_numpy().astype("datetime64[D]")
    months = month_numbers(dated)
    frequency = native_frequency(series.index)
    if frequency == "monthly" and _one_a_month(dated):
        at = np.searchsorted(months, month_numbers(days), side="right") - 1
        fresh = months[at] == month_numbers(days)
    else:
        at = np.searchsorted(dated, days, side="right") - 1
        fresh = days - dated[at] <= np.timedelta64(_CARRIED_DAYS[frequency], "D")
    return np.where((at >= 0) & fresh, series.to_numpy()[at], np.nan)


def _one_a_month(dated: Days) -> bool:
    """Not so a policy rate listed by the dates on which it changed."""
    gaps = np.diff(month_numbers(dated))
    return bool(gaps.min() >= 1 and np.mean(gaps == 1) > 0.9)


def _spliced(own: Vector, funds: Vector, curves: Curves) -> tuple[Vector, list[str]]:
    """Before 1982, a + b × fed funds, with a and b from the curve's yield since."""
    early = curves.dates < SPLICE_ENDS
    if not early.any():
        return own, [
            "--fed-funds has no effect: it replaces the short rate only before 1982. Leave it out."
        ]
    later = ~early & np.isfinite(funds)
    if later.sum() < _SPLICE_MONTHS:
        raise InputError(
            f"The fed funds splice is fitted on the months from 1982 on, and needs "
            f"{_SPLICE_MONTHS} of them with both rates; there are {later.sum()}. Use a later end "
            "date, or leave out --fed-funds."
        )
    slope, constant = np.polyfit(funds[later], own[later], 1)
    doubt = (
        f"The one-month yield moves {slope:.2f} for 1 with the --fed-funds series, where the US "
        "curve gives nearly 1. Check the series and its units."
    )
    return np.where(early, constant + slope * funds, own), [] if 0.7 < slope < 1.3 else [doubt]
