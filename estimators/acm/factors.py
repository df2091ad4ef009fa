"""Principal components of the yield curve, and how many of them the data can carry."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dpstrf

from estimators.acm.algebra import eigen
from estimators.acm.spec import DEFAULT_FACTORS
from estimators.arrays import Indices, Matrix, Vector
from panels.errors import InputError

FIRST_MONTH = 3
FAINT = 1e-6
"""A factor with a smaller share of the variance may be an artefact of how the curve was built."""

# The covariance matrix holds shares down to about 1e-15; this leaves three digits.
_NOISE = 1e-12
_STILL = 1e-20
_UNEXPLAINED = 2e-14


@dataclass(frozen=True, eq=False)
class Components:
    """X = (y − means) @ weights, for the yields y from three months up.

    weights: (maturities, factors), scaled so that X has unit variance in the sample.
    shares: each factor's share of the yields' variance.
    """

    means: Vector
    weights: Matrix
    shares: Vector

    def of(self, yields: Matrix) -> Matrix:
        """The factors (dates, factors) of whole curves (dates, months).

        Each factor's dates lie together in memory: NumPy is slow along an axis of a few.
        """
        by_factor = self.weights.T @ yields[:, FIRST_MONTH - 1 :].T
        return np.asarray(by_factor.T - self.means.dot(self.weights))

    @cached_property
    def loadings(self) -> Matrix:
        """How far each yield moves with one standard deviation of each factor."""
        return np.asarray(self.weights / np.vecdot(self.weights.T, self.weights.T))

    def rmse(self, fitted: Matrix, months: int) -> float:
        """Of the yields [1, X] @ fitted in the sample that gave the components.

        What the factors leave out is orthogonal to them, so no pass over the data is needed.
        """
        slopes, levels = fitted[1:].T - self.loadings, fitted[0] - self.means
        variance = (self._left_out + np.vdot(slopes, slopes)) * (months - 1) / months
        return float(np.sqrt((variance + levels @ levels) / len(self.means)))

    def least_rmse(self, months: int) -> float:
        """What the factors allow."""
        return float(np.sqrt(self._left_out * (months - 1) / months / len(self.means)))

    @cached_property
    def _left_out(self) -> float:
        return float(np.vdot(self.loadings, self.loadings) * max(1 / self.shares.sum() - 1, 0))


def principal_components(yields: Matrix, asked: int | None) -> Components:
    """`asked` factors, or by default as many as the rank allows up to the usual number."""
    count, months = asked or DEFAULT_FACTORS, len(yields)
    means = np.ones(months).dot(yields) / months
    centred = yields - means
    centred[:, : FIRST_MONTH - 1] = 0
    total = float(np.vdot(centred, centred))
    if total < _STILL * (months - 1):
        raise InputError("The yields are the same in every month, so they have no factors.")
    squares, vectors = _leading(_root(centred, total)[FIRST_MONTH - 1 :], count)
    shares = squares / total
    rank = _rank(shares, vectors)
    if asked and rank < asked:
        raise InputError(
            f"The curve has rank {rank}: beyond that many factors there is only rounding error, "
            f"and {asked} would give a wrong premium. Pass --factors {rank} or fewer."
        )
    scales = np.copysign(np.sqrt((months - 1) / squares[:rank]), vectors.sum(axis=0)[:rank])
    return Components(means[FIRST_MONTH - 1 :], vectors[:, :rank] * scales, shares[:rank])


def _root(centred: Matrix, total: float) -> Matrix:
    """R, with as few columns as there can be, such that R R' = X'X, whose trace is `total`.

    A smooth curve's covariance has a rank near 15, so a few of its columns determine the others
    (Nyström's method). If they leave more variance than rounding error does, all are used.
    """
    few = _spread_over(centred.shape[1])
    columns = centred.T.dot(centred[:, few])
    triangle, order, rank, _ = dpstrf(columns[few], lower=True)
    root: Matrix = dtrsm(1.0, triangle[:rank, :rank], columns[:, order[:rank] - 1].T, lower=True).T
    if abs(total - np.vdot(root, root)) < _UNEXPLAINED * total:
        return root
    triangle, order, rank, _ = dpstrf(centred.T @ centred, lower=True)
    root = np.empty((len(triangle), rank))
    root[order - 1] = np.tril(triangle[:, :rank])
    return root


@cache
def _spread_over(months: int) -> Indices:
    """20 of 120 columns, 28 of 360: closest at the short end, where a curve bends most."""
    roots = np.linspace(np.cbrt(FIRST_MONTH), np.cbrt(months), round(4 * np.cbrt(months)))
    return np.unique(np.rint(roots**3).astype(np.int64)) - 1


def _leading(root: Matrix, count: int) -> tuple[Vector, Matrix]:
    """The largest eigenvalues of R R', `count` at most, and their vectors: R'R has the same."""
    values, rotation = eigen(root.T.dot(root))
    vectors = root.dot(rotation[:, : -count - 1 : -1])
    return values[: -count - 1 : -1], vectors / np.sqrt(np.vecdot(vectors.T, vectors.T))


def _rank(shares: Vector, vectors: Matrix) -> int:
    """The factors before the first that is rounding error, the machine's or the file's.

    Rounded quotes leave faint components whose loadings jump from month to month: white noise has
    squared differences that sum to 2, and a smooth loading to nearly 0.
    """
    jumps = vectors[1:] - vectors[:-1]
    jagged = np.vecdot(jumps.T, jumps.T) > 1
    noise = (shares < _NOISE) | ((shares < FAINT) & jagged)
    return int(np.argmax(noise)) if noise.any() else len(shares)
