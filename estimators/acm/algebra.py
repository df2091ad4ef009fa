"""LAPACK on matrices of a few rows, where NumPy's wrappers take longer than the work.

Each function fails as NumPy's own does.
"""

from typing import Any

import numpy as np
from scipy.linalg import lapack

from estimators.arrays import Matrix, Vector

_EPSILON = np.finfo(np.float64).eps


def solve(square: Matrix, targets: Matrix) -> Matrix:
    return np.asarray(_results(*lapack.dgesv(square, targets))[2])


def best_fit(regressors: Matrix, targets: Matrix) -> Matrix:
    """`lstsq`, for regressors of any scale or rank. There must be no more of them than rows."""
    rows, count = regressors.shape
    return np.asarray(_results(*lapack.dgelss(regressors, targets, rows * _EPSILON))[1][:count])


def eigen(symmetric: Matrix) -> tuple[Vector, Matrix]:
    """The eigenvalues, the smallest first, and their vectors as columns."""
    return _results(*lapack.dsyevd(symmetric))


def largest_root(square: Matrix) -> float:
    """The largest modulus of an eigenvalue."""
    if not np.isfinite(square).all():
        raise np.linalg.LinAlgError("Array must not contain infs or NaNs")
    real, imaginary, *_ = _results(*lapack.dgeev(square, compute_vl=False, compute_vr=False))
    return float(np.hypot(real, imaginary).max())


def _results(*returned: Any) -> tuple[Any, ...]:
    if returned[-1]:
        raise np.linalg.LinAlgError("The matrix is singular, or its eigenvalues did not converge")
    return returned[:-1]
