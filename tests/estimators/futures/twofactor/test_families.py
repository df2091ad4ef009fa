import numpy as np
import pytest

from benchmarks.two_factor_samples import RATE, TRUTH, TWO_FACTOR, factor_paths, log_futures
from estimators.futures.spec import FuturesSpec
from estimators.futures.twofactor.families import family_of

NOW = 13.3


def process_and_state(model, p, factors):
    """The process, its interest rate, and (x, y) for the paper's factors."""
    family = family_of(FuturesSpec(model=model))
    process, t = family.process(p), np.array([NOW])
    if family.from_spot:
        return process, RATE, factors + np.r_[-process.seasonal(t), process.seasonal(t, 1)]
    return process, 0.0, family.mixing(p["kappa"]) @ factors


@pytest.mark.parametrize("model", TWO_FACTOR)
def test_futures_prices_are_those_of_the_papers_formula(model):
    p = TRUTH[model] | ({"frequency": 0.37} if "frequency" in TRUTH[model] else {})
    factors, T = np.array([0.4, 0.1]), NOW + np.array([0, 0.01, 0.3, 1.7, 6.2])
    process, r, state = process_and_state(model, p, factors)
    intercept, loadings = process.pricing(NOW, T, r)
    expected = log_futures(p, factors, NOW, T, RATE)
    np.testing.assert_allclose(intercept + loadings @ state, expected, atol=1e-12)


@pytest.mark.parametrize("model", TWO_FACTOR)
def test_futures_price_is_the_mean_of_the_simulated_risk_neutral_spot(model):
    p, factors, paths = TRUTH[model], np.array([0.4, 0.1]), 20_000
    grid = NOW + np.linspace(0, 1.4, 141)
    start = np.tile(factors[:, None], paths)
    path = factor_paths(p, start, grid, np.random.default_rng(1), RATE)
    process, r, state = process_and_state(model, p, factors)
    for step in (30, 85, 140):
        T = grid[[step]]
        spots = np.exp(log_futures(p, path[step], T, T, RATE))
        intercept, loadings = process.pricing(NOW, T, r)
        price = np.exp(intercept + loadings @ state)[0]
        assert price == pytest.approx(spots.mean(), abs=3 * spots.std() / paths**0.5)


@pytest.mark.parametrize("model", TWO_FACTOR)
def test_physical_transition_gives_the_moments_of_simulated_futures(model):
    p, factors, paths = TRUTH[model], np.array([0.4, 0.1]), 20_000
    grid = NOW + np.linspace(0, 0.6, 121)
    end = factor_paths(p, np.tile(factors[:, None], paths), grid, np.random.default_rng(2))[-1]
    process, r, state = process_and_state(model, p, factors)
    (drift,), (decay,), (spread,) = process.transition(np.array([0.6]))
    for T in grid[-1] + np.array([[0.0], [2.0]]):
        simulated = log_futures(p, end, grid[-1], T, RATE)
        (intercept,), (loading,) = process.pricing(grid[-1], T, r)
        mean = intercept + loading @ (drift + decay @ state)
        assert mean == pytest.approx(simulated.mean(), abs=3 * simulated.std() / paths**0.5)
        assert loading @ spread @ loading == pytest.approx(simulated.var(), rel=0.035)
