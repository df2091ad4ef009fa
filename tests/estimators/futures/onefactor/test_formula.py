import numpy as np
import pytest

from benchmarks.futures_market import log_futures, reversion_level, seasonal_level
from estimators.futures.onefactor.formula import Formula
from estimators.futures.onefactor.layout import Layout
from estimators.futures.quotes import select_quotes
from tests.estimators.futures.onefactor.worlds import BY_RANK, NOISY, SHARED

RANKS = (2, 3, 4, 5, 6)
QUOTES = select_quotes(NOISY, RANKS)


@pytest.mark.parametrize("model", SHARED)
def test_the_futures_price_is_the_mean_of_the_simulated_spot(model):
    params, rng = SHARED[model], np.random.default_rng(0)
    times, step = np.linspace(16.3, 17.8, 301, retstep=True)
    y = np.full(10_000, 2.6 - seasonal_level(params, times[0]))
    for level in reversion_level(params, times[:-1] + step / 2):
        shocks = params["sigma"] * step**0.5 * rng.normal(size=5_000)
        y += params["kappa"] * (level - y) * step + np.append(shocks, -shocks)
    simulated = np.mean(np.exp(y + seasonal_level(params, times[-1])))

    formula, t, T = Formula(Layout(model, RANKS, shared=True), params), times[:1], times[-1:]
    priced = np.exp(formula.loading(t, T) * 2.6 + formula.intercept(t, T, np.array([2])))
    assert priced[0] == pytest.approx(simulated, rel=3e-3)


def test_each_rank_is_priced_with_its_own_seasonal_terms():
    formula = Formula(Layout("4", RANKS, shared=False), BY_RANK)
    expected = log_futures(BY_RANK, QUOTES.t, QUOTES.T, QUOTES.rank, QUOTES.log_spot)
    np.testing.assert_allclose(formula.log_prices(QUOTES), expected, atol=1e-12)


@pytest.mark.parametrize("name", BY_RANK)
def test_the_gradient_matches_finite_differences(name):
    def priced(change):
        moved = (BY_RANK[name] ** 2 + change) ** 0.5 if name == "sigma" else BY_RANK[name] + change
        params = BY_RANK | {name: moved}
        return log_futures(params, QUOTES.t, QUOTES.T, QUOTES.rank, QUOTES.log_spot)

    gradient = Formula(Layout("4", RANKS, shared=False), BY_RANK).gradient(QUOTES)
    np.testing.assert_allclose(gradient[name], (priced(1e-6) - priced(-1e-6)) / 2e-6, atol=1e-6)


def test_without_reversion_the_price_is_cost_of_carry():
    params = {"kappa": 1e-12, "alpha": 0.03e12, "sigma": 0.4}
    basis = Formula(Layout("1", RANKS, shared=True), params).log_prices(QUOTES) - QUOTES.log_spot
    np.testing.assert_allclose(basis, (0.03 + 0.4**2 / 2) * QUOTES.tau, rtol=1e-8)
