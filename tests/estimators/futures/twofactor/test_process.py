import numpy as np
import pytest
from scipy.integrate import solve_ivp

from estimators.futures.twofactor.process import Spans

SHOCKS = np.array([[0.16, 0.05], [0.05, 0.09]])
LENGTHS = np.array([1 / 365.25, 0.02, 0.5, 7.0])


@pytest.mark.parametrize("kappa", [1e-9, 1e-3, 0.059, 0.061, 1.5, 20.0])
def test_exact_transition_solves_the_moment_equations(kappa):
    pull = np.array([[0, -1], [0, -kappa]])

    def slopes(_, flat):
        decay, drift, covariance = flat.reshape(3, 2, 2)
        spread = pull @ covariance + covariance @ pull.T + SHOCKS
        return np.ravel([pull @ decay, pull @ drift + np.eye(2), spread])

    start = np.ravel([np.eye(2), np.zeros((2, 2)), np.zeros((2, 2))])
    solved = solve_ivp(slopes, (0, 7), start, "DOP853", LENGTHS, rtol=1e-12, atol=1e-15)
    decay, drift, covariance = solved.y.T.reshape(-1, 3, 2, 2).swapaxes(0, 1)

    spans = Spans.of(kappa, LENGTHS)
    np.testing.assert_allclose(spans.decay(), decay, rtol=1e-8, atol=1e-13)
    np.testing.assert_allclose(spans.drift(), drift, rtol=1e-8, atol=1e-13)
    np.testing.assert_allclose(spans.covariance(SHOCKS), covariance, rtol=1e-8, atol=1e-13)
