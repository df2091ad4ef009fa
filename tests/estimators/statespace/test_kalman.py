from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from estimators.statespace import (
    StateSpace,
    filter_states,
    likelihood,
    quotes_from_innovations,
    smooth_states,
)
from tests.estimators.statespace.models import in_statsmodels, random_system, simulate, with_gaps

PERIODS = 220


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def assert_agrees_with_statsmodels(system, quotes):
    theirs = in_statsmodels(system, quotes)
    assert_allclose(likelihood(system, quotes).contributions, theirs.llf_obs, atol=1e-7)
    filtered, smoothed = filter_states(system, quotes), smooth_states(system, quotes)
    assert_allclose(filtered.means, theirs.filtered_state.T, atol=1e-8)
    assert_allclose(filtered.covariances, theirs.filtered_state_cov.T, atol=1e-8)
    assert_allclose(smoothed.means, theirs.smoothed_state.T, atol=1e-8)
    assert_allclose(smoothed.covariances, theirs.smoothed_state_cov.T, atol=1e-8)


@pytest.mark.parametrize("gaps", ["none", "scattered", "stretches"])
@pytest.mark.parametrize("periods", [None, PERIODS], ids=["constant", "time-varying"])
@pytest.mark.parametrize(("m", "n"), [(1, 1), (6, 2), (8, 8), (3, 9), (18, 15)])
def test_filter_and_smoother_agree_with_statsmodels(rng, m, n, periods, gaps):
    system = random_system(rng, m, n, periods)
    assert_agrees_with_statsmodels(system, with_gaps(rng, simulate(rng, system, PERIODS), gaps))


def test_a_quote_without_error_is_fitted_exactly(rng):
    system = replace(random_system(rng, 4, 2), error_variances=np.array([0.3, 0.0, 0.2, 0.0]))
    quotes = simulate(rng, system, PERIODS)
    assert_agrees_with_statsmodels(system, quotes)
    fitted, _ = filter_states(system, quotes).observe(system.loadings, system.intercept, 0.0)
    assert_allclose(fitted[:, [1, 3]], quotes[:, [1, 3]], atol=1e-12)


def test_singular_covariances_are_allowed(rng):
    system = replace(
        random_system(rng, 4, 3),
        shock_covariance=np.outer([1.0, 2, 0], [1.0, 2, 0]),
        initial_covariance=np.zeros((3, 3)),
    )
    assert_agrees_with_statsmodels(system, simulate(rng, system, PERIODS))


def test_what_belongs_to_a_missing_quote_is_ignored(rng):
    system = random_system(rng, 5, 2, PERIODS)
    quotes = with_gaps(rng, simulate(rng, system, PERIODS), "scattered")
    hole = quotes * 0
    holed = replace(
        system,
        loadings=system.loadings + hole[:, :, None],
        intercept=system.intercept + hole,
        error_variances=system.error_variances + hole,
    )
    assert likelihood(holed, quotes).value == likelihood(system, quotes).value


@pytest.mark.parametrize("periods", [None, PERIODS], ids=["constant", "time-varying"])
def test_concentrated_coefficients_maximise_the_likelihood(rng, periods):
    system = random_system(rng, 5, 2, periods, k=3)
    quotes = with_gaps(rng, simulate(rng, system.given(np.ones(3)), PERIODS), "stretches")
    best = minimize(lambda b: -in_statsmodels(system.given(b), quotes).llf, np.ones(3))
    ours = likelihood(system, quotes)
    assert ours.value == pytest.approx(-best.fun, abs=1e-6)
    assert_allclose(ours.coefficients, best.x, atol=1e-4)


def test_a_repeated_regressor_gets_no_weight(rng):
    plain = random_system(rng, 5, 2)
    column, quotes = rng.normal(size=(5, 1)), simulate(rng, plain, PERIODS)
    once = likelihood(replace(plain, regressors=column), quotes)
    twice = likelihood(replace(plain, regressors=column * [1, 3]), quotes)
    assert_allclose(twice.coefficients, [once.coefficients[0], 0])


def test_a_vague_start_costs_no_precision():
    variance, error, quotes = 1e12, 1e-10, np.array([[0.05, 0.05001]])
    system = StateSpace(
        loadings=np.ones((2, 1)),
        error_variances=np.full(2, error),
        transition=np.eye(1),
        shock_covariance=np.eye(1),
        initial_covariance=np.full((1, 1), variance),
    )
    exact = -np.log(2 * np.pi) - np.log(2 * variance * error) / 2 - 1e-10 / (4 * error)
    assert likelihood(system, quotes).value == pytest.approx(exact, abs=1e-4)


def test_quotes_are_rebuilt_from_their_innovations(rng):
    system = random_system(rng, 10, 3)
    quotes = with_gaps(rng, rng.normal(size=(PERIODS, 10)), "stretches")
    rebuilt = quotes_from_innovations(system, likelihood(system, quotes).innovations)
    assert_allclose(rebuilt, quotes, atol=1e-8)


def test_predictions_agree_with_statsmodels(rng):
    system = random_system(rng, 4, 3)
    quotes = simulate(rng, system, 50)
    theirs = in_statsmodels(system, quotes)
    ahead = filter_states(system, quotes)[:-1].advance(
        system.transition, system.drift, system.shock_covariance
    )
    means, variances = ahead.observe(system.loadings, system.intercept, system.error_variances)
    assert_allclose(means, theirs.forecasts.T[1:])
    assert_allclose(variances, np.diagonal(theirs.forecasts_error_cov)[1:])


def test_a_wrong_shape_never_reaches_the_kernel(rng):
    with pytest.raises(ValueError, match="loadings"):
        likelihood(random_system(rng, 4, 2, periods=10), np.zeros((11, 4)))
    with pytest.raises(ValueError, match="quotes"):
        likelihood(random_system(rng, 4, 2), np.zeros((11, 5)))
