"""The factors' VAR(1), X_(t+1) = μ + Φ X_t + v_(t+1), and its small-sample bias."""

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from estimators.acm.algebra import largest_root, solve
from estimators.acm.spec import AcmSpec
from estimators.arrays import Indices, Matrix, Vector

NEARLY_UNIT_ROOT = 0.999
_SETTLED_AFTER = (12, 24, 60, 120)


def with_constant(values: Matrix) -> Matrix:
    states = np.empty((len(values), 1 + values.shape[1]), order="F")
    states[:, 0], states[:, 1:] = 1, values
    return states


def least_squares(regressors: Matrix, targets: Matrix) -> Matrix:
    """Coefficients (targets, regressors). The factors are orthonormal, so the normal equations
    lose no digits that matter."""
    return solve(regressors.T @ regressors, regressors.T @ targets).T


def covariance_of(shocks: Matrix) -> Matrix:
    centred = shocks - np.ones(len(shocks)).dot(shocks) / len(shocks)
    return np.asarray(centred.T.dot(centred) / (len(shocks) - 1))


def autoregression(before: Matrix, after: Matrix, intercept: bool) -> tuple[Vector, Matrix]:
    """μ and Φ by least squares."""
    if not intercept:
        return np.zeros(before.shape[1]), least_squares(before, after)
    coefficients = least_squares(with_constant(before), after)
    return coefficients[:, 0], coefficients[:, 1:]


def estimate_var(before: Matrix, after: Matrix, spec: AcmSpec) -> tuple[Vector, Matrix, float]:
    """μ and Φ as `spec` asks for them, and the share of Φ's bias that was removed."""
    mu, phi = autoregression(before, after, spec.intercept)
    if not spec.bias_correction:
        return mu, phi, 0.0
    phi, share = bias_corrected(phi, covariance_of(after - before @ phi.T), len(before))
    return np.mean(after - before @ phi.T, axis=0) if spec.intercept else mu, phi, share


def stabilised(phi: Matrix, factors: Matrix, steps: Indices) -> Matrix:
    """Φ moved towards Yule–Walker's estimate, which cannot explode, in hundredths of the way: each
    step under which the expected factors never move away from their mean, the nearest first.

    A root under 1 is not enough: such a Φ can still swing far before it decays.
    """
    moments = factors.T @ factors
    yule_walker = np.linalg.solve(moments, factors[steps].T @ factors[steps + 1]).T
    blends = phi + np.linspace(0, 1, 101)[:, None, None] * (yule_walker - phi)
    root = np.linalg.cholesky(moments)
    whitened = np.linalg.inv(root) @ blends @ root
    settled = np.arange(len(blends))
    for months in _SETTLED_AFTER:
        power = np.linalg.matrix_power(whitened[settled], months)
        settled = settled[np.linalg.norm(power, 2, axis=(1, 2)) <= 1]
    return np.asarray(blends[settled if len(settled) else [-1]])


def bias(phi: Matrix, covariance: Matrix, steps: int) -> Matrix:
    """E[Φ̂] − Φ to order 1/T, for a stationary VAR whose mean is estimated (Pope's formula):

    −Σ [(I − Φ')⁻¹ + Φ'(I − Φ'²)⁻¹ + Σ_i ρ_i (I − ρ_i Φ')⁻¹] Γ⁻¹ / T,
    with ρ_i the roots of Φ and Γ the factors' unconditional covariance.
    """
    identity, inv = np.eye(len(phi)), np.linalg.inv
    terms = inv(identity - phi.T) + phi.T @ inv(identity - phi.T @ phi.T)
    terms += sum(root * inv(identity - root * phi.T) for root in np.linalg.eigvals(phi)).real
    return np.asarray(-covariance @ terms @ inv(solve_discrete_lyapunov(phi, covariance)) / steps)


def bias_corrected(phi: Matrix, covariance: Matrix, steps: int) -> tuple[Matrix, float]:
    """Φ less as much of its bias as leaves it stationary (Kilian's rule), and that share."""
    if largest_root(phi) >= 1:
        return phi, 0.0
    correction = -bias(phi, covariance, steps)
    share = stationary_share(phi, correction)
    return phi + share * correction, share


def stationary_share(phi: Matrix, change: Matrix) -> float:
    """The most of `change`, in hundredths, that a stationary Φ can take and stay stationary."""
    if largest_root(phi + change) < 1:
        return 1.0
    shares = np.linspace(1, 0, 101)
    roots = np.abs(np.linalg.eigvals(phi + shares[:, None, None] * change)).max(axis=1)
    return float(shares[np.argmax(roots < 1)])
