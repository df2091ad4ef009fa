"""Bands for the premium, from samples drawn from the fitted model and estimated again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimators.acm.dynamics import bias_corrected, with_constant
from estimators.acm.pricing import Parameters
from estimators.acm.regressions import Regressions, regress
from estimators.acm.sample import Sample
from estimators.acm.spec import AcmSpec
from estimators.arrays import Matrix

_BLOCK_MONTHS = 12
_DATES_AT_ONCE = 1000


@dataclass(frozen=True, eq=False)
class World:
    """The model that the replications are drawn from, and the sample whose shape they take."""

    truth: Parameters
    estimated: Regressions
    factors: Matrix
    sample: Sample
    spec: AcmSpec

    @classmethod
    def of(cls, r: Regressions, factors: Matrix, sample: Sample, spec: AcmSpec) -> "World":
        """Least squares understates persistence, so samples drawn from its Φ would be calmer than
        the data. They are drawn from the corrected Φ, with bond prices left as they are."""
        p = r.parameters
        if not spec.bias_correction:
            phi, _ = bias_corrected(p.phi, p.covariance, len(r.shocks))
            prices = np.column_stack([p.prices_of_risk[:, 0], phi - p.pricing_phi])
            p = replace(p, phi=phi, prices_of_risk=prices)
        return cls(p, r, factors, sample, spec)

    def replicate(self, seed: int) -> Parameters:
        """The estimates from one drawn sample, written for the original factors."""
        rng = np.random.default_rng(seed)
        p, r, sample = self.truth, self.estimated, self.sample
        months = sample.curves.months - sample.curves.months[0]
        drawn = rng.integers(len(r.shocks), size=months[-1])
        shocks = (r.shocks - r.shocks.mean(axis=0))[drawn]
        factors = simulate(self.factors[0], p.phi, p.mu + shocks)[months]

        states, during = with_constant(factors), months[sample.steps]
        convexity = (np.sum(r.beta * (p.covariance @ r.beta), axis=0) + p.error_variance) / 2
        priced = states[sample.steps] @ p.prices_of_risk.T + shocks[during]
        returns = priced @ r.beta - convexity + r.errors[drawn[during]]

        known = np.isfinite(sample.short_rate)
        misses = (sample.short_rate - with_constant(self.factors) @ p.delta)[known]
        # The short rate's errors persist, so they are drawn a year at a time.
        starts = rng.integers(len(misses), size=len(misses) // _BLOCK_MONTHS + 1)
        blocks = (starts[:, None] + np.arange(_BLOCK_MONTHS)).ravel()[: len(misses)]
        rate = np.where(known, states @ p.delta, np.nan)
        rate[known] += misses[blocks % len(misses)]

        # Demeaned as the data are: the sample mean stands for the long-run mean, and is uncertain.
        mean = factors.mean(axis=0)
        again = regress(
            factors - mean, replace(sample, returns=returns, short_rate=rate), self.spec
        )
        return again.parameters.shifted(mean)


def simulate(first: Matrix, phi: Matrix, pushes: Matrix) -> Matrix:
    """X_0 = first and X_t = Φ X_(t−1) + pushes[t − 1], by a prefix sum in log₂ T products."""
    path, power, lag = np.vstack([first, pushes]), phi.T, 1
    while lag < len(path):
        path[lag:] += path[:-lag] @ power
        power, lag = power @ power, 2 * lag
    return path


def half_widths(
    loadings: Callable[[Parameters], Matrix],
    truth: Parameters,
    replications: Sequence[Parameters],
    factors: Matrix,
    level: float,
) -> Matrix:
    """The distance from the truth that `level` of the replications stay within: (dates, series).

    Measuring from the truth, and not from the replications' own centre, makes the band hold the
    estimator's bias as well as its spread.
    """
    errors = np.stack([loadings(p) for p in replications], axis=-1) - loadings(truth)[..., None]
    states, flat = with_constant(factors), errors.reshape(len(errors), -1)
    rank = min(int(np.ceil(level * (len(replications) + 1))), len(replications)) - 1
    widths = np.empty((len(states), errors.shape[1]))
    chunk = max(_DATES_AT_ONCE * 200 // len(replications), 1)
    for first in range(0, len(states), chunk):
        sizes = np.abs(states[first : first + chunk] @ flat).reshape(-1, *errors.shape[1:])
        widths[first : first + chunk] = np.partition(sizes, rank)[..., rank]
    return widths
