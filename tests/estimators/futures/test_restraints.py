"""Fits that mean something: no runaway curve, no rally carried on, no terms that cancel."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import curvework
from benchmarks.futures_coverage import SCENARIOS, coverage
from benchmarks.two_factor_samples import TRUTH, simulate, years
from estimators import fitting
from estimators.fit import SAFEGUARDED
from estimators.futures.spec import FuturesSpec
from panels.samples import sample_futures
from reports.summary import fit_charts

pytestmark = pytest.mark.filterwarnings("ignore:.*years ahead")
GIBSON = TRUTH["gibson-schwartz"]


def far_price(fit, panel):
    """Eight years out, over the last quote."""
    day = panel.dates[-1] + pd.DateOffset(years=8)
    return fit.curve(panel, day)["price"].item() / panel.frame["price"].iloc[-1]


def both(panel, model, **options):
    specs = (
        FuturesSpec(model=model, error_variance="common", restraints=on, **options)
        for on in (False, True)
    )
    return [fitting.fit(panel, spec) for spec in specs]


@pytest.mark.parametrize("model", ["schwartz-smith", "gibson-schwartz"])
def test_a_slope_that_never_reverts_gives_sensible_parameters_and_prices(model):
    truth = GIBSON | {"kappa": 0.001, "sigma_2": 0.7, "rho": 0.0, "lambda": 0.0}
    panel = simulate(truth, 1, 80, months_apart=1, spot=False)[0]
    plain, fit = both(panel, model)
    assert far_price(plain, panel) > 1e3
    assert 0.1 < far_price(fit, panel) < 10
    assert "reversion" in fit.safeguards
    assert fit.param_notes["kappa"] == SAFEGUARDED
    assert list(fit.params) == list(plain.params)
    assert max(value for name, value in fit.params.items() if name.startswith("sigma")) < 2
    assert fit.metrics["parameters"] == plain.metrics["parameters"]
    assert fit.metrics["rmse"] < 0.02
    assert "The reversion safeguard acted" in fit.warnings[0]


def test_a_steep_short_curve_is_not_carried_on_for_years():
    panel = simulate(GIBSON | {"kappa": 3.0, "alpha": -0.3}, 1, 120, months_apart=1, spot=False)[0]
    plain, fit = both(panel, "schwartz-smith")
    assert list(fit.safeguards) == ["slope"]
    assert far_price(plain, panel) > 5 > 2.5 > far_price(fit, panel) > 1


def test_sound_estimates_are_left_as_they_are():
    plain, fit = both(simulate(GIBSON, 1, 150)[0], "gibson-schwartz")
    assert (fit.params, fit.std_errors, fit.safeguards) == (plain.params, plain.std_errors, {})


def test_a_fixed_kappa_is_the_users_own():
    panel = simulate(GIBSON | {"kappa": 0.001, "sigma_2": 0.7}, 1, 80, months_apart=1)[0]
    assert both(panel, "gibson-schwartz", fix={"kappa": 0.01})[1].params["kappa"] == 0.01


@pytest.mark.parametrize(
    ("model", "fix", "least"),
    [("1", {"ar_slope": 1}, 1.2), ("1", {}, 1.03), ("schwartz-smith", {}, 1.2)],
)
def test_a_rally_is_neither_carried_forward_nor_turned_into_a_fall(model, fix, least):
    calm = sample_futures(seed=1, start="2024-01-02")
    rise = np.exp(2.0 * (years(calm.frame.index) - years(calm.first_date)))
    panel = replace(calm, frame=calm.frame.assign(price=calm.frame["price"] * rise))
    fit = fitting.fit(panel, FuturesSpec(model=model, error_variance="common", fix=fix))
    plain = replace(fit, metrics={**fit.metrics, "trend_kept": 1.0})
    before, after = (
        each.forecast(panel, panel.dates[-1:], [1, 40], 0.95)
        .query("variant == 'anchored' and instrument == 'c2'")["forecast"]
        .to_numpy()
        for each in (plain, fit)
    )
    assert after[0] == before[0]
    assert before[1] / before[0] > least
    assert abs(after[1] / after[0] - 1) < 0.04
    front = panel.frame.query("contract == 'Dec27'")["price"]
    assert fit.metrics["trend"] == pytest.approx(np.log(front.iloc[-1] / front.iloc[0]), rel=0.03)
    assert fit.metrics["trend_kept"] == pytest.approx(0.1**2 / (0.1**2 + 0.4**2), rel=0.25)
    assert any("forecasts keep" in note for note in fit.notes)


@pytest.mark.parametrize("model", ["1", "3", "7"])
def test_pure_carry_is_shown_as_carry_and_not_as_terms_that_cancel(model):
    panel = sample_futures(start="2023-01-02")
    fit = fitting.fit(panel, FuturesSpec(model=model))
    parts, names = fit.tables["decomposition"], ["carry", "seasonal_cycle", "swing_cycle"]
    np.testing.assert_allclose(parts["log_spot"] + parts[names].sum(axis=1), parts["log_fitted"])
    quoted = parts["log_observed"] - parts["log_spot"]
    assert parts[names].abs().max(axis=None) < 1.2 * quoted.abs().max()
    assert fit.metrics["carry"] == pytest.approx(quoted.sum() / parts["years"].sum(), abs=0.002)
    assert not {"alpha", "sigma"} & fit.std_errors.keys()
    drawn = [
        axis for c in fit_charts(fit) if c.name in ("effects", "swing") for axis in c.figure.axes
    ]
    assert "Carry" in [axis.get_title("left") for axis in drawn]
    assert max(np.abs(axis.get_ylim()).max() for axis in drawn) < 10


@pytest.mark.slow
def test_a_market_like_eua_never_gets_an_interval_for_alpha_or_sigma():
    table = coverage(SCENARIOS["model 1, like EUA"], samples=30)
    assert table.loc[["alpha", "sigma"], "identified"].tolist() == [0, 0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "year", "model"),
    [
        ("clean/eua_futures_daily", 2012, "bmp"),
        ("as-published/nymex_gas_by_rank", 2020, "schwartz-smith"),
    ],
)
def test_real_windows_that_ran_away_stay_near_the_quotes(market, file, year, model):
    panel = curvework.open_panel(market / f"{file}.csv").between(str(year - 1), str(year))
    plain, fit = (
        fitting.estimate(panel, FuturesSpec(model=model, restraints=on)) for on in (False, True)
    )
    day, last = panel.dates[-1] + pd.DateOffset(years=11), panel.frame["price"].iloc[-1]
    assert 1 < fit.curve(panel, day)["price"].item() / last < 5
    assert plain.params["kappa"] < 0.01
