"""Principal components of the yield curve, and how many of them the data can carry."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dpstrf

from estimators.acm.spec import DEFAULT_FACTORS
from estimators.arrays import Matrix, Vector
from panels.errors import InputError

FIRST_MONTH = 3
FAINT = 1e-6
"""A factor with a smaller share of the variance may be an artefact of how the curve was built."""

# The covariance matrix holds shares down to about 1e-15; this leaves three digits.
_NOISE = 1e-12
_STILL = 1e-20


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
        """The factors (dates, factors) of whole curves (dates, months)."""
        return yields[:, FIRST_MONTH - 1 :] @ self.weights - self.means @ self.weights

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
    count = asked or DEFAULT_FACTORS
    months, used = len(yields), yields[:, FIRST_MONTH - 1 :]
    means = np.ones(months) @ used / months
    centred = used - means
    covariance = centred.T @ centred / (months - 1)
    total = np.trace(covariance)
    if total < _STILL:
        raise InputError("The yields are the same in every month, so they have no factors.")
    variances, vectors = _leading(covariance, count)
    rank = _rank(variances / total, vectors)
    if asked and rank < asked:
        raise InputError(
            f"The curve has rank {rank}: beyond that many factors there is only rounding error, "
            f"and {asked} would give a wrong premium. Pass --factors {rank} or fewer."
        )
    variances, vectors = variances[:rank], vectors[:, :rank]
    signs = np.where(vectors.sum(axis=0) < 0, -1, 1)
    return Components(means, vectors * signs / np.sqrt(variances), variances / total)


def _leading(covariance: Matrix, count: int) -> tuple[Vector, Matrix]:
    """The largest eigenvalues, `count` at most, and their vectors.

    A smooth curve's covariance has a rank near 15. A pivoted Cholesky factor L stops there, and
    L'L has the same eigenvalues as the whole matrix.
    """
    triangle, order, rank, _ = dpstrf(covariance, lower=True)
    root = np.empty((len(covariance), rank))
    root[order - 1] = np.tril(triangle[:, :rank])
    values, rotation = np.linalg.eigh(root.T @ root)
    vectors = root @ rotation[:, ::-1][:, :count]
    return values[::-1][:count], vectors / np.sqrt(np.vecdot(vectors.T, vectors.T))


def _rank(shares: Vector, vectors: Matrix) -> int:
    """The factors before the first that is rounding error, the machine's or the file's.

    Rounded quotes leave faint components whose loadings jump from month to month: white noise has
    squared differences that sum to 2, and a smooth loading to nearly 0.
    """
    jumps = vectors[1:] - vectors[:-1]
    jagged = np.vecdot(jumps.T, jumps.T) > 1
    noise = (shares < _NOISE) | ((shares < FAINT) & jagged)
    return int(np.argmax(noise)) if noise.any() else len(shares)
