from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy.stats import lognorm

from benchmarks.futures_market import in_years, log_futures, reversion_level, seasonal_level
from estimators import fitting
from estimators.futures.spec import FuturesSpec
from panels.errors import InputError
from panels.samples import sample_futures
from tests.estimators.futures.onefactor.worlds import NOISY, SHARED, noisy_fit

TRUTH, EXERCISE, EXPIRY = SHARED["5"], "2018-09-03", "2019-02-11"
NOW, U, T = in_years(pd.DatetimeIndex([NOISY.last_date, EXERCISE, EXPIRY]))
LOG_SPOT, STRIKES = np.log(NOISY.spot.iloc[-1]), np.array([15.0, 20.0, 26.0])


@pytest.fixture(scope="module")
def fit():
    return fitting.estimate(NOISY, FuturesSpec(model="5", seasonality="shared", fix=TRUTH))


@pytest.fixture(scope="module")
def log_spots():
    """At the exercise date, by Euler steps of the spot's own equation."""
    rng, (times, step) = np.random.default_rng(0), np.linspace(NOW, U, 201, retstep=True)
    y = np.full(40_000, LOG_SPOT - seasonal_level(TRUTH, NOW))
    for level in reversion_level(TRUTH, times[:-1] + step / 2):
        shocks = TRUTH["sigma"] * step**0.5 * rng.normal(size=20_000)
        y += TRUTH["kappa"] * (level - y) * step + np.append(shocks, -shocks)
    return y + seasonal_level(TRUTH, U)


def test_the_curve_starts_at_the_spot_and_is_its_expectation(fit, log_spots):
    curve = fit.curve(NOISY, [NOISY.last_date, EXERCISE])["price"]
    assert curve[0] == pytest.approx(NOISY.spot.iloc[-1])
    assert curve[1] == pytest.approx(np.exp(log_spots).mean(), rel=2e-3)


def test_options_are_the_discounted_mean_of_simulated_payoffs(fit, log_spots):
    gains = np.exp(log_futures(TRUTH, U, T, 0, log_spots))[:, None] - STRIKES
    options = fit.options(NOISY, STRIKES, exercise=EXERCISE, expiry=EXPIRY, rate=0.05)
    for kind, payoffs in {"call": gains.clip(0), "put": (-gains).clip(0)}.items():
        expected = np.exp(-0.05 * (U - NOW)) * payoffs.mean(axis=0)
        np.testing.assert_allclose(options[kind], expected, atol=0.03)


def test_options_are_blacks_at_the_models_variance(fit):
    times = np.linspace(NOW, U, 2001)
    variance = np.trapezoid((0.4 * np.exp(-0.8 * (T - times))) ** 2, times)
    forward = np.exp(log_futures(TRUTH, NOW, T, 0, LOG_SPOT))
    black = lognorm(variance**0.5, scale=forward * np.exp(-variance / 2))
    calls = [black.expect(lambda price, K=K: price - K, lb=K) for K in STRIKES]
    options = fit.options(NOISY, STRIKES, exercise=EXERCISE, expiry=EXPIRY, rate=0.0)
    np.testing.assert_allclose(options["call"], calls, rtol=1e-5)
    np.testing.assert_allclose(options["volatility"], (variance / (U - NOW)) ** 0.5, rtol=1e-6)


@pytest.mark.parametrize("expiry", [None, EXPIRY])
def test_paths_have_the_distribution_of_the_process(fit, log_spots, expiry):
    paths = fit.simulate(NOISY, ["2018-02-01", "2018-05-01", EXERCISE], expiry=expiry, paths=40_000)
    expected = log_futures(TRUTH, U, T, 0, log_spots) if expiry else log_spots
    levels = [0.05, 0.5, 0.95]
    found = np.quantile(np.log(paths.iloc[-1]), levels)
    np.testing.assert_allclose(found, np.quantile(expected, levels), atol=0.012)


def test_seasonal_terms_by_rank_price_the_fitted_contracts_and_no_other_expiry():
    fit = noisy_fit("7")
    last = fit.tables["fitted"].tail(5)
    np.testing.assert_allclose(fit.curve(NOISY, list(last["expiry"]))["price"], last["fitted"])
    with pytest.raises(InputError, match=r"2018-06-15.*--seasonality shared"):
        fit.curve(NOISY, EXPIRY)


def test_a_sigma_that_futures_cannot_reveal_prices_no_option():
    panel = sample_futures(end="2021-12-31")
    terms = {"exercise": date(2022, 6, 1), "expiry": date(2022, 12, 19), "rate": 0.02}
    with pytest.raises(InputError, match="--volatility realised"):
        fitting.estimate(panel, FuturesSpec(model="1")).options(panel, 50, **terms)
    fit = fitting.estimate(panel, FuturesSpec(model="1", volatility="realised"))
    assert fit.options(panel, 50, **terms)["volatility"].item() == pytest.approx(0.4, rel=0.1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"strikes": -1}, "positive price"),
        ({"rate": 3}, "as a decimal"),
        ({"exercise": "2019-03-01"}, "no later than"),
        ({"exercise": "2017-01-02"}, "before the valuation date"),
        ({"expiry": "soon"}, "not a date"),
    ],
)
def test_impossible_options_are_refused(fit, change, message):
    terms = {"strikes": 20, "exercise": EXERCISE, "expiry": EXPIRY, "rate": 0.0} | change
    with pytest.raises(InputError, match=message):
        fit.options(NOISY, **terms)
