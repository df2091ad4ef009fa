"""Bands for the premium, from samples drawn from the fitted model and estimated again.

Nearly all the doubt is about the VAR: how persistent the factors are, and where they settle. The
usual percentile band ignores the second and doubles the bias of the first, and holds the true
premium far less often than it claims. So each replication is turned into a model that could have
given the estimates, and the band spans those models' premia.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from estimators.acm.dynamics import largest_root, stationary_share, with_constant
from estimators.acm.pricing import Parameters
from estimators.acm.regressions import Regressions, regress
from estimators.acm.sample import Sample
from estimators.acm.spec import AcmSpec
from estimators.arrays import Matrix, Vector

_BLOCK_MONTHS = 12
_NEARLY_UNIT_ROOT = 0.999
_CELLS_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """A fit and its sample. `factors` has a row for each month."""

    estimated: Regressions
    factors: Matrix
    sample: Sample
    spec: AcmSpec

    def replicate(self, seed: int) -> Parameters:
        """One plausible model, written for the fitted factors."""
        rng = np.random.default_rng(seed)
        p = self.estimated.parameters
        root = largest_root(p.phi)
        fitted_phi = p.phi if root < 1 else p.phi * _NEARLY_UNIT_ROOT / root
        again = self._estimate_again(p.with_dynamics(p.mu, fitted_phi), rng)
        # If the estimate missed the truth as this replication missed the estimate, this is it.
        miss = again.phi - fitted_phi
        phi = fitted_phi - stationary_share(fitted_phi, -miss) * miss
        mean = self._long_run_mean(phi, again.covariance, rng)
        return again.with_dynamics(mean - phi @ mean, phi)

    def _estimate_again(self, p: Parameters, rng: np.random.Generator) -> Parameters:
        """All three regressions, on a sample with the same months missing as the data."""
        r, sample = self.estimated, self.sample
        months = sample.curves.months - sample.curves.months[0]
        drawn = rng.integers(len(r.shocks), size=months[-1])
        shocks = (r.shocks - r.shocks.mean(axis=0))[drawn]
        factors = simulate(self.factors[0], p.phi, p.mu + shocks)[months]

        states, during = with_constant(factors), months[sample.steps]
        convexity = (np.sum(r.beta * (p.covariance @ r.beta), axis=0) + p.error_variance) / 2
        priced = states[sample.steps] @ p.prices_of_risk.T + shocks[during]
        excess = priced @ r.beta - convexity + r.errors[drawn[during]]

        known = np.isfinite(sample.short_rate)
        misses = (sample.short_rate - with_constant(self.factors) @ p.delta)[known]
        # The short rate's errors persist, so they are drawn a year at a time.
        starts = rng.integers(len(misses), size=len(misses) // _BLOCK_MONTHS + 1)
        blocks = (starts[:, None] + np.arange(_BLOCK_MONTHS)).ravel()[: len(misses)]
        rate = states @ p.delta
        rate[known] += misses[blocks % len(misses)]
        returns = excess + rate[sample.steps, None]
        rate[~known] = np.nan

        mean, redrawn = factors.mean(axis=0), replace(sample, returns=returns, short_rate=rate)
        return regress(factors - mean, redrawn, self.spec).parameters.shifted(mean)

    def _long_run_mean(self, phi: Matrix, covariance: Matrix, rng: np.random.Generator) -> Vector:
        """A draw around the generalised least squares estimate of m, given Φ and Σ, from
        X_0 ~ N(m, Γ) and X_(t+1) − Φ X_t ~ N((I − Φ)m, Σ)."""
        x, steps = self.factors, self.sample.steps
        pull = np.eye(len(phi)) - phi
        of_first = np.linalg.inv(solve_discrete_lyapunov(phi, covariance))
        of_steps = pull.T @ np.linalg.inv(covariance)
        variance = np.linalg.inv(of_first + len(steps) * of_steps @ pull)
        evidence = of_first @ x[0] + of_steps @ np.sum(x[steps + 1] - x[steps] @ phi.T, axis=0)
        noise = np.linalg.cholesky(variance) @ rng.standard_normal(len(phi))
        return np.asarray(variance @ evidence + noise)


def simulate(first: Vector, phi: Matrix, pushes: Matrix) -> Matrix:
    """X_0 = first and X_t = Φ X_(t−1) + pushes[t − 1], by a prefix sum in log₂ T products."""
    path, power, lag = np.vstack([first, pushes]), phi.T, 1
    while lag < len(path):
        path[lag:] += path[:-lag] @ power
        power, lag = power @ power, 2 * lag
    return path


def central_band(loadings: Sequence[Matrix], factors: Matrix, level: float) -> Matrix:
    """The lower and upper quantile, over replications, of Z @ loadings: (2, dates × series)."""
    stacked, count = np.stack(loadings, axis=-1), len(loadings)
    states, flat = with_constant(factors), stacked.reshape(len(stacked), -1)
    # Of n draws, the k-th smallest has on average k / (n + 1) of the distribution below it.
    rank = max(round((count + 1) * (1 - level) / 2), 1)
    parts = np.array_split(states, len(states) * count // _CELLS_AT_ONCE + 1)
    ends = [np.sort((part @ flat).reshape(-1, count))[:, [rank - 1, -rank]] for part in parts]
    return np.concatenate(ends).T
