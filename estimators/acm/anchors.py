"""What is known of expected short rates from outside the curve: surveys, and a neutral rate."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimators.acm.curves import Days, last_days
from estimators.acm.dynamics import least_squares, with_constant
from estimators.acm.sample import Sample
from estimators.arrays import Indices, Matrix, Vector
from panels import surveys
from panels.companions import NEUTRAL_RATE, is_anchor, name_of, question_of
from panels.types import Panel

NEUTRAL_SPAN = (60.0, 120.0)
_BILL_MONTHS, _DECEMBER = 3, 11


@dataclass(frozen=True, eq=False)
class Anchor:
    """One question's answers, each about the mean of a rate over some months ahead.

    rate (K + 1,): that rate's loadings on Z, per year.
    rows: the sample's month from which each answer looks ahead. months: its calendar month.
    spans (answers, 2): the months ahead that it averages, where month h is [h, h + 1).
    parts: the questions that it joins, if several.
    """

    name: str
    rate: Vector
    dates: Days
    rows: Indices
    months: Indices
    spans: Matrix
    values: Vector
    parts: tuple[str, ...] = ()

    @property
    def is_neutral(self) -> bool:
        return self.name == NEUTRAL_RATE


def anchors_of(panel: Panel, sample: Sample, factors: Matrix, delta: Vector) -> list[Anchor]:
    """Only what was published by the end of the sample's last month, and has a curve."""
    found, months = [], sample.curves.months
    for role in sorted(filter(is_anchor, panel.series)):
        series, rate = panel.series[role].dropna(), 12 * delta
        if role == NEUTRAL_RATE:
            dates, values, when = _each_december(series, months)
        else:
            dates, values = _days(series), series.to_numpy()
            when = surveys.timing(question_of(role), dates)
            if surveys.is_bill(question_of(role)):
                bills = sample.curves.yields[:, _BILL_MONTHS - 1]
                rate = least_squares(with_constant(factors), bills)
        used = (when.published <= months[-1]) & np.isin(when.state, months)
        # Answers within one month repeat each other, so only the last counts.
        used[used] = np.diff(when.state[used], append=months[-1] + 1) > 0
        if used.any():
            state, spans = when.state[used], when.spans[used]
            rows = np.searchsorted(months, state)
            found.append(Anchor(name_of(role), rate, dates[used], rows, state, spans, values[used]))
    return _rolled_together(found)


def _rolled_together(anchors: list[Anchor]) -> list[Anchor]:
    """A question about a calendar year has other horizons each month, and yet one lasting error.

    Taken apart, its errors would seem to cancel, and the band would be far too narrow.
    """
    groups: list[list[Anchor]] = []
    for anchor in sorted(
        anchors, key=lambda a: surveys.span_of(a.name.partition("_")[0]) or (0, 0)
    ):
        if group := next((group for group in groups if _continues(group, anchor)), None):
            group.append(anchor)
        else:
            groups.append([anchor])
    return sorted(map(_joined, groups), key=lambda anchor: anchor.name)


def _continues(group: list[Anchor], anchor: Anchor) -> bool:
    (first, _, survey), (own, _, own_survey) = (a.name.partition("_") for a in (group[0], anchor))
    return (
        survey == own_survey
        and surveys.are_one_rolling(first, own)
        and not any(np.isin(anchor.months, other.months).any() for other in group)
    )


def _joined(group: list[Anchor]) -> Anchor:
    if len(group) == 1:
        return group[0]
    order = np.argsort(np.concatenate([anchor.months for anchor in group]))
    parts = {
        name: np.concatenate([getattr(anchor, name) for anchor in group])[order]
        for name in ("dates", "rows", "months", "spans", "values")
    }
    names = tuple(anchor.name for anchor in group)
    return Anchor(f"{names[0]} to {names[-1]}", group[0].rate, **parts, parts=names)


def _days(series: pd.Series) -> Days:
    days: Days = series.index.to_numpy().astype("datetime64[D]")
    return days


def _each_december(series: pd.Series, months: Indices) -> tuple[Days, Vector, surveys.Timing]:
    """The neutral rate as a yearly survey of the short rate five to ten years ahead."""
    decembers = months[months % 12 == _DECEMBER]
    latest = np.searchsorted(_days(series), last_days(decembers), side="right") - 1
    decembers, latest = decembers[latest >= 0], latest[latest >= 0]
    when = surveys.Timing(decembers, decembers, np.tile(NEUTRAL_SPAN, (len(decembers), 1)))
    return last_days(decembers), series.to_numpy()[latest], when
