"""The continuous ranked probability score of a forecast given as a central interval."""

import numpy as np
from scipy.special import ndtr, ndtri

from estimators.arrays import Vector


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
