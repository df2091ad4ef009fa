import numpy as np
from scipy.optimize import minimize
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

from estimators.futures.onefactor.spot import VAGUE_VARIANCE, Readings, predict_spot, spot_vector
from estimators.futures.quotes import select_quotes
from tests.estimators.futures.onefactor.worlds import NOISY, noisy_fit


def test_collapsed_quotes_give_the_likelihood_and_the_spot_of_statsmodels():
    fit, rng = noisy_fit("2"), np.random.default_rng(0)
    every = select_quotes(NOISY, fit.ranks)
    kept = (rng.random(len(every)) < 0.5) | (every.day == 0)
    G, F, step, noise = theta = spot_vector(fit.params)
    net = every.log_price - fit.formula.intercept(every.t, every.T, every.rank)
    other = KalmanFilter(k_endog=5, k_states=1)
    other.bind(every.grid(np.where(kept, net, np.nan), fit.ranks))
    other["design"] = every.grid(fit.formula.loading(every.t, every.T), fit.ranks).T[:, None]
    other["obs_cov"], other["state_cov"] = noise**2 * np.eye(5), [[step**2]]
    other["transition"], other["state_intercept"], other["selection"] = [[F]], [G], [[1.0]]
    other.initialize_known(np.zeros(1), np.array([[VAGUE_VARIANCE]]))
    expected = other.filter()

    readings = Readings.of(fit.formula, every.take(kept), every.days)
    assert np.isnan(readings.z).any()
    np.testing.assert_allclose(readings.log_likelihoods(theta), expected.llf_obs, atol=1e-6)
    np.testing.assert_allclose(readings.log_spot(fit.params), expected.filtered_state[0], atol=1e-8)


def test_another_optimiser_finds_no_higher_likelihood():
    fit = noisy_fit("2")
    quotes = select_quotes(NOISY, fit.ranks)
    readings, theta = Readings.of(fit.formula, quotes, quotes.days), spot_vector(fit.params)
    found = minimize(lambda x: -readings.log_likelihoods(x).sum(), theta, method="Nelder-Mead")
    assert -found.fun < readings.log_likelihoods(theta).sum() + 0.01


def test_predictions_iterate_the_autoregression():
    mean, growth = predict_spot(
        {"ar_intercept": 1, "ar_slope": 0.5}, np.full(3, 4), np.arange(1, 4)
    )
    assert mean.tolist() == [3, 2.5, 2.25]
    assert growth.tolist() == [1, 1.25, 1.3125]
