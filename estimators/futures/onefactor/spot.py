"""The log spot as a latent AR(1), seen through the futures. One step is one trading date.

x_(t+1) = G + F x_t + N(0, Q),    ln F_j − intercept_j = D_j x_t + N(0, R)

G, F, √Q and √R are the parameters `ar_intercept`, `ar_slope`, `ar_sigma` and `sigma_e`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import minimize

from estimators.arrays import Indices, Matrix, Vector
from estimators.compiled import kernel
from estimators.futures.onefactor.formula import Formula
from estimators.futures.onefactor.layout import SPOT_BOUNDS
from estimators.futures.quotes import Quotes

VAGUE_VARIANCE = 100.0


@kernel
def _filter(sums: Matrix, theta: Vector, out: Matrix) -> None:
    G, F, Q, R = theta[0], theta[1], theta[2] ** 2, theta[3] ** 2
    x, P = 0.0, VAGUE_VARIANCE
    for t in range(sums.shape[1]):
        n, p, z, q = sums[0, t], sums[1, t], sums[2, t], sums[3, t]
        v, f = z - p * x, R + p * p * P
        out[2, t] = -0.5 * (n * np.log(2 * np.pi * R) + np.log(f / R) + v * v / f + q / R)
        x, P = x + P * p * v / f, P * R / f
        out[0, t], out[1, t] = x, P
        x, P = G + F * x, F * F * P + Q


@dataclass(frozen=True, eq=False)
class Readings:
    """What each date's futures say of the log spot: z = p x + N(0, R), and q that x cannot explain.

    sums: the number of quotes, p, z and q, (4, dates). A date without a quote has zeros.
    """

    days: pd.DatetimeIndex
    sums: Matrix

    @classmethod
    def of(cls, formula: Formula, quotes: Quotes, days: pd.DatetimeIndex) -> Self:
        day = np.searchsorted(days.to_numpy(), quotes.date)
        D = formula.loading(quotes.t, quotes.T)
        y = quotes.log_price - formula.intercept(quotes.t, quotes.T, quotes.rank)
        p = np.sqrt(np.bincount(day, D**2, len(days)))
        direction = D / np.maximum(p[day], 1e-150)
        z = np.bincount(day, direction * y, len(days))
        q = np.bincount(day, (y - direction * z[day]) ** 2, len(days))
        return cls(days, np.array([np.bincount(day, minlength=len(days)), p, z, q]))

    def filter(self, theta: Vector) -> Matrix:
        """The log spot's filtered mean and variance, and the log-likelihood: (3, dates)."""
        out = np.empty((3, self.sums.shape[1]))
        _filter(self.sums, theta, out)
        return out


def spot_vector(params: Mapping[str, float]) -> Vector:
    return np.array([params[name] for name in SPOT_BOUNDS])


def fit_spot_process(
    readings: Readings, level: float, step: float, noise: float, fixed: Mapping[str, float]
) -> dict[str, float]:
    """Maximum likelihood, from a random walk about `level` with this step and this noise."""
    dates = readings.sums.shape[1]
    held = np.array([fixed.get(name, np.nan) for name in SPOT_BOUNDS])
    lower, upper = np.array(list(SPOT_BOUNDS.values())).T
    scales = np.clip([step, noise], lower[2:], upper[2:])

    def theta(u: Vector) -> Vector:
        # In these coordinates the four are nearly independent, with standard errors of about one.
        slope = fixed.get("ar_slope", 1 - u[1] / dates)
        intercept = (1 - slope) * level + u[0] * scales[0] / dates**0.5
        free = np.array([intercept, slope, *(scales * np.exp(u[2:] / dates**0.5))])
        return np.clip(np.where(np.isnan(held), free, held), lower, upper)

    spans = dates**0.5 * np.log(np.column_stack([lower[2:], upper[2:]]) / scales[:, None])
    found = minimize(
        lambda u: -readings.filter(theta(u))[2].sum(),
        np.array([0.0, 3.0, 0.0, 0.0]),
        method="L-BFGS-B",
        bounds=[(None, None), (0, dates), *spans],
        options={"eps": 1e-5, "ftol": 1e-11, "gtol": 1e-3},
    )
    return dict(zip(SPOT_BOUNDS, theta(found.x).tolist(), strict=True))


def predict_spot(params: Mapping[str, float], x: Vector, steps: Indices) -> tuple[Vector, Vector]:
    """The mean of the log spot `steps` after it is x, and its variance over Q."""
    G, F = params["ar_intercept"], params["ar_slope"]
    powers = F ** np.arange(steps.max(initial=0) + 1)
    drift, variance = np.cumsum(powers)[steps - 1], np.cumsum(powers**2)[steps - 1]
    return powers[steps] * x + G * drift, variance


def spot_covariance(readings: Readings, theta: Vector, free: NDArray[np.bool_]) -> Matrix:
    """The sandwich of the free parameters, given the pricing formula. NaN if it has no inverse.

    Pricing errors persist and so do the scores, hence Newey–West weights over a tenth of the dates.
    """
    if not free.any():
        return np.empty((0, 0))
    steps = 1e-3 * np.array([theta[2], theta[2], theta[2], theta[3]])[free]

    def by_date(u: Vector) -> Vector:
        moved = theta.copy()
        moved[free] += u * steps
        return np.asarray(readings.filter(moved)[2])

    def scores(u: Vector) -> Matrix:
        return np.array([(by_date(u + e) - by_date(u - e)) / 2 for e in np.eye(len(steps))])

    hessian = np.array([(scores(e) - scores(-e)).sum(axis=1) / 2 for e in np.eye(len(steps))])
    if not np.linalg.eigvalsh(hessian).max() < 0:
        return np.full(hessian.shape, np.nan)
    at_estimate = scores(np.zeros(len(steps)))
    window = np.ones(max(at_estimate.shape[1] // 10, 1))
    sums = np.array([np.convolve(score, window) for score in at_estimate]) / len(window) ** 0.5
    terms = steps[:, None] * np.linalg.solve(hessian, sums)
    return np.asarray(terms @ terms.T)
