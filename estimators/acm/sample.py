"""The monthly sample: curves, short rates, and the excess returns between consecutive months."""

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
    steps: the rows t that have a short rate and whose next row is the next calendar month.
    returns: rx_(t+1) = ln P_(t+1)^(n−1) − ln P_t^(n) − r_t, (steps, return maturities).
    """

    curves: Curves
    short_rate: Vector
    steps: Indices
    returns: Matrix
    warnings: tuple[str, ...] = ()


def monthly_sample(panel: Panel, spec: AcmSpec) -> Sample:
    curves = monthly_curves(panel, spec)
    _require(len(curves.dates) - 1, curves, spec)
    annual, warnings = short_rates(panel, curves)
    rate = annual / 12
    steps = np.flatnonzero((np.diff(curves.months) == 1) & np.isfinite(rate[:-1]))
    _require(len(steps), curves, spec)
    n = np.array(spec.return_months)
    bought = -n / 12 * curves.yields[:, n - 1]
    sold = -(n - 1) / 12 * curves.yields[:, n - 2]
    returns = sold[steps + 1] - bought[steps] - rate[steps, None]
    return Sample(curves, rate, steps, returns, tuple(warnings))


def _require(steps: int, curves: Curves, spec: AcmSpec) -> None:
    needed = max(_FEWEST_STEPS, _STEPS_PER_FACTOR * (spec.factors or DEFAULT_FACTORS))
    if steps >= needed:
        return
    months = len(curves.dates)
    if months <= needed:
        raise InputError(
            f"The sample is too short: ACM needs at least {needed + 1} complete months, and the "
            f"data have {months}. Use a longer sample; ten years or more is usual."
        )
    raise InputError(
        f"ACM needs at least {needed} pairs of consecutive months, the first with a short rate, "
        f"and these {months} months give {steps}. Give a curve, and any short-rate series, for "
        "every month."
    )
