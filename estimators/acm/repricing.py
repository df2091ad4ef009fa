"""Bond prices fitted to the yields themselves, for samples on which the recursion drifts.

The return regressions give Φ − λ₁ to a few digits, and a long bond compounds its error over 120
steps. The regression of each yield on Z = [1, X] is the best that any affine model in these
factors can do, so it is both the yardstick and the target.
"""

from dataclasses import replace

import numpy as np
import scipy  # It loads `optimize` on first use, and most fits have none.

from estimators.acm.dynamics import with_constant
from estimators.acm.factors import FIRST_MONTH, Components
from estimators.acm.pricing import Parameters, log_prices
from estimators.arrays import Matrix, Vector

_EVALUATIONS = 3000
_HUGE_BP = 1e8


def yield_loadings(p: Parameters, months: int) -> Matrix:
    """Of the annual yields at 1 … months: (K + 1, months)."""
    return np.asarray(-12 * log_prices(p, months)[1:].T / np.arange(1, months + 1))


def yield_rmse(p: Parameters, components: Components, dates: int) -> float:
    """Of the model's yields from three months up. Infinite if they overflow."""
    fitted = yield_loadings(p, len(components.means) + FIRST_MONTH - 1)[:, FIRST_MONTH - 1 :]
    rmse = components.rmse(fitted, dates)
    return rmse if np.isfinite(rmse) else np.inf


def repriced(p: Parameters, factors: Matrix, yields: Matrix) -> Parameters:
    """`p` with the prices of risk that fit the yields best. Its VAR and its short rate stay.

    These prices leave out the recursion's ½σ², which belongs to the return regressions.
    """
    months, physical = yields.shape[1], np.column_stack([p.mu, p.phi])
    target = np.asarray(np.linalg.lstsq(with_constant(factors), yields)[0], dtype=np.float64)

    def model(pricing: Vector) -> Parameters:
        prices_of_risk = physical - pricing.reshape(physical.shape)
        return replace(p, prices_of_risk=prices_of_risk, error_variance=0.0)

    def misses(pricing: Vector) -> Vector:
        """The factors are orthonormal, so these square to the yields' errors, less a constant."""
        gaps = 1e4 * (yield_loadings(model(pricing), months) - target)[:, FIRST_MONTH - 1 :]
        return np.asarray(np.nan_to_num(gaps, nan=_HUGE_BP).clip(-_HUGE_BP, _HUGE_BP).ravel())

    start = _from_loadings(p, target)
    found = scipy.optimize.least_squares(
        misses, start.ravel(), method="lm", ftol=1e-4, max_nfev=_EVALUATIONS
    )
    return model(found.x)


def _from_loadings(p: Parameters, target: Matrix) -> Matrix:
    """[μ − λ₀, Φ − λ₁] by regressing each step of the recursion on the one before."""
    prices = (-target * np.arange(1, target.shape[1] + 1) / 12).T
    a, b, delta = prices[:, 0], prices[:-1, 1:], -prices[0]
    drifts = np.diff(a) + delta[0] - np.sum(b @ p.covariance * b, axis=1) / 2
    steps = np.column_stack([drifts, prices[1:, 1:] + delta[1:]])
    return np.asarray(np.linalg.lstsq(b, steps)[0], dtype=np.float64)
