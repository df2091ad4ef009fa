"""Bands for the premium, from paths drawn from the fitted VAR and estimated again.

Bond prices are observed, so the doubt is about the VAR: how persistent the factors are, and where
they settle. The usual percentile band ignores the second and doubles the bias of the first, and
holds the true premium far less often than it claims. So each replication is turned into a VAR that
could have given the estimates, and the band spans those models' premia.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from estimators.acm.algebra import largest_root
from estimators.acm.dynamics import (
    NEARLY_UNIT_ROOT,
    estimate_var,
    stabilised,
    stationary_share,
    with_constant,
)
from estimators.acm.pricing import Parameters
from estimators.acm.regressions import Regressions
from estimators.acm.safeguards import headline_split
from estimators.acm.sample import Sample
from estimators.acm.spec import AcmSpec
from estimators.arrays import Matrix, Vector

_SWING = 0.10
_CELLS_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """A fit and its sample. `factors` has a row for each month."""

    estimated: Regressions
    factors: Matrix
    sample: Sample
    spec: AcmSpec

    def replicate(self, seed: int) -> Parameters:
        """One plausible model, with the fitted factors and bond prices."""
        rng = np.random.default_rng(seed)
        p = self.estimated.parameters
        root = largest_root(p.phi)
        fitted = p.phi if root < 1 else p.phi * NEARLY_UNIT_ROOT / root
        # If the estimate erred as this replication does, phi is the truth.
        miss = self._estimate_again(p.mu, fitted, rng) - fitted
        phi = fitted - stationary_share(fitted, -miss) * miss
        drawn = self._with_mean(phi, rng)
        if self.spec.safeguards and self._swings(drawn):
            return self._with_mean(stabilised(phi, self.factors, self.sample.steps)[0], rng)
        return drawn

    def _with_mean(self, phi: Matrix, rng: np.random.Generator) -> Parameters:
        p = self.estimated.parameters
        mean = self._long_run_mean(phi, p.covariance, rng)
        return p.with_dynamics(mean - phi @ mean, phi)

    def _swings(self, drawn: Parameters) -> bool:
        """Whether its expectations leave the sample's yields by over ten points.

        Rates do leave a short sample's range, so the estimate's own limit would narrow the bands.
        """
        split = headline_split(drawn, self.factors, self.sample.curves, self.spec)
        return bool(split.outside.max() > _SWING)

    def _estimate_again(self, mu: Vector, phi: Matrix, rng: np.random.Generator) -> Matrix:
        """Φ from a path of resampled shocks, with the same months missing as the data."""
        shocks, months, steps = self.estimated.shocks, self.sample.curves.months, self.sample.steps
        drawn = rng.choice(shocks - shocks.mean(axis=0), months[-1] - months[0])
        path = simulate(self.factors[0], phi, mu + drawn)[months - months[0]]
        path -= path.mean(axis=0)
        found, corrected = estimate_var(path[steps], path[steps + 1], self.spec)[1:]
        needs_guard = not corrected and largest_root(found) > NEARLY_UNIT_ROOT
        return stabilised(found, path, steps)[0] if self.spec.safeguards and needs_guard else found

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
