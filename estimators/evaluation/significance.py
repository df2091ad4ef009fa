"""Tests of forecast accuracy. Each takes one loss per origin, in order of time."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from estimators.arrays import Vector
from estimators.inference.newey_west import variance_of_sum

SIGNIFICANCE = 0.05


class Outcome(NamedTuple):
    """A t statistic, negative where the model is the better, and its p-values. NaN: no test."""

    statistic: float = np.nan
    p_different: float = np.nan
    p_better: float = np.nan


def origins_needed(horizon: int) -> int:
    """Below this many origins, overlapping forecasts hold too little to test."""
    return max(12, 6 * horizon)


def diebold_mariano(difference: Vector, horizon: int) -> Outcome:
    """Test that the model's loss less the benchmark's has mean zero.

    With the factor of Harvey, Leybourne and Newbold (1997). Their t distribution has n − 1 degrees
    of freedom, but overlapping forecasts hold only about 1/h as many independent errors.
    """
    n, h = len(difference), horizon
    if n < origins_needed(h):
        return Outcome()
    if not difference.any():
        return Outcome(0.0, 1.0, 1.0)
    if not np.isfinite(difference).all():
        return Outcome()
    difference = difference / np.abs(difference).max()
    correction = np.sqrt((n + 1 - 2 * h + h * (h - 1) / n) / n)
    with np.errstate(divide="ignore"):
        t = correction * difference.mean() / np.sqrt(_long_run_variance(difference, h) / n)
    degrees = (n - 1) / h
    return Outcome(float(t), float(2 * stdtr(degrees, -abs(t))), float(stdtr(degrees, t)))


def clark_west(difference: Vector, squared_gap: Vector, horizon: int) -> Outcome:
    """The same test once the noise of estimating a model that nests the benchmark is taken out.

    squared_gap: (model's forecast − benchmark's)². Only `p_better` has a meaning.
    """
    return diebold_mariano(difference - squared_gap, horizon)


def _long_run_variance(series: Vector, horizon: int) -> np.float64:
    """The larger of Newey–West's estimate and the plain sum of autocovariances to lag h − 1.

    The first alone is noisy and shrinks the covariances of the overlap, so it rejects too often.
    The second alone can be negative, and misses persistence beyond the overlap.
    """
    n = len(series)
    lags = max(horizon - 1, int(np.ceil(n ** (1 / 3))))
    centred = series - series.mean()
    gamma = np.array([centred[lag:] @ centred[: n - lag] for lag in range(horizon)]) / n
    overlap = gamma[0] + 2 * gamma[1:].sum()
    return np.float64(max(variance_of_sum(series, lags) / n, overlap))


def holm(p_values: Vector) -> Vector:
    """P-values that hold for all the tests together. NaN is no test, and stays NaN."""
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    adjusted: Vector = np.full(len(p_values), np.nan)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return adjusted.clip(max=1.0)
