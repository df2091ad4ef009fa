"""The process and its observations as a state-space model."""

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.futures.twofactor.observations import Observations
from estimators.futures.twofactor.process import Process, Spans, seasonal_basis
from estimators.statespace import StateSpace

# Vague, and not the stationary law of y, which does not exist in the limit κ = 0.
INITIAL_DEVIATIONS = (1.0, 3.0)


def state_space(
    data: Observations, process: Process, errors: Vector, directions: Matrix | None = None
) -> StateSpace:
    """`errors` are standard deviations, one for each column of the data.

    directions: (coefficients, k). The process's coefficients are moved by `directions @ β`.
    """
    spans, tau = Spans.of(process.kappa, data.maturities.values), data.maturities.index
    steps, step = Spans.of(process.kappa, data.steps.values), data.steps.index
    columns = process.coefficients[:, None]
    if directions is not None:
        columns = np.hstack([columns, directions])
    by_maturity = spans.drift()[:, 0] @ columns[2:4]
    by_maturity[:, 0] += spans.spot_variance(process.shocks) / 2
    means = by_maturity.take(tau, axis=0)
    if len(columns) > 4:
        T = data.expiries.values - process.origin
        by_expiry = seasonal_basis(process.frequency, len(columns) // 2 - 2, T) @ columns[4:]
        means += by_expiry.take(data.expiries.index, axis=0)
    drifts = (steps.drift() @ columns[:2]).take(step, axis=0)
    return StateSpace(
        loadings=spans.decay()[:, 0].take(tau, axis=0),
        intercept=means[..., 0] + data.interest,
        regressors=None if directions is None else means[..., 1:],
        error_variances=errors**2,
        transition=steps.decay().take(step, axis=0),
        drift=drifts[..., 0],
        drift_regressors=None if directions is None else drifts[..., 1:],
        shock_covariance=steps.covariance(process.shocks).take(step, axis=0),
        initial_mean=initial_mean(data),
        initial_covariance=np.diag(np.square(INITIAL_DEVIATIONS)),
    )


def initial_mean(data: Observations) -> Vector:
    return np.array([np.nanmean(data.log_prices[0]), 0.0])
