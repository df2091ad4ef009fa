"""The monthly sample: curves, short rates, and the bond returns between consecutive months."""

from dataclasses import dataclass

import numpy as np

from estimators.acm.curves import Curves, monthly_curves
from estimators.acm.short_rate import short_rates
from estimators.acm.spec import DEFAULT_FACTORS, AcmSpec
from estimators.arrays import Indices, Matrix, Vector
from panels.errors import InputError
from panels.types import Panel

_FEWEST_STEPS = 24
_STEPS_PER_FACTOR = 5


@dataclass(frozen=True, eq=False)
class Sample:
    """Rows are the months that have a curve.

    short_rate: r_t, per month and not per year; NaN where a given series has no value.
    steps: the rows t whose next row is the next calendar month.
    returns: ln P_(t+1)^(n−1) − ln P_t^(n), before the short rate: (steps, return maturities).
    """

    curves: Curves
    short_rate: Vector
    steps: Indices
    returns: Matrix
    warnings: tuple[str, ...] = ()

    @property
    def has_other_rate(self) -> bool:
        """Whether the short rate is anything but the curve's own one-month yield."""
        return not np.array_equal(self.short_rate, self.curves.yields[:, 0] / 12)


def in_steps(rows: Matrix, steps: Indices) -> tuple[Matrix, Matrix]:
    """Of a row for each month: those from which the steps start, and those at which they end."""
    if len(steps) == len(rows) - 1:
        return rows[:-1], rows[1:]
    return rows[steps], rows[steps + 1]


def monthly_sample(panel: Panel, spec: AcmSpec) -> Sample:
    curves = monthly_curves(panel, spec)
    months, steps = len(curves.dates), np.flatnonzero(curves.months[1:] == curves.months[:-1] + 1)
    needed = max(_FEWEST_STEPS, _STEPS_PER_FACTOR * (spec.factors or DEFAULT_FACTORS))
    if months <= needed:
        raise InputError(
            f"The sample is too short: ACM needs at least {needed + 1} complete months, and the "
            f"data have {months}. Use a longer sample; ten years or more is usual."
        )
    if len(steps) < needed:
        raise InputError(
            f"ACM needs at least {needed} pairs of consecutive months, and these {months} months "
            f"give {len(steps)}. Give a curve for every month."
        )
    annual, warnings = short_rates(panel, curves)
    if (known := np.count_nonzero(np.isfinite(annual))) < needed:
        raise InputError(
            f"The short rate is known in {known} of the {months} months, and ACM needs {needed}. "
            "Give a series that covers the dates of the yields."
        )
    n = np.array(spec.return_months)
    bought = in_steps(-n / 12 * curves.yields[:, n - 1], steps)[0]
    sold = in_steps(-(n - 1) / 12 * curves.yields[:, n - 2], steps)[1]
    return Sample(curves, annual / 12, steps, sold - bought, tuple(warnings))
