"""What a survey's question means: which rate it asks about, over which months, and from when.

A question's name carries its meaning, so a survey is a table of rates like any other:

    TBILL3 … TBILL6   the mean three-month bill rate, one to four quarters after the survey's own
    BILL10            the same rate's mean over the next ten years
    11M               the short rate at the end of the eleventh month after the survey's own
    60-119M           the mean short rate from 60 to 119 months after the publication, both included
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Days = NDArray[np.datetime64]
Months = NDArray[np.int64]
Rates = NDArray[np.float64]

FURTHEST_MONTH = 600
_BILLS = {f"TBILL{n}": (3 * n - 6.5, 3 * n - 3.5) for n in range(3, 7)} | {"BILL10": (0.0, 120.0)}
_USUAL_BILLS, _USUAL_MONTHS = ("TBILL4", "TBILL6", "BILL10"), (5, 11, 23, 59, 119)
_MONTHS = re.compile(r"(?:([0-9]{1,3})-)?([0-9]{1,3})M")
_LAST_WEEK = np.timedelta64(7, "D")
# The Philadelphia Fed publishes in a quarter's middle month. These came so many months late.
_LATE = {"1990-05": 3, "1996-02": 1, "2019-02": 1, "2026-02": 1}


@dataclass(frozen=True, eq=False)
class Timing:
    """For each date of a question. Months count from January 1970.

    state: the month at whose end the curve stands for what the forecasters knew.
    published: the month by whose end the answer was public.
    spans (dates, 2): the months ahead of `state` that are averaged, where month h is [h, h + 1).
    """

    state: Months
    published: Months
    spans: Rates


def is_bill(name: object) -> bool:
    """Whether it is the Survey of Professional Forecasters', about the three-month bill."""
    return name in _BILLS


def is_question(name: str) -> bool:
    return is_bill(name) or bool(_MONTHS.fullmatch(name))


def timing(name: str, days: Days) -> Timing:
    months = days.astype("datetime64[M]")
    own = months.astype(np.int64)
    if is_bill(name):
        first = own - own % 3
        late = [_LATE.get(month, 0) for month in (first + 1).astype("datetime64[M]").astype(str)]
        published = np.maximum(own, first + 1 + np.array(late, dtype=np.int64))
        return Timing(first, published, np.tile(_BILLS[name], (len(days), 1)))
    is_late = (months + 1).astype("datetime64[D]") - days <= _LAST_WEEK
    state = own - 1 + is_late
    start, end = _bounds(name)
    if start is None:
        return Timing(state, own, (own - state + end)[:, None] + np.array([0.0, 1.0]))
    is_midway = ~is_late & (days - months >= _LAST_WEEK)
    return Timing(state, own, 0.5 * is_midway[:, None] + np.array([start, end + 1.0]))


def span_of(name: str) -> tuple[int, int] | None:
    """The first and last month of a question like 60-119M."""
    start, end = _bounds(name) if _MONTHS.fullmatch(name) else (None, 0)
    return None if start is None else (start, end)


def is_sound(name: str) -> bool:
    start, end = (0, 0) if is_bill(name) else _bounds(name)
    return (start or 0) <= end <= FURTHEST_MONTH


def are_one_rolling(name: str, other: str) -> bool:
    """Whether both can be one question about a calendar year, asked in different months."""
    a, b = span_of(name), span_of(other)
    return bool(a and b and abs(a[0] - b[0]) < 12 and abs(a[1] - b[1]) < 12)


def overlap(name: str, other: str) -> bool:
    """Whether both are about much the same months."""
    a, b = span_of(name), span_of(other)
    return bool(a and b and max(a[0], b[0]) <= min(a[1], b[1]) and are_one_rolling(name, other))


def _bounds(name: str) -> tuple[int | None, int]:
    found = _MONTHS.fullmatch(name)
    assert found, name
    return None if found[1] is None else int(found[1]), int(found[2])


def usual_questions(names: Sequence[str]) -> list[str]:
    """Answers for neighbouring months repeat each other, and together outvote the yields."""
    bills = [name for name in names if is_bill(name)]
    points = {_bounds(n)[1]: n for n in names if not is_bill(n) and _bounds(n)[0] is None}
    left_out = set(bills) - set(_USUAL_BILLS) if set(bills) & set(_USUAL_BILLS[:2]) else set()
    if len(points) > len(_USUAL_MONTHS):
        nearest = {min(points, key=lambda n: abs(n - usual)) for usual in _USUAL_MONTHS}
        # A last month just beyond a usual one adds nothing.
        kept = {n for n in nearest if not any(m < n < 1.25 * m for m in nearest)}
        left_out |= {name for months, name in points.items() if months not in kept}
    return [name for name in names if name not in left_out]


def from_discount(rates: Rates) -> Rates:
    """A 91-day bill's discount rate as a continuously compounded yield."""
    yields: Rates = -np.log1p(-rates * 91 / 360) * 365 / 91
    return yields
