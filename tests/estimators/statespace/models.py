"""Random state-space models, and the same models in statsmodels."""

import numpy as np
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from estimators.statespace import StateSpace, quotes_from_innovations


def random_system(rng, m, n, periods=None, k=0):
    time = () if periods is None else (periods,)
    roots = rng.normal(size=(*time, n, n))
    transition = rng.normal(size=(*time, n, n))
    transition *= 0.9 / np.linalg.norm(transition, 2, axis=(-2, -1), keepdims=True)
    return StateSpace(
        loadings=rng.normal(size=(*time, m, n)),
        intercept=rng.normal(size=(*time, m)),
        error_variances=rng.uniform(0.1, 1, size=(*time, m)),
        transition=transition,
        drift=rng.normal(size=(*time, n)),
        shock_covariance=roots @ roots.swapaxes(-1, -2) + 0.1 * np.eye(n),
        initial_mean=rng.normal(size=n),
        initial_covariance=3 * np.eye(n) + 1,
        regressors=rng.normal(size=(*time, m, k)) if k else None,
        drift_regressors=rng.normal(size=(*time, n, k)) if k else None,
        initial_regressors=rng.normal(size=(n, k)) if k else None,
    )


def simulate(rng, system, periods):
    return quotes_from_innovations(system, rng.normal(size=(periods, system.loadings.shape[-2])))


def with_gaps(rng, quotes, kind):
    quotes = quotes.copy()
    if kind == "scattered":
        quotes[rng.random(quotes.shape) < 0.3] = np.nan
        quotes[[0, 17, -1]] = np.nan
    if kind == "stretches":
        quotes[60:130, 0] = quotes[150] = np.nan
    if kind == "ragged":
        quotes[:10, 1:] = quotes[:90, 2:] = quotes[:170, quotes.shape[1] // 2 :] = np.nan
    return quotes


def in_statsmodels(system, quotes):
    Z, d, h, T, c, Q, mean, covariance = system.arrays(len(quotes))
    m, n = Z.shape[1:]
    model = KalmanSmoother(m, n, tolerance=0)
    model.bind(np.ascontiguousarray(quotes))
    matrices = {"design": Z, "obs_intercept": d[:, 0], "obs_cov": h[:, :, None] * np.eye(m)}
    # There, entry t of the transition leads out of period t.
    moves = {"transition": T, "state_intercept": c[:, 0], "state_cov": Q}
    for name, array in (matrices | {k: np.roll(v, -1, axis=0) for k, v in moves.items()}).items():
        model[name] = array[0] if len(array) == 1 else np.moveaxis(array, 0, -1).copy()
    model["selection"] = np.eye(n)
    model.initialize_known(mean[0], covariance)
    return model.smooth()
