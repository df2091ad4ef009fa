from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from benchmarks.futures_market import Errors, simulate_panel
from estimators import fitting
from estimators.futures.spec import FuturesSpec
from tests.estimators.futures.onefactor.worlds import BASE, NOISY, noisy_fit


def test_forecasts_ignore_later_data():
    cut, origins = pd.Timestamp("2017-09-20"), pd.bdate_range("2017-07-03", "2017-09-20")
    later = NOISY.frame.index > cut
    other = NOISY.frame.assign(price=NOISY.frame["price"] * np.where(later, 1.7, 1))
    other = other[~later | (np.arange(len(other)) % 3 > 0)]

    def backtest(panel):
        search = fitting.estimate(panel.between(end=date(2017, 6, 30)), FuturesSpec(model="7"))
        refit = search.refit(panel.between(date(2016, 7, 1), date(2017, 6, 30)), 0)
        return refit.forecast(panel, origins, [1, 5], 0.95)

    expected = backtest(NOISY.between(end=cut.date()))
    assert len(expected) > 1000
    pd.testing.assert_frame_equal(backtest(replace(NOISY, frame=other)), expected, check_exact=True)


def test_without_drift_or_reversion_the_anchored_forecast_is_the_last_price():
    fit = noisy_fit("1", fix="kappa=0.0001,alpha=3,sigma=0,ar_slope=1,ar_intercept=0")
    table = fit.forecast(NOISY, NOISY.dates[-30:], [1], 0.95).query("variant == 'anchored'")
    last = fit.observed(NOISY).stack()[list(zip(table["origin"], table["contract"], strict=True))]
    np.testing.assert_allclose(table["forecast"], last, rtol=1e-6)


def test_across_a_roll_the_anchor_is_the_error_under_the_new_rank():
    fit, eve = noisy_fit("7"), pd.DatetimeIndex(["2017-09-14"])
    # A large term in c2 alone, which the contract that becomes c2 does not have on the eve.
    shifted = replace(fit, params={**fit.params, "c2_season1_y": 0.5})
    table = shifted.forecast(NOISY, eve, [1], 0.95).query("instrument == 'c2'").set_index("variant")
    quote = NOISY.frame.loc["2017-09-14"].query("rank == 3").iloc[0]
    assert set(table["contract"]) == {quote["contract"]}
    assert table.loc["anchored", "forecast"] == pytest.approx(quote["price"], rel=0.02)
    assert table.loc["", "forecast"] != pytest.approx(quote["price"], rel=0.1)


@pytest.mark.parametrize("horizon", [1, 5])
def test_intervals_hold_later_prices_and_anchoring_helps_when_errors_persist(horizon):
    panel = simulate_panel(BASE, 3, Errors(size=0.04, persistence=0.995, correlation=0), years=8)
    fit = fitting.estimate(panel.between(end=date(2018, 12, 31)), FuturesSpec(model="1"))
    table = fit.forecast(panel, panel.dates[panel.dates.year > 2018][:-5], [horizon], 0.9)
    outcomes = fit.observed(panel).stack()
    actual = outcomes[list(zip(table["target"], table["contract"], strict=True))].to_numpy()
    inside = (
        ((table["lower"] < actual) & (actual < table["upper"])).groupby(table["variant"]).mean()
    )
    squares = (np.log(table["forecast"] / actual) ** 2).groupby(table["variant"]).mean()
    assert inside["anchored"] == pytest.approx(0.9, abs=0.04)
    assert 0.86 < inside[""] < 0.99
    assert squares["anchored"] < squares[""]
