"""A linear Gaussian state-space model."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from estimators.arrays import Array, Matrix, Vector
from estimators.statespace.recursion import Arrays


@dataclass(frozen=True, eq=False, kw_only=True)
class StateSpace:
    """m quotes driven by n states, with k coefficients β that enter only the mean.

        y_t = d_t + X_t β + Z_t x_t + e_t,          e_t ~ N(0, diag h_t)
        x_t = c_t + W_t β + T_t x_(t−1) + η_t,      η_t ~ N(0, Q_t)
        x_0 ~ N(a + A β, P)                         the first period's state, before its quotes

    Any array with a subscript t may have one more, leading, axis with an entry per period. Entry t
    of T, c, W and Q leads into period t, so their entry 0 is not used. Entries of Z, d, X and h
    that belong to a missing quote may hold anything, NaN too. `None` stands for zeros.
    Variances may be zero, Q and P singular, and P many orders of magnitude larger than h.

    loadings: Z (m, n).  intercept: d (m,).  regressors: X (m, k).  error_variances: h (m,).
    transition: T (n, n).  drift: c (n,).  drift_regressors: W (n, k).  shock_covariance: Q (n, n).
    initial_mean: a (n,).  initial_regressors: A (n, k).  initial_covariance: P (n, n).
    """

    loadings: Array
    error_variances: Array
    transition: Array
    shock_covariance: Array
    initial_covariance: Matrix
    intercept: Array | None = None
    drift: Array | None = None
    initial_mean: Vector | None = None
    regressors: Array | None = None
    drift_regressors: Array | None = None
    initial_regressors: Matrix | None = None

    @property
    def coefficient_count(self) -> int:
        given = (self.regressors, self.drift_regressors, self.initial_regressors)
        return max((array.shape[-1] for array in given if array is not None), default=0)

    def given(self, coefficients: Vector) -> Self:
        """The model at this β, which then has no regressors."""

        def folded(constant: Array | None, regressors: Array | None) -> Array | None:
            if regressors is None:
                return constant
            return regressors @ coefficients + (0.0 if constant is None else constant)

        return replace(
            self,
            intercept=folded(self.intercept, self.regressors),
            drift=folded(self.drift, self.drift_regressors),
            initial_mean=folded(self.initial_mean, self.initial_regressors),
            regressors=None,
            drift_regressors=None,
            initial_regressors=None,
        )

    def arrays(self, periods: int) -> Arrays:
        """The kernel's arguments. It checks no index, so every shape is checked here."""
        m, n = self.loadings.shape[-2:]
        k = self.coefficient_count

        def timed(name: str, *shape: int, length: int = periods) -> Array:
            given = getattr(self, name)
            array = np.zeros(shape) if given is None else np.asarray(given)
            if array.shape not in (shape, (1, *shape), (length, *shape)):
                raise ValueError(f"{name} is {array.shape}, not {shape} or {(length, *shape)}")
            array = array[None] if array.shape == shape else array
            return np.require(array, np.float64, ["C", "W"])

        def means(constant: str, regressors: str, size: int, length: int = periods) -> Array:
            first = timed(constant, size, length=length)
            others = timed(regressors, size, k, length=length)
            stacked = np.empty((max(len(first), len(others)), 1 + k, size))
            stacked[:, 0], stacked[:, 1:] = first, others.swapaxes(1, 2)
            return stacked

        return (
            timed("loadings", m, n),
            means("intercept", "regressors", m),
            timed("error_variances", m),
            timed("transition", n, n),
            means("drift", "drift_regressors", n),
            timed("shock_covariance", n, n),
            means("initial_mean", "initial_regressors", n, length=1)[0],
            timed("initial_covariance", n, n, length=1)[0],
        )
