"""The continuous ranked probability score of a forecast given as a central interval."""

import numpy as np
from scipy.special import beta, ndtr, ndtri, stdtr, stdtrit

from estimators.arrays import Vector
from estimators.evaluation.intervals import DEGREES


def crps(lower: Vector, upper: Vector, actual: Vector, *, lognormal: bool, level: float) -> Vector:
    """∫ (F(x) − 1{x ≥ actual})² dx, for the normal or lognormal F that has this interval.

    In the units of `actual`. An interval of no width scores its absolute error.
    """
    low, high, outcome = np.log([lower, upper, actual]) if lognormal else (lower, upper, actual)
    mu = (low + high) / 2
    sigma = np.maximum((high - low) / (2 * ndtri((1 + level) / 2)), 1e-100)
    z = (outcome - mu) / sigma
    score: Vector
    if lognormal:
        mean = np.exp(mu + sigma**2 / 2)
        score = actual * (2 * ndtr(z) - 1) - 2 * mean * (ndtr(z - sigma) - ndtr(-sigma / 2**0.5))
    else:
        density = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        score = sigma * (z * (2 * ndtr(z) - 1) + 2 * density - 1 / np.sqrt(np.pi))
    return score


def student_crps(lower: Vector, upper: Vector, actual: Vector, level: float) -> Vector:
    """The same for the t distribution of the adaptive intervals."""
    v = DEGREES
    scale = np.maximum((upper - lower) / (2 * stdtrit(v, (1 + level) / 2)), 1e-100)
    z = (actual - (lower + upper) / 2) / scale
    tail = (1 + z**2 / v) ** ((1 - v) / 2) - beta(0.5, v - 0.5) / beta(0.5, v / 2)
    weight = 2 * np.sqrt(v) / ((v - 1) * beta(0.5, v / 2))
    return np.asarray(scale * (z * (2 * stdtr(v, z) - 1) + weight * tail))
