"""The three regressions that estimate the model."""

from dataclasses import dataclass

import numpy as np

from estimators.acm.algebra import best_fit, eigen, solve
from estimators.acm.dynamics import (
    covariance_of,
    estimate_var,
    least_squares,
    with_constant,
)
from estimators.acm.pricing import Parameters
from estimators.acm.sample import Sample, in_steps
from estimators.acm.spec import AcmSpec
from estimators.arrays import Matrix
from panels.errors import EstimationError

# A curve that is linear in K parameters gives returns with no error but the machine's.
_LEAST_ERROR = 1e-8


@dataclass(frozen=True, eq=False)
class Regressions:
    """For T steps, K factors and N bonds.

    states (T, K + 1): Z_t = [1, X_t].
    shocks (T, K): v_(t+1).
    excess (T, N): rx_(t+1), the returns less the short rate.
    beta (K, N): the exposure of each excess return to the shocks.
    errors (T, N): e_(t+1), what is left of the excess returns.
    correction: the share of the VAR's bias that was removed.
    """

    parameters: Parameters
    states: Matrix
    shocks: Matrix
    excess: Matrix
    beta: Matrix
    errors: Matrix
    correction: float

    def log_likelihood(self) -> float:
        """Gaussian, of the shocks and the return errors at the estimates."""
        p, steps = self.parameters, len(self.shocks)
        distances = solve(p.covariance, self.shocks.T.dot(self.shocks)).trace()
        of_shocks = steps * np.log(2 * np.pi * eigen(p.covariance)[0]).sum() + distances
        of_errors = self.errors.size * np.log(2 * np.pi * p.error_variance)
        of_errors += np.vdot(self.errors.T, self.errors.T) / p.error_variance
        return float(-(of_shocks + of_errors) / 2)


def regress(factors: Matrix, sample: Sample, spec: AcmSpec) -> Regressions:
    """`factors` has a row for each of the sample's months, and mean zero."""
    before, after = in_steps(factors, sample.steps)
    k = factors.shape[1]

    mu, phi, correction = estimate_var(before, after, spec)
    shocks = after - mu - (phi @ before.T).T
    covariance = covariance_of(shocks)
    if eigen(covariance)[0][0] < 1e-12:
        raise EstimationError(
            "A factor follows from the month before without any surprise, so its risk has no "
            "price. Use fewer --factors, or yields that are not interpolated through time."
        )

    every_state, known = with_constant(factors), np.isfinite(sample.short_rate)
    rows = slice(None) if known.all() else known
    delta = least_squares(every_state[rows], sample.short_rate[rows])
    rate = np.where(known, sample.short_rate, every_state.dot(delta))
    states = in_steps(every_state, sample.steps)[0]
    excess = sample.returns - rate[sample.steps][:, None]

    regressors = np.concatenate([states, shocks], axis=1)
    coefficients = least_squares(regressors, excess)
    errors = excess - coefficients.dot(regressors.T).T
    beta = coefficients[:, k + 1 :].T
    error_variance = max(float(np.vdot(errors.T, errors.T)) / errors.size, _LEAST_ERROR**2)

    expected = coefficients[:, : k + 1].copy()
    expected[:, 0] += (np.vecdot(beta.T.dot(covariance), beta.T) + error_variance) / 2
    prices_of_risk = best_fit(beta.T, expected)

    parameters = Parameters(mu, phi, covariance, prices_of_risk, delta, error_variance)
    return Regressions(parameters, states, shocks, excess, beta, errors, correction)
