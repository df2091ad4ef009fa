from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from benchmarks.two_factor_coverage import coverage, estimates
from benchmarks.two_factor_samples import CONTRACTS, RATE, TRUTH, TWO_FACTOR, simulate, wave, years
from estimators.codec import decode, encode
from estimators.fit import AT_BOUND, FIXED, NOT_IDENTIFIED
from estimators.fitting import estimate, fit
from estimators.futures.spec import FuturesSpec
from panels.errors import InputError

pytestmark = pytest.mark.slow

BMP, GIBSON, LUCIA, SMITH = TWO_FACTOR
AMPLITUDES = ("a1_re", "a1_im", "a2_re", "a2_im")


def spec(model, **options):
    return FuturesSpec(**{"model": model, "contracts": CONTRACTS, "rate": RATE, **options})


def assert_recovers(result, truth):
    misses = {n: (result.params[n] - truth[n]) / error for n, error in result.std_errors.items()}
    assert max(map(abs, misses.values())) < 3.5, misses


@pytest.mark.parametrize("model", TWO_FACTOR)
def test_every_parameter_is_recovered(fitted, model):
    result = fitted(model)[0]
    assert list(result.std_errors) == list(result.params) == list(TRUTH[model])
    assert not result.warnings
    assert_recovers(result, TRUTH[model])
    assert result.std_errors["kappa"] < 0.1


def test_intervals_cover_the_truth_in_a_small_study():
    summary = coverage(estimates(GIBSON, range(10), weeks=104))
    assert (summary["intervals"] == 10).all()
    assert summary["covered"].mean() >= 0.88
    assert (summary["std_error"] / summary["spread"]).median() == pytest.approx(1, abs=0.25)


def test_without_a_spot_gibson_schwartz_is_schwartz_smith_in_other_words():
    panel, _ = simulate(TRUTH[GIBSON], 1, 150, spot=False)
    gibson, smith = (estimate(panel, spec(model)) for model in (GIBSON, SMITH))
    p, q = gibson.params, smith.params
    assert "latent" in gibson.notes[0]
    assert gibson.metrics["bic"] == pytest.approx(smith.metrics["bic"], abs=1e-3)
    assert q["kappa"] == pytest.approx(p["kappa"], rel=1e-3)
    assert q["sigma_chi"] == pytest.approx(p["sigma_2"] / p["kappa"], rel=1e-3)
    alpha = RATE - q["mu_xi_star"] - p["sigma_1"] ** 2 / 2
    assert p["alpha"] == pytest.approx(alpha, abs=1e-4)


def test_a_cycle_that_is_not_annual_is_found():
    truth = TRUTH[BMP] | {"frequency": 0.43}
    result = estimate(simulate(truth, 2)[0], spec(BMP))
    assert result.params["frequency"] == pytest.approx(0.43, abs=0.003)


def test_a_cycle_fitted_to_noise_is_not_identified(fitted):
    twin, panel, _ = fitted(GIBSON)
    result = type(twin).estimate(panel, spec(BMP), 0, [twin]).analyse(panel)
    assert result.metrics["log_likelihood"] >= twin.metrics["log_likelihood"]
    assert result.metrics["bic"] > twin.metrics["bic"]
    assert not {"frequency", *AMPLITUDES} & set(result.std_errors)
    assert "--fix frequency=1" in result.warnings[-1]


def test_two_cycles_of_like_strength_leave_the_frequency_unidentified():
    panel, _ = simulate(TRUTH[GIBSON], 2, 200)
    T = years(panel.frame["expiry"].fillna(panel.frame.index.to_series()))
    cycles = 0.02 * (np.cos(2 * np.pi * 0.7 * T) + np.cos(2 * np.pi * 1.05 * T))
    panel = replace(panel, frame=panel.frame.assign(price=panel.frame["price"] * np.exp(cycles)))
    result = fit(panel, spec(BMP, harmonics=1, error_variance="common"))
    assert result.param_notes["frequency"] == NOT_IDENTIFIED
    assert "frequency" not in result.std_errors
    assert "not significantly better than" in result.warnings[0]


def test_seasonality_table_holds_the_true_cycle(fitted):
    table = fitted(LUCIA)[0].tables["seasonality"]
    assert len(table) == 366
    np.testing.assert_allclose(
        table["seasonal"], wave(TRUTH[LUCIA], years(table["date"])), atol=2e-3
    )


@pytest.mark.parametrize(("months_apart", "unseen"), [(12, AMPLITUDES), (3, AMPLITUDES[2:])])
def test_harmonics_that_the_expiries_cannot_show_are_held_at_zero(months_apart, unseen):
    panel, _ = simulate(TRUTH[LUCIA], 3, 100, months_apart=months_apart)
    result = estimate(panel, spec(LUCIA, error_variance="common"))
    assert result.param_notes == dict.fromkeys(unseen, NOT_IDENTIFIED)
    assert {result.params[name] for name in unseen} == {0.0}
    assert result.metrics["parameters"] == 12 - len(unseen)
    assert "held at zero" in result.warnings[0]


def test_a_searched_frequency_is_never_an_alias_of_the_expiry_calendar():
    panel, _ = simulate(TRUTH[BMP] | {"frequency": 0.2}, 4, 200, months_apart=12, spot=False)
    result = estimate(panel, spec(BMP, error_variance="common"))
    assert result.params["frequency"] == pytest.approx(0.2, abs=0.005)


