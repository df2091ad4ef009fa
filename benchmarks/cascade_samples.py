"""Yield panels drawn from the cascade itself, by code that its estimator does not share."""

import numpy as np
import pandas as pd

from benchmarks.cascade_baseline import matrices
from panels.types import YieldPanel

MATURITIES = np.array([1.0, 2, 4, 6, 7, 8, 10, 15])
TRUTH = {"k": 0.1, "b": 3.0, "sigma": 0.02, "theta": 0.05, "gamma": -0.2, "s": 0.0, "sigma_e": 3e-4}


def simulate(seed, params=TRUTH, factors=3, weeks=589, tail=None):
    """Weekly yields from a stationary start. `tail`: Student's degrees of freedom, or normal."""
    rng = np.random.default_rng(seed)

    def noise(*shape):
        if tail is None:
            return rng.standard_normal(shape)
        return rng.standard_t(tail, shape) * np.sqrt(1 - 2 / tail)

    T, Q, P, Z, d = matrices(params, factors, 1 / 52, MATURITIES)
    states = noise(weeks, factors) @ np.linalg.cholesky(Q).T
    states[0] = np.linalg.cholesky(P) @ rng.standard_normal(factors)
    for t in range(1, weeks):
        states[t] += T @ states[t - 1]
    yields = d + states @ Z.T + params["sigma_e"] * noise(weeks, len(MATURITIES))
    dates = pd.date_range("2005-09-23", periods=weeks, freq="W-FRI", name="date")
    return YieldPanel(pd.DataFrame(yields, dates, MATURITIES), "cascade", simulated=True)
