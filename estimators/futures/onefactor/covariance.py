"""The covariance of least-squares estimates whose errors persist for months.

Smooth regressors absorb the slow part of such errors, so a Newey–West estimate from the residuals
is far too small. Instead each rank's errors are modelled as an AR(1) plus noise, u = L ε. Its two
parameters come from the restricted likelihood, which allows for what the regressors absorb. The
Newey–West estimate is then taken of the innovations ε, summed by date. That keeps any correlation
between contracts, any change of variance over time, and what memory the model has missed.
"""

from dataclasses import dataclass

import numpy as np
import scipy  # It loads `optimize` on first use, and a stored fit has none.
from scipy.linalg import cholesky_banded
from scipy.linalg.lapack import dtbtrs
from scipy.special import expit

from estimators.arrays import Indices, Matrix, Vector
from estimators.compiled import kernel
from estimators.inference.newey_west import newey_west_root

_LEAST_SINGULAR_VALUE = 1e-12


@dataclass(frozen=True, eq=False)
class ErrorProcess:
    """L = Δ⁻¹C for errors ordered by rank and date. Both are lower bidiagonal, in banded form."""

    difference: Matrix
    factor: Matrix

    @classmethod
    def of(cls, gaps: Vector, memory: float, noise: float) -> "ErrorProcess":
        """Correlation (1 − noise) e^(−gap / memory). A rank's first error has an infinite gap."""
        phi = np.exp(-gaps / memory)
        below = np.append(-phi[1:], 0.0)
        diagonal = (1 - noise) * (1 - phi**2) + noise * (1 + phi**2)
        factor = cholesky_banded(np.array([diagonal, noise * below]), lower=True)
        return cls(np.array([np.ones(len(phi)), below]), factor)

    def whiten(self, columns: Matrix) -> Matrix:
        """L⁻¹ columns."""
        white = np.array(columns, np.float64, order="C")
        _whiten(np.array([self.difference[1], *self.factor]), white)
        return white

    def weights(self, columns: Matrix) -> Matrix:
        """L' columns: how each innovation enters columns' u."""
        summed = dtbtrs(self.difference, columns, uplo="L", trans="T")[0]
        weights: Matrix = self.factor[0, :, None] * summed
        weights[:-1] += self.factor[1, :-1, None] * summed[1:]
        return weights


@kernel
def _whiten(bands: Matrix, x: Matrix) -> None:
    """In place. bands: Δ's lower one, then C's two. LAPACK would take a column at a time."""
    for row in range(len(x) - 1, 0, -1):
        for column in range(x.shape[1]):
            x[row, column] += bands[0, row - 1] * x[row - 1, column]
    for row in range(len(x)):
        below, above = (bands[2, row - 1], row - 1) if row else (0.0, 0)
        for column in range(x.shape[1]):
            x[row, column] = (x[row, column] - below * x[above, column]) / bands[1, row]


def fit_error_process(basis: Matrix, errors: Vector, gaps: Vector, dates: int) -> ErrorProcess:
    """Restricted maximum likelihood, with one variance for each rank. `basis` is orthonormal."""
    series = np.cumsum(np.isinf(gaps)) - 1
    moves = np.where(np.isinf(gaps), errors, np.diff(errors, prepend=0.0))
    scale = np.sqrt(np.bincount(series, moves**2) / np.bincount(series))
    scale = np.maximum(scale / scale.max(), 1e-3)
    columns = np.ascontiguousarray(np.column_stack([basis, errors]) / scale[series, None])
    freedom = len(errors) - basis.shape[1]

    def process(u: Vector) -> ErrorProcess:
        return ErrorProcess.of(gaps, np.exp(u[0]), expit(u[1]))

    def deviance(u: Vector) -> float:
        candidate = process(u)
        white = candidate.whiten(columns)
        pivots = np.log(np.diag(np.linalg.cholesky(white.T @ white)))
        return float(np.log(candidate.factor[0]).sum() + pivots[:-1].sum() + freedom * pivots[-1])

    bounds = [(-2.0, np.log(2 * dates)), (-9.0, 14.0)]
    start = np.array([np.log(dates) / 2, -2.0])
    options = {"eps": 1e-5, "ftol": 1e-8, "gtol": 0.02}
    best = scipy.optimize.minimize(
        deviance, start, method="L-BFGS-B", bounds=bounds, options=options
    )
    return process(best.x)


def influence(jacobian: Matrix, errors: Vector, day: Indices, rank: Indices) -> Matrix:
    """A matrix M, (terms, parameters), such that the estimates have the covariance M'M.

    A variance taken as a sum of squares stays right when others are 1e20 times as large.
    """
    order = np.lexsort((day, rank))
    jacobian, errors, day, rank = jacobian[order], errors[order], day[order], rank[order]
    lengths = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-100)
    basis, singular, rotation = np.linalg.svd(jacobian / lengths, full_matrices=False)
    first = np.diff(rank, prepend=-1) != 0
    gaps, dates = np.where(first, np.inf, np.diff(day, prepend=0)), int(day.max()) + 1
    process = fit_error_process(basis, errors, gaps, dates)

    white = process.whiten(np.column_stack([basis, errors]))
    innovations = white[:, -1] - white[:, :-1] @ np.linalg.lstsq(white[:, :-1], white[:, -1])[0]
    width = round(dates**0.5 / 2)
    # A smooth regressor takes one degree of freedom from the sums over windows, not from the dates.
    innovations /= max(1 - width * basis.shape[1] / len(errors), 0.25) ** 0.5
    weights, series = process.weights(basis), np.cumsum(first) - 1
    scores = np.zeros((dates, basis.shape[1]))
    np.add.at(scores, day[~first], (weights * innovations[:, None])[~first])
    scores = newey_west_root(scores, lags=width - 1)
    # A rank's first innovation stands for its whole past, and one draw cannot give its variance:
    # every date's innovations take its place in turn.
    typical = np.zeros((dates, series[-1] + 1))
    typical[day, series] = innovations / np.bincount(series)[series] ** 0.5
    inverse = rotation / np.maximum(singular, _LEAST_SINGULAR_VALUE)[:, None] / lengths
    return np.asarray(np.linalg.qr(np.vstack([scores, typical @ weights[first]]), "r") @ inverse)
