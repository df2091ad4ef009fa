"""The log spot as a latent AR(1), seen through the futures. One step is one trading date.

x_(t+1) = G + F x_t + N(0, Q),    ln F_j − intercept_j = D_j x_t + N(0, R)

G, F, √Q and √R are the parameters `ar_intercept`, `ar_slope`, `ar_sigma` and `sigma_e`.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import scipy  # It loads `optimize` on first use, and a stored fit has none.

from estimators.arrays import Array, Indices, Matrix, Vector
from estimators.compiled import kernel
from estimators.futures.onefactor.formula import Formula
from estimators.futures.onefactor.layout import SPOT_BOUNDS
from estimators.futures.quotes import Quotes
from estimators.inference.sandwich import sandwich

VAGUE_VARIANCE = 100.0
_STEP = 1e-5
_LOWER, _UPPER = np.array(list(SPOT_BOUNDS.values())).T


@dataclass(frozen=True, eq=False)
class Readings:
    """Each date's futures collapsed to one quote, z = p x + N(0, R), NaN where it has none.

    others: the number of the date's further quotes, and q their sum of squares, which is free of x.
    """

    days: pd.DatetimeIndex
    p: Vector
    z: Vector
    others: Indices
    q: Vector

    @classmethod
    def of(cls, formula: Formula, quotes: Quotes, days: pd.DatetimeIndex) -> Self:
        day = np.searchsorted(days.to_numpy(), quotes.date)
        D = np.maximum(formula.loading(quotes.t, quotes.T), 1e-100)
        y = quotes.log_price - formula.intercept(quotes.t, quotes.T, quotes.rank)

        def by_day(values: Vector) -> Vector:
            return np.bincount(day, values, len(days)).astype(np.float64)

        count, p = np.bincount(day, None, len(days)), np.sqrt(by_day(D**2))
        z = by_day(D / p[day] * y)
        q = by_day((y - D / p[day] * z[day]) ** 2)
        return cls(days, p, np.where(count > 0, z, np.nan), np.maximum(count - 1, 0), q)

    def log_likelihoods(self, theta: Vector) -> Vector:
        return np.asarray(self.filtered(theta[None])[0][0])

    def log_spot(self, params: Mapping[str, float]) -> pd.Series:
        """Filtered, by date; NaN before the first quote."""
        mean = self.filtered(spot_vector(params)[None])[1][0]
        return pd.Series(np.where(np.cumsum(self.p) > 0, mean, np.nan), self.days)

    def filtered(self, thetas: Matrix) -> Array:
        """Log-likelihoods and filtered means for each row (G, F, √Q, √R): (2, rows, days)."""
        out = np.empty((2, len(thetas), len(self.days)))
        _filter(self.p, self.z, self.others, self.q, np.array(thetas, np.float64, order="C"), out)
        return out


@kernel
def _filter(p: Vector, z: Vector, others: Indices, q: Vector, thetas: Matrix, out: Array) -> None:
    """With one state and one quote the Kalman filter needs no matrices and no square roots."""
    for row in range(len(thetas)):
        G, F = thetas[row, 0], thetas[row, 1]
        Q, R = thetas[row, 2] * thetas[row, 2], thetas[row, 3] * thetas[row, 3]
        mean, variance, log_R = 0.0, VAGUE_VARIANCE, np.log(2 * np.pi * R)
        for day in range(len(z)):
            deviance = others[day] * log_R + q[day] / R
            if not np.isnan(z[day]):
                surprise, spread = z[day] - p[day] * mean, p[day] * p[day] * variance + R
                deviance += np.log(2 * np.pi * spread) + surprise * surprise / spread
                mean += p[day] * variance / spread * surprise
                variance *= R / spread
            out[0, row, day], out[1, row, day] = -deviance / 2, mean
            mean, variance = G + F * mean, F * F * variance + Q


def spot_vector(params: Mapping[str, float]) -> Vector:
    return np.array([params[name] for name in SPOT_BOUNDS])


def fit_spot_process(
    readings: Readings, level: float, step: float, noise: float, fixed: Mapping[str, float]
) -> dict[str, float]:
    """Maximum likelihood, from a random walk about `level` with this step and this noise."""
    dates = len(readings.days)
    held = np.array([fixed.get(name, np.nan) for name in SPOT_BOUNDS])
    scales = np.clip([step, noise], _LOWER[2:], _UPPER[2:])
    spans = dates**0.5 * np.log(np.column_stack([_LOWER[2:], _UPPER[2:]]) / scales[:, None])
    bounds = np.array([(-np.inf, np.inf), (0, dates), *spans])

    def thetas(u: Matrix) -> Matrix:
        # In these coordinates the four are nearly independent, with standard errors of about one.
        free = np.empty_like(u)
        free[:, 1] = fixed.get("ar_slope", 1 - u[:, 1] / dates)
        free[:, 0] = (1 - free[:, 1]) * level + u[:, 0] * scales[0] / dates**0.5
        free[:, 2:] = scales * np.exp(u[:, 2:] / dates**0.5)
        return np.where(np.isnan(held), free, held).clip(_LOWER, _UPPER)

    def loss_and_slope(u: Vector) -> tuple[float, Vector]:
        steps = np.where(u + _STEP > bounds[:, 1], -_STEP, _STEP)
        losses = -readings.filtered(thetas(u + np.eye(5, 4, -1) * steps))[0].sum(axis=1)
        return losses[0], (losses[1:] - losses[0]) / steps

    found = scipy.optimize.minimize(
        loss_and_slope,
        np.array([0.0, 3.0, 0.0, 0.0]),
        method="L-BFGS-B",
        jac=True,
        bounds=bounds,
        options={"ftol": 1e-11, "gtol": 1e-3},
    )
    return dict(zip(SPOT_BOUNDS, thetas(found.x[None])[0].tolist(), strict=True))


def predict_spot(params: Mapping[str, float], x: Vector, steps: Indices) -> tuple[Vector, Vector]:
    """The mean of the log spot `steps` after it is x, and its variance over Q."""
    G, F = params["ar_intercept"], params["ar_slope"]
    powers = F ** np.arange(steps.max(initial=0) + 1)
    drift, variance = np.cumsum(powers)[steps - 1], np.cumsum(powers**2)[steps - 1]
    return powers[steps] * x + G * drift, variance


def spot_errors(
    readings: Readings, params: Mapping[str, float], fixed: Collection[str]
) -> dict[str, float]:
    """Sandwich standard errors, given the pricing formula; NaN where there is none.

    Pricing errors persist and so do the scores, hence Newey–West weights over a tenth of the dates.
    """
    names = [name for name in SPOT_BOUNDS if name not in fixed]
    theta, free = spot_vector(params), np.isin(list(SPOT_BOUNDS), names)

    def by_date(x: Vector) -> Vector:
        return readings.log_likelihoods(spot_vector({**params, **dict(zip(names, x, strict=True))}))

    found = sandwich(by_date, theta[free], _LOWER[free], _UPPER[free], len(readings.days) // 10)
    return dict(zip(names, found.std_errors.tolist(), strict=True))
