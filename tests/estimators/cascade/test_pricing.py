import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad_vec, solve_ivp
from scipy.linalg import expm, solve_continuous_lyapunov

from estimators.cascade.dynamics import Cascade
from estimators.cascade.pricing import discretise, stationary_covariance

MATURITIES = np.array([1 / 365.25, 1 / 12, 1, 2.37, 10, 30])
CASES = {
    "one factor": (1, 0.3, 1.0, 0.0),
    "usual": (3, 0.04, 3.4, 0.0),
    "where the closed form fails": (8, 0.2, 1.02, 0.3),
    "almost equal speeds": (15, 1e-4, 1.001, -2.0),
    "far apart": (5, 1e-4, 20.0, 0.5),
    "fast": (15, 10.0, 1.5, -1.0),
}


def cascade(n, k, b, s):
    return Cascade({"k": k, "b": b, "sigma": 0.015, "theta": 0.06, "gamma": -0.4, "s": s}, n)


def drift_matrix(model):
    return np.diag(model.speeds) - np.diag(model.speeds[1:], -1)


@pytest.mark.parametrize("case", CASES)
def test_yields_solve_the_pricing_ode(case):
    model = cascade(*CASES[case])
    K, n, (theta, gamma) = drift_matrix(model), model.factors, (0.06, -0.4)
    inflow = np.eye(n)[0] * model.speeds[0] * theta - gamma * model.vols

    def slopes(_, state):
        B = state[:n]
        return np.append(np.eye(n)[-1] - K.T @ B, B @ inflow - np.sum((model.vols * B) ** 2) / 2)

    solved = solve_ivp(
        slopes, (0, 30), np.zeros(n + 1), "LSODA", MATURITIES, rtol=1e-11, atol=1e-15
    )
    per_year = solved.y.T / MATURITIES[:, None]
    x = np.linspace(0.02, 0.09, n)
    curve = model.curve(MATURITIES)
    assert_allclose(curve.loadings, per_year[:, :n], atol=1e-9)
    assert_allclose(curve.yields(x - theta), per_year[:, :n] @ x + per_year[:, n], 1e-8, 1e-10)
    assert_allclose(K @ model.long_run_means, inflow, rtol=1e-7)


@pytest.mark.parametrize("case", CASES)
def test_transition_and_covariances_agree_with_scipy(case):
    model = cascade(*CASES[case])
    K, shocks, dt = drift_matrix(model), np.diag(model.vols**2), 1 / 52
    T, Q, *_ = discretise(model.speeds, model.vols, dt, MATURITIES)
    integral, _ = quad_vec(lambda u: expm(-K * u) @ shocks @ expm(-K * u).T, 0, dt, epsrel=1e-11)
    assert_allclose(T, expm(-K * dt), atol=1e-13)
    assert_allclose(Q, integral, atol=1e-10 * Q.max())
    P = stationary_covariance(model.speeds, model.vols)
    assert_allclose(P, solve_continuous_lyapunov(K, shocks), atol=1e-9 * P.max())


def test_factors_too_fast_to_see_leave_the_one_factor_curve():
    slow, cascaded = cascade(1, 0.5, 1.0, 0.0), cascade(15, 0.5, 20.0, -2.0)
    nearly = cascade(6, 0.5, 20.0, -2.0).curve(MATURITIES[2:])
    curve = cascaded.curve(MATURITIES[2:])
    assert_allclose(curve.loadings[:, :6], nearly.loadings, atol=1e-6)
    assert_allclose(curve.risk_neutral, nearly.risk_neutral, atol=1e-9)
    assert_allclose(curve.loadings.sum(1), slow.curve(MATURITIES[2:]).loadings[:, 0], rtol=0.07)


def test_the_long_yield_is_the_limit_of_the_curve():
    model = cascade(*CASES["usual"])
    far = model.curve(np.array([1e7])).yields(np.zeros(3))
    assert far[0] == pytest.approx(model.long_yield, abs=1e-6)


def test_responses_are_the_theses_convolutions():
    model, tau = cascade(2, 0.2, 4.0, 0.0), np.array([0.1, 1, 10])
    slow, fast = np.exp(-0.2 * tau), np.exp(-0.8 * tau)
    assert_allclose(model.responses(tau).T, [0.8 * (slow - fast) / 0.6, fast])
    assert_allclose(np.exp(-model.speeds * model.half_lives), 0.5)


def test_the_term_premium_is_what_the_price_of_risk_adds():
    model = cascade(*CASES["usual"])
    curve, x = model.curve(MATURITIES), np.array([0.01, -0.02, 0.005])
    neutral = Cascade({**model.params, "gamma": 0.0}, 3).curve(MATURITIES)
    assert_allclose(curve.yields(x) - neutral.yields(x), curve.term_premium, atol=1e-15)
    assert np.all(curve.term_premium > 0)
