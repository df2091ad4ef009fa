"""The three regressions that estimate the model."""

from dataclasses import dataclass

import numpy as np

from estimators.acm.dynamics import (
    covariance_of,
    estimate_var,
    least_squares,
    with_constant,
)
from estimators.acm.pricing import Parameters
from estimators.acm.sample import Sample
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
        p, (steps, k) = self.parameters, self.shocks.shape
        distances = np.trace(np.linalg.solve(p.covariance, self.shocks.T @ self.shocks))
        of_shocks = steps * (k * np.log(2 * np.pi) + np.linalg.slogdet(p.covariance)[1]) + distances
        of_errors = self.errors.size * np.log(2 * np.pi * p.error_variance)
        of_errors += np.vdot(self.errors, self.errors) / p.error_variance
        return float(-(of_shocks + of_errors) / 2)


def regress(factors: Matrix, sample: Sample, spec: AcmSpec) -> Regressions:
    """`factors` has a row for each of the sample's months, and mean zero."""
    before, after = factors.take(sample.steps, 0), factors.take(sample.steps + 1, 0)
    k = factors.shape[1]

    mu, phi, correction = estimate_var(before, after, spec)
    shocks = after - mu - before @ phi.T
    covariance = covariance_of(shocks)
    if np.linalg.eigvalsh(covariance)[0] < 1e-12:
        raise EstimationError(
            "A factor follows from the month before without any surprise, so its risk has no "
            "price. Use fewer --factors, or yields that are not interpolated through time."
        )

    every_state, known = with_constant(factors), np.isfinite(sample.short_rate)
    delta = least_squares(every_state.compress(known, 0), sample.short_rate[known])
    rate = np.where(known, sample.short_rate, every_state @ delta)
    states, excess = every_state.take(sample.steps, 0), sample.returns - rate[sample.steps][:, None]

    regressors = np.column_stack([states, shocks])
    coefficients = least_squares(regressors, excess)
    errors = excess - regressors @ coefficients.T
    beta = coefficients[:, k + 1 :].T
    error_variance = max(float(np.vdot(errors, errors)) / errors.size, _LEAST_ERROR**2)

    expected = coefficients[:, : k + 1].copy()
    expected[:, 0] += (np.vecdot(beta.T @ covariance, beta.T) + error_variance) / 2
    prices_of_risk = np.asarray(np.linalg.lstsq(beta.T, expected)[0], dtype=np.float64)

    parameters = Parameters(mu, phi, covariance, prices_of_risk, delta, error_variance)
    return Regressions(parameters, states, shocks, excess, beta, errors, correction)
