"""Newey and West's (1987) covariance of a sum of autocorrelated terms.

With terms g_t, one for each period, and L lags, it is

    Σ_s Σ_t max(1 − |s − t| / (L + 1), 0) g_s g_t'

Two periods share L + 1 − |s − t| windows of L + 1 periods. So this is also the sum of squares of
the moving sums, over L + 1, which takes no longer for many lags than for one.
"""

import numpy as np

from estimators.arrays import Matrix, Vector


def newey_west(terms: Matrix, lags: int) -> Matrix:
    """The covariance (p, p) of the sum of `terms` (periods, p), whose mean is taken to be zero.

    A period without an observation is a row of zeros. With no lags this is White's estimate.
    """
    root = newey_west_root(terms, lags)
    return root.T @ root


def newey_west_root(terms: Matrix, lags: int) -> Matrix:
    """A matrix R, (periods + lags, p), such that R'R is `newey_west(terms, lags)`."""
    if lags == 0:
        return terms
    width = lags + 1
    totals = np.cumsum(np.pad(terms, ((width, lags), (0, 0))), axis=0)
    return np.asarray((totals[width:] - totals[:-width]) / width**0.5)


def variance_of_sum(series: Vector, lags: int) -> float:
    """The Newey–West variance of the sum of one series, whose mean is estimated."""
    return float(newey_west((series - series.mean())[:, None], lags)[0, 0])


def andrews_lags(series: Matrix) -> int:
    """Andrews' (1991) rule at the most persistent column's first autocorrelation.

    series: (periods, columns) with mean zero, NaN where missing.
    """
    z, n = np.nan_to_num(series), len(series)
    phi = np.max(np.abs(np.sum(z[1:] * z[:-1], axis=0)) / (np.sum(z * z, axis=0) + 1e-300))
    return int(min(1.1447 * (n * (2 * phi / (1 - phi**2)) ** 2) ** (1 / 3), n / 4))
