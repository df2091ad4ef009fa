"""The three regressions that estimate the model."""

from dataclasses import dataclass

import numpy as np

from estimators.acm.dynamics import (
    autoregression,
    bias_corrected,
    covariance_of,
    least_squares,
    with_constant,
)
from estimators.acm.pricing import Parameters
from estimators.acm.sample import Sample
from estimators.acm.spec import AcmSpec
from estimators.arrays import Matrix
from panels.errors import EstimationError


@dataclass(frozen=True, eq=False)
class Regressions:
    """For T steps, K factors and N bonds.

    states (T, K + 1): Z_t = [1, X_t].
    shocks (T, K): v_(t+1).
    beta (K, N): the exposure of each excess return to the shocks.
    errors (T, N): e_(t+1), what is left of the excess returns.
    correction: the share of the VAR's bias that was removed.
    """

    parameters: Parameters
    states: Matrix
    shocks: Matrix
    beta: Matrix
    errors: Matrix
    correction: float

    def log_likelihood(self) -> float:
        """Gaussian, of the shocks and the return errors at the estimates."""
        p, (steps, k) = self.parameters, self.shocks.shape
        distances = np.trace(np.linalg.solve(p.covariance, self.shocks.T @ self.shocks))
        of_shocks = steps * (k * np.log(2 * np.pi) + np.linalg.slogdet(p.covariance)[1]) + distances
        of_errors = self.errors.size * (np.log(2 * np.pi * p.error_variance) + 1)
        return float(-(of_shocks + of_errors) / 2)


def regress(factors: Matrix, sample: Sample, spec: AcmSpec) -> Regressions:
    """`factors` has a row for each of the sample's months, and mean zero."""
    before, after = factors[sample.steps], factors[sample.steps + 1]
    k = factors.shape[1]

    mu, phi = autoregression(before, after, spec.intercept)
    correction = 0.0
    if spec.bias_correction:
        covariance = covariance_of(after - before @ phi.T)
        phi, correction = bias_corrected(phi, covariance, len(before))
        if spec.intercept:
            mu = np.mean(after - before @ phi.T, axis=0)
    shocks = after - mu - before @ phi.T
    covariance = covariance_of(shocks)
    if np.linalg.eigvalsh(covariance)[0] < 1e-12:
        raise EstimationError(
            "A factor follows from the month before without any surprise, so its risk has no "
            "price. Use fewer --factors, or yields that are not interpolated through time."
        )

    states = with_constant(before)
    regressors = np.column_stack([states, shocks])
    coefficients = least_squares(regressors, sample.returns)
    errors = sample.returns - regressors @ coefficients.T
    beta, error_variance = coefficients[:, k + 1 :].T, float(np.mean(errors**2))

    expected = coefficients[:, : k + 1].copy()
    expected[:, 0] += (np.sum(beta * (covariance @ beta), axis=0) + error_variance) / 2
    prices_of_risk = np.asarray(np.linalg.lstsq(beta.T, expected)[0], dtype=np.float64)

    known = np.isfinite(sample.short_rate)
    delta = least_squares(with_constant(factors[known]), sample.short_rate[known])
    parameters = Parameters(mu, phi, covariance, prices_of_risk, delta, error_variance)
    return Regressions(parameters, states, shocks, beta, errors, correction)