@pytest.mark.parametrize(
    ("model", "ratios"), [(GIBSON, {"alpha"}), (SMITH, {"sigma_chi", "rho", "lambda_chi"})]
)
def test_without_mean_reversion_ratios_by_kappa_have_no_error(model, ratios):
    truth = TRUTH[GIBSON] | {"kappa": 0.002, "sigma_2": 0.01, "lambda": 0.0}
    result = fit(simulate(truth, 5, 120)[0], spec(model, restraints=False))
    assert {result.param_notes[name] for name in ratios} == {NOT_IDENTIFIED}
    assert set(result.std_errors) == set(result.params) - set(result.param_notes)
    assert "cannot be told from zero" in result.warnings[-1]


def test_a_contract_quoted_without_error_is_at_its_bound():
    result = fit(simulate(TRUTH[SMITH] | {"sigma_e_c3": 0.0}, 1, 120)[0], spec(SMITH))
    assert result.param_notes == {"sigma_e_c3": AT_BOUND}


@pytest.mark.parametrize(
    ("model", "names"),
    [
        (BMP, ["kappa", "alpha", "frequency", "a1_im"]),
        (GIBSON, ["lambda", "rho", "sigma_e_c4"]),
        (LUCIA, ["sigma_xi", "lambda_chi", "a2_re"]),
        (SMITH, ["mu_xi_star", "mu_xi"]),
    ],
)
def test_fixing_parameters_at_their_estimates_changes_no_other(fitted, model, names):
    free, panel, _ = fitted(model)
    result = fit(panel, spec(model, fix={name: free.params[name] for name in names}))
    assert result.param_notes == dict.fromkeys(names, FIXED)
    assert result.metrics["aic"] == pytest.approx(free.metrics["aic"] - 2 * len(names), abs=1e-3)
    for name in result.std_errors:
        assert result.params[name] == pytest.approx(
            free.params[name], abs=free.std_errors[name] / 20
        )


def test_metrics_follow_from_the_fitted_table(fitted):
    result = fitted(LUCIA)[0]
    table, metrics = result.tables["fitted"], result.metrics
    errors = np.log(table["observed"] / table["fitted"])
    assert result.observations == len(table) == 4 * 260
    assert metrics["sse"] == pytest.approx((errors**2).sum())
    assert metrics["rmse"] == pytest.approx(np.sqrt((errors**2).mean()))
    assert metrics["bic"] == pytest.approx(15 * np.log(1040) - 2 * metrics["log_likelihood"])
    np.testing.assert_allclose(result.arrays["sse"], (errors**2).groupby(table["rank"]).sum())


def test_the_nearest_contract_can_anchor_the_curve_in_place_of_a_spot():
    panel, _ = simulate(TRUTH[GIBSON], 6, 120, spot=False)
    result = fit(panel, spec(GIBSON, spot="c1"))
    assert_recovers(result, TRUTH[GIBSON])
    nearest = panel.frame.query("rank == 1").iloc[-1]
    assert result.curve(panel, nearest["expiry"])["price"][0] == pytest.approx(nearest["price"])


def test_a_rate_series_is_used_and_then_required():
    months = pd.date_range("2014-12-01", periods=40, freq="MS")
    rates = pd.Series(np.random.default_rng(0).uniform(0, 0.1, 40), months)
    panel, _ = simulate(TRUTH[GIBSON], 7, 120, rate=rates)
    result = fit(panel, spec(GIBSON))
    assert_recovers(result, TRUTH[GIBSON])
    with pytest.raises(InputError, match="made with a rate series"):
        result.apply(replace(panel, series={}))


def test_a_stale_rate_series_is_reported(fitted):
    panel = fitted(GIBSON)[1].with_series(rate=pd.Series(RATE, pd.to_datetime(["2014-12-31"])))
    assert "1815 days old" in estimate(panel, spec(GIBSON, fix=TRUTH[GIBSON])).warnings[0]


def test_a_refit_keeps_the_frequency_and_finds_the_windows_own_optimum(fitted):
    whole, panel, _ = fitted(BMP)
    window, frequency = panel.between(date(2018, 1, 1)), whole.params["frequency"]
    refit = whole.refit(window, 0)
    fresh = estimate(window, spec(BMP, fix={"frequency": frequency}))
    assert (refit.params["frequency"], refit.param_notes) == (frequency, {"frequency": FIXED})
    assert (refit.start, refit.spec) == (date(2018, 1, 5), whole.spec)
    assert refit.metrics["aic"] == pytest.approx(fresh.metrics["aic"], abs=1e-3)
    assert refit.analyse(window).std_errors == pytest.approx(
        fresh.analyse(window).std_errors, rel=0.02
    )


def test_the_seed_changes_nothing(fitted):
    first, panel, _ = fitted(SMITH)
    assert estimate(panel, first.spec, seed=5).params == first.params


@pytest.mark.parametrize("model", [BMP, SMITH])
def test_a_saved_fit_forecasts_as_before(fitted, model):
    result, panel, _ = fitted(model)
    arguments = (panel, panel.dates[-3:], [1], 0.9)
    loaded = decode(encode(result), "test")
    pd.testing.assert_frame_equal(loaded.forecast(*arguments), result.forecast(*arguments))
