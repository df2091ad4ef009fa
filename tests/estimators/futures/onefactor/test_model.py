from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from benchmarks.futures_market import in_years, reversion_level, simulate_panel
from benchmarks.futures_search import fit_in_order
from estimators import fitting
from estimators.codec import decode, encode
from estimators.fit import FIXED
from estimators.futures.families.one_factor import NESTS
from estimators.futures.onefactor.model import OneFactorFit
from estimators.futures.spec import FuturesSpec
from panels.errors import InputError
from panels.samples import sample_futures, sample_yields
from tests.estimators.futures.onefactor.worlds import BY_RANK, NOISY, SHARED, TINY_ERRORS, noisy_fit

NO_SPOT = replace(NOISY, frame=NOISY.frame[NOISY.frame["rank"] > 0])


@pytest.mark.parametrize(
    ("model", "seasonality", "truth"),
    [*((model, "shared", truth) for model, truth in SHARED.items()), ("4", "by-rank", BY_RANK)],
)
def test_the_true_parameters_are_recovered(model, seasonality, truth):
    spec = FuturesSpec(model=model, seasonality=seasonality)
    fit = OneFactorFit.estimate(simulate_panel(truth, 0, TINY_ERRORS), spec, 0, ())
    assert {name: fit.params[name] for name in truth} == pytest.approx(truth, abs=2e-3)


def test_no_model_fits_worse_than_one_it_nests_and_seeds_agree():
    panel = sample_futures(end="2022-12-30")
    runs = [fit_in_order(panel, seed, contracts="2,3") for seed in range(3)]
    for model, smaller in NESTS.items():
        sums = [run[model].metrics["sse"] for run in runs]
        assert max(sums) < 1.01 * min(sums)
        assert all(r[model].metrics["sse"] <= r[m].metrics["sse"] for r in runs for m in smaller)


def test_at_a_fixed_kappa_model_1_is_a_regression():
    fit = noisy_fit("1", fix="kappa=0.8,sigma=0.4")
    quotes = NOISY.frame[NOISY.frame["rank"] > 1]
    D = np.exp(-0.8 * (in_years(quotes["expiry"]) - in_years(quotes.index)))
    known = D * np.log(NOISY.spot[quotes.index].to_numpy()) + 0.4**2 * (1 - D**2) / 3.2
    ols = sm.OLS(np.log(quotes["price"].to_numpy()) - known, 1 - D).fit()
    assert fit.params["alpha"] == pytest.approx(ols.params[0])
    assert fit.metrics["sse"] == pytest.approx(ols.ssr)
    assert fit.metrics["log_likelihood"] == pytest.approx(ols.llf)
    # statsmodels does not count the error variance as a parameter.
    assert fit.metrics["aic"] == pytest.approx(ols.aic + 2)
    assert fit.metrics["bic"] == pytest.approx(ols.bic + np.log(ols.nobs))
    overall = fit.tables["errors"].set_index("instrument").loc["all"]
    assert overall["mae"] == pytest.approx(np.abs(ols.resid).mean())
    assert fit.std_errors["alpha"] > 5 * ols.bse[0]


@pytest.mark.parametrize(
    "fix",
    [
        "kappa=0.3",
        "alpha=2.5,swing_y=0.1",
        "sigma=0",
        "swing_frequency=0.05,c3_season1_frequency=1.5",
        "c2_season1_x=0.1",
        "ar_slope=1,ar_intercept=0",
        "ar_slope=0.9,ar_intercept=0.3,ar_sigma=0.02,sigma_e=0.01",
    ],
)
def test_any_parameter_can_be_held(fix):
    held, free = noisy_fit("4", fix=fix, contracts="2,3"), noisy_fit("4", contracts="2,3")
    assert {name: held.params[name] for name in held.spec.fix} == held.spec.fix
    assert {n for n, note in held.param_notes.items() if note == FIXED} == set(held.spec.fix)
    assert held.metrics["sse"] >= free.metrics["sse"] * (1 - 1e-6)


def test_with_every_pricing_parameter_held_the_fit_is_that_formula():
    spec = FuturesSpec(model="4", seasonality="shared", fix=SHARED["4"])
    fit = fitting.fit(simulate_panel(SHARED["4"], 0, TINY_ERRORS, years=1), spec)
    assert fit.metrics["rmse"] == pytest.approx(1e-6, rel=0.1)
    level = fit.tables["reversion_level"]
    expected = reversion_level(SHARED["4"], in_years(level["date"]))
    np.testing.assert_allclose(level["log_level"], expected)


@pytest.mark.parametrize("spot", ["quoted", "c1"])
def test_realised_volatility_is_that_of_the_spots_returns(spot):
    fit = noisy_fit("1", volatility="realised", spot=spot)
    # c1 has an eighth of a year to run on average, which damps it.
    expected = 0.4 if spot == "quoted" else 0.4 * np.exp(-0.8 / 8)
    assert fit.params["sigma"] == pytest.approx(expected, rel=0.06)
    assert fit.param_notes["sigma"] == FIXED


