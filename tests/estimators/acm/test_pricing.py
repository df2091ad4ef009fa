import numpy as np
import pytest

from benchmarks.acm_worlds import Economy
from estimators.acm import pricing
from estimators.acm.algebra import largest_root
from estimators.acm.bootstrap import simulate
from estimators.acm.dynamics import autoregression, bias, bias_corrected
from tests.estimators.acm.helpers import estimate, warns

TRUTH = Economy()
MODEL = pricing.Parameters(
    np.zeros(3),
    TRUTH.phi,
    TRUTH.covariance,
    TRUTH.prices_of_risk,
    np.r_[TRUTH.delta0, TRUTH.delta1],
    0.0,
)


def test_the_doubled_recursion_is_the_plain_one():
    np.testing.assert_allclose(pricing.log_prices(MODEL, 120), TRUTH.log_prices(), atol=1e-12)


def test_prices_and_expected_rates_are_averages_over_simulated_paths():
    rng, start = np.random.default_rng(0), np.array([0.01, -0.02, 0.005])
    x, log_kernel = np.tile(start, (100_000, 1)), 0
    root = np.linalg.cholesky(TRUTH.covariance)
    for _ in range(24):
        priced = TRUTH.prices_of_risk[:, 0] + x @ TRUTH.prices_of_risk[:, 1:].T
        prices, shocks = priced @ np.linalg.inv(root).T, rng.standard_normal(x.shape)
        rate = TRUTH.delta0 + x @ TRUTH.delta1
        log_kernel = log_kernel - rate - np.sum(prices**2 / 2 + prices * shocks, axis=1)
        x = x @ TRUTH.phi.T + shocks @ root.T
    z, kernel = np.r_[1, start], np.exp(log_kernel)
    price = np.exp(pricing.log_prices(MODEL, 24)[24] @ z)
    assert price == pytest.approx(kernel.mean(), abs=3 * kernel.std() / np.sqrt(len(x)))
    expected = z @ pricing.short_rate_loadings(MODEL, 24)[:, 23]
    assert expected == pytest.approx(12 * rate.mean(), abs=1.5e-4)


def test_other_dynamics_leave_bond_prices_and_move_expectations():
    other = MODEL.with_dynamics(np.full(3, 1e-4), 0.9 * MODEL.phi)
    np.testing.assert_allclose(pricing.log_prices(other, 120), TRUTH.log_prices(), atol=1e-12)
    next_month = 12 * (TRUTH.delta0 + 1e-4 * TRUTH.delta1.sum())
    assert pricing.short_rate_loadings(other, 2)[0, 1] == pytest.approx(next_month)


def test_the_prefix_sum_is_the_plain_simulation():
    pushes, path = np.random.default_rng(0).normal(size=(77, 3)), [np.ones(3)]
    for push in pushes:
        path.append(TRUTH.phi @ path[-1] + push)
    np.testing.assert_allclose(simulate(np.ones(3), TRUTH.phi, pushes), path, atol=1e-12)


def test_the_bias_of_one_autoregression_is_kendalls():
    assert bias(np.array([[0.9]]), np.array([[2.0]]), 100)[0, 0] == pytest.approx(-3.7 / 100)


def test_the_bias_formula_matches_simulated_estimates():
    rng, phi = np.random.default_rng(0), np.array([[0.8, 0.3], [-0.1, 0.6]])
    root, estimates = np.array([[1, 0], [0.6, 0.8]]), []
    for _ in range(4000):
        x = simulate(np.zeros(2), phi, rng.standard_normal((150, 2)) @ root.T)[50:]
        estimates.append(autoregression(x[:-1], x[1:], intercept=True)[1])
    expected = np.mean(estimates, axis=0) - phi
    np.testing.assert_allclose(bias(phi, root @ root.T, 100), expected, atol=0.004)


@pytest.mark.parametrize(("root", "share"), [(0.9, 1), (0.99, 0.25), (1.01, 0)])
def test_the_correction_stops_short_of_a_unit_root(root, share):
    corrected, applied = bias_corrected(np.array([[root]]), np.eye(1), 100)
    assert applied == pytest.approx(share)
    assert (largest_root(corrected) < 1) == (root < 1)


def test_the_correction_adds_persistence_and_leaves_bond_prices(economy, fitted):
    corrected = estimate(economy[0], factors=3, bias_correction=True)
    assert fitted.metrics["largest_root"] < corrected.metrics["largest_root"] < 1
    np.testing.assert_allclose(
        corrected.latest_premia()["fitted"], fitted.latest_premia()["fitted"], atol=1e-7
    )


def test_a_reduced_correction_is_warned_of():
    panel = Economy((0.999, 0.95, 0.8)).panel(np.random.default_rng(3), 120)[0]
    assert warns(estimate(panel, factors=3, bias_correction=True), "of the bias correction")
