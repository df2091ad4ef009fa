"""Principal components of the yield curve, and how many of them the data can carry."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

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


def principal_components(yields: Matrix, asked: int | None) -> Components:
    """`asked` factors, or by default as many as the rank allows up to the usual number."""
    count = asked or DEFAULT_FACTORS
    means = yields[:, FIRST_MONTH - 1 :].mean(axis=0)
    centred = yields[:, FIRST_MONTH - 1 :] - means
    covariance = centred.T @ centred / (len(yields) - 1)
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
    signs = np.where(vectors.mean(axis=0) < 0, -1, 1)
    return Components(means, vectors * signs / np.sqrt(variances), variances / total)


def _leading(covariance: Matrix, count: int) -> tuple[Vector, Matrix]:
    size = len(covariance)
    values, vectors = eigh(covariance, subset_by_index=(size - count, size - 1), check_finite=False)
    return values[::-1], vectors[:, ::-1]


def _rank(shares: Vector, vectors: Matrix) -> int:
    """The factors before the first that is rounding error, the machine's or the file's.

    Rounded quotes leave faint components whose loadings jump from month to month: white noise has
    squared differences that sum to 2, and a smooth loading to nearly 0.
    """
    jagged = np.sum(np.diff(vectors, axis=0) ** 2, axis=0) > 1
    noise = (shares < _NOISE) | ((shares < FAINT) & jagged)
    return int(np.argmax(noise)) if noise.any() else len(shares)