def test_without_a_spot_c1_stands_in_and_the_fit_says_so():
    fit = fitting.fit(NO_SPOT, FuturesSpec(model="1"))
    assert fit.params == noisy_fit("1", spot="c1").params
    assert any("nearest contract stands in" in note for note in fit.notes)


def test_the_four_effects_add_up_to_the_fitted_price():
    tables = noisy_fit("4").tables
    total = tables["decomposition"][["spot", "seasonal", "volatility", "swing"]].sum(axis=1)
    np.testing.assert_allclose(np.exp(total), tables["fitted"]["fitted"])


def test_a_fit_knows_its_gain_over_each_model_it_nests():
    gains = noisy_fit("4").tables["nested_models"].query("instrument == 'all'")
    assert gains["nested_model"].tolist() == ["model-1", "model-2", "model-3", "model-7"]
    expected = 100 * (1 - noisy_fit("4").metrics["sse"] / noisy_fit("2").metrics["sse"])
    assert gains["improvement_percent"].iloc[1] == pytest.approx(expected)


def penalised(fit, window):
    """The sum of squares, plus an error of amplitude / 1000 on each quote of each cycle."""
    quotes = fit.apply(window)["rank"].value_counts()
    swing, omega = fit.formula.cycle("swing")
    sizes = {rank: abs(fit.formula.cycle(f"c{rank}_season1")[0]) for rank in quotes.index}
    of_swing = abs(swing / (1 + 1j * omega / fit.params["kappa"]))
    penalty = sum(count * (sizes[rank] ** 2 + of_swing**2) for rank, count in quotes.items())
    return fit.metrics["sse"] + penalty / 1000**2


def test_a_refit_keeps_the_frequencies_and_estimates_the_rest_on_its_window():
    search, window = noisy_fit("4"), NOISY.between(date(2017, 1, 1))
    refit = search.refit(window, 0).analyse(window)
    frequencies = {n: value for n, value in search.params.items() if n.endswith("frequency")}
    assert {n: refit.params[n] for n, s in refit.param_notes.items() if s == FIXED} == frequencies
    plain = replace(search, spec=FuturesSpec(model="4", shrinkage=0)).refit(window, 0)
    direct = OneFactorFit.estimate(window, FuturesSpec(model="4", fix=frequencies), 1, ())
    assert plain.metrics["sse"] == pytest.approx(direct.metrics["sse"], rel=1e-6)
    assert direct.metrics["sse"] < refit.metrics["sse"]
    assert penalised(refit, window) < penalised(direct, window)
    assert refit.metrics["sse"] < np.sum(search.apply(window)["error"] ** 2)


def test_a_saved_fit_forecasts_as_before():
    fit = noisy_fit("4")
    loaded, origins = decode(encode(fit), "memory"), NOISY.dates[-3:]
    for name, table in fit.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table)
    pd.testing.assert_frame_equal(*(f.forecast(NOISY, origins, [1], 0.9) for f in (fit, loaded)))


def changed(**columns):
    return replace(NOISY, frame=NOISY.frame.assign(**columns))


@pytest.mark.parametrize(
    ("panel", "options", "message"),
    [
        (
            changed(
                price=lambda f: f["price"].mask((f.index == "2016-05-02") & (f["rank"] == 2), 0)
            ),
            {},
            "price 0 for Sep16 on 2016-05-02.*--drop-nonpositive",
        ),
        (changed(price=lambda f: f["price"].mask(f["rank"] == 0, 5.0)), {}, "shows no change"),
        (NOISY.between(end=date(2015, 1, 20)), {}, "too short.*14 dates"),
        (NOISY.between(end=date(2015, 2, 3)), {"model": "6"}, "too short for model-6"),
        (NOISY, {"contracts": "2,9"}, "no quote of rank 9"),
        (NO_SPOT, {"spot": "quoted"}, "no spot price.*--spot c1"),
        (NO_SPOT, {"contracts": "1-3"}, "c1 stands in"),
        (NOISY, {"fix": "kapa=1"}, "no parameter kapa.*kappa"),
        (NOISY, {"fix": "kappa=0"}, "out of range"),
        (NOISY, {"fix": "sigma=0.3", "volatility": "realised"}, "both set sigma"),
        (NOISY, {"model": 8, "fix": "c2_season1_frequency=1,c2_season2_frequency=1.01"}, "close"),
        (sample_yields(), {}, "need futures prices"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_its_cause(panel, options, message):
    with pytest.raises(InputError, match=message):
        OneFactorFit.check(panel, FuturesSpec(**options))
