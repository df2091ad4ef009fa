from datetime import date

import numpy as np
import pytest

from benchmarks.futures_market import in_years, log_futures
from benchmarks.futures_search import PAPERS_SAMPLE, fit_in_order
from estimators import fitting
from estimators.futures.families.one_factor import NESTS
from estimators.futures.spec import FuturesSpec
from panels.reading import read_panel

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def eua(market):
    return read_panel(market / "clean" / "eua_futures_daily.csv")


@pytest.fixture(scope="module")
def nine(eua):
    return fit_in_order(eua.between(*PAPERS_SAMPLE))


def test_eua_sums_of_squares_match_a_separate_implementation(nine):
    sse = {model: fit.metrics["sse"] for model, fit in nine.items()}
    assert nine["1"].observations == 6331
    assert nine["1"].params["kappa"] == pytest.approx(0.0265, abs=5e-5)
    assert (sse["1"], sse["2"]) == pytest.approx((11.4858, 10.7414), abs=5e-5)
    assert sse["3"] <= 5.0163
    assert sse["7"] <= 1.5168
    assert sse["4"] <= 1.1987
    assert all(sse[model] <= sse[inner] for model in NESTS for inner in NESTS[model])


@pytest.mark.parametrize("model", NESTS)
def test_the_reported_parameters_give_the_reported_sum(eua, nine, model):
    quotes = eua.between(*PAPERS_SAMPLE).frame.query("2 <= rank <= 6")
    t, T, spot = in_years(quotes.index), in_years(quotes["expiry"]), eua.spot.reindex(quotes.index)
    priced = log_futures(nine[model].params, t, T, quotes["rank"].to_numpy(), np.log(spot.values))
    errors = np.log(quotes["price"].to_numpy()) - priced
    assert np.nansum(errors**2) == pytest.approx(nine[model].metrics["sse"])


def test_bacaicoa_moreno_platania_fits_eua_better_than_every_one_factor_model(eua, nine):
    two_factors = fitting.estimate(eua.between(*PAPERS_SAMPLE), FuturesSpec(model="bmp"))
    for rival in nine.values():
        assert rival.observations == two_factors.observations
        assert two_factors.metrics["sse"] < rival.metrics["sse"]


@pytest.mark.parametrize("year", [2014, 2016, 2019])
def test_seeds_agree_on_one_year_of_eua(eua, year):
    panel = eua.between(date(year, 1, 1), date(year, 12, 31))
    runs = [fit_in_order(panel, seed, "12374") for seed in range(3)]
    for model in "74":
        sums = [run[model].metrics["sse"] for run in runs]
        assert max(sums) < 1.01 * min(sums)


@pytest.mark.parametrize("model", "69")
def test_a_one_year_refit_forecasts_the_next_roll_within_reason(eua, nine, model):
    refit = nine[model].refit(eua.between(date(2016, 10, 1), date(2017, 9, 30)), 0)
    known = eua.between(date(2016, 10, 1), date(2017, 12, 29))
    forecasts = refit.forecast(known, known.dates[-60:], [1], 0.95)["forecast"]
    assert forecasts.between(2, 25).all()


def test_heating_oil_has_no_spot_and_a_cycle_of_one_year(market):
    panel = read_panel(market / "clean" / "heating_oil_futures_daily.csv")
    fit = fitting.fit(panel.between(end=date(2000, 12, 31)), FuturesSpec(seasonality="shared"))
    assert fit.tables["cycles"]["period_years"].item() == pytest.approx(1, abs=0.02)


def test_a_constant_maturity_panel_is_fitted_and_forecast_a_week_ahead(market):
    panel = read_panel(market / "clean" / "wti_constant_maturity_weekly.csv")
    fit = fitting.fit(panel, FuturesSpec(model="4"))
    assert fit.ranks == (2, 3, 4, 5)
    table = fit.forecast(panel, panel.dates[-1:], [1], 0.95).query("variant == 'anchored'")
    assert ((table["target"] - table["origin"]).dt.days == 7).all()
    np.testing.assert_allclose(table["forecast"], panel.frame["price"].iloc[-4:], rtol=0.02)
