"""The cascade as an analyst would write it in statsmodels, with the thesis's closed form.

It shares no code with Curvework's, so the tests use it as the kernels' plain twin. The closed form
is the fastest way to the matrices, and is accurate while b is well above 1.
"""

import numpy as np
from scipy.special import expit, logit
from statsmodels.tsa.statespace.mlemodel import MLEModel

from estimators.cascade.spec import BOUNDS

START = {"k": 0.05, "b": 2, "sigma": 0.02, "theta": 0.05, "gamma": -0.2, "s": 0, "sigma_e": 5e-4}


def matrices(params, n, dt, maturities):
    """Transition, its covariance, stationary covariance, loadings and intercepts; state x − θ."""
    k, b, sigma, theta, gamma, s, _ = (params[name] for name in BOUNDS)
    speeds, vols = k * b ** np.arange(n), sigma * b ** (s * np.arange(n))
    gaps = speeds[:, None] - speeds + np.diag(speeds)
    modes = np.tril(np.cumprod(np.where(np.tri(n, k=-1), speeds[:, None] / gaps, 1), axis=0))
    inverse = np.linalg.inv(modes)
    shocks, sums = (inverse * vols**2) @ inverse.T, speeds[:, None] + speeds
    transition = (modes * np.exp(-speeds * dt)) @ inverse
    covariance = modes @ (shocks * -np.expm1(-sums * dt) / sums) @ modes.T
    stationary = modes @ (shocks / sums) @ modes.T

    tau, weights = maturities[:, None], modes[-1] / speeds
    single = -np.expm1(-speeds * tau) / speeds
    double = -np.expm1(-sums * tau[..., None]) / sums
    squares = tau[..., None] - single[:, None] - single[..., None] + double
    exposure = ((tau - single) * weights) @ inverse @ vols
    convexity = (squares * shocks) @ weights @ weights / 2
    loadings = (single * modes[-1]) @ inverse / tau
    intercepts = theta - (gamma * exposure + convexity) / maturities
    return transition, covariance, stationary, loadings, intercepts


class StatsmodelsCascade(MLEModel):
    """`held` gives the parameters that are not estimated."""

    def __init__(self, quotes, maturities, n, dt, held, **options):
        super().__init__(np.ascontiguousarray(quotes), k_states=n, **options)
        self.maturities, self.dt, self.held = np.asarray(maturities, dtype=float), dt, held
        self.names = [name for name in BOUNDS if name not in held]
        self["selection"] = np.eye(n)

    @property
    def param_names(self):
        return self.names

    @property
    def start_params(self):
        return self.vector(START)

    def vector(self, params):
        return np.array([params[name] for name in self.names], dtype=float)

    def transform_params(self, unconstrained):
        return np.array([_bounded(*pair) for pair in zip(self.names, unconstrained, strict=True)])

    def untransform_params(self, constrained):
        return np.array([_unbounded(*pair) for pair in zip(self.names, constrained, strict=True)])

    def update(self, params, **options):
        values = dict(zip(self.names, super().update(params, **options), strict=True)) | self.held
        T, Q, P, Z, d = matrices(values, self.k_states, self.dt, self.maturities)
        self["transition"], self["state_cov"], self["design"], self["obs_intercept"] = T, Q, Z, d
        self["obs_cov"] = values["sigma_e"] ** 2 * np.eye(self.k_endog)
        self.ssm.initialize_known(np.zeros(self.k_states), P)


def _bounded(name, x):
    low, high = BOUNDS[name]
    if np.isinf(low):
        return x
    return low + (high - low) * expit(x) if low < 0 else low * (high / low) ** expit(x)


def _unbounded(name, value):
    low, high = BOUNDS[name]
    if np.isinf(low):
        return value
    share = (value - low) / (high - low) if low < 0 else np.log(value / low) / np.log(high / low)
    return logit(np.clip(share, 1e-6, 1 - 1e-6))
