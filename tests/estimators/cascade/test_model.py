from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from benchmarks.cascade_baseline import StatsmodelsCascade
from benchmarks.cascade_samples import MATURITIES, TRUTH, simulate
from estimators.cascade.model import CascadeFit
from estimators.cascade.spec import CascadeSpec
from estimators.codec import decode, encode
from estimators.fit import AT_BOUND, FIXED
from estimators.fitting import estimate, fit
from panels.errors import InputError
from panels.samples import sample_curve, sample_futures, sample_yields
from panels.validation import validated


def changed(panel, frame):
    return replace(panel, frame=frame)


def test_the_estimates_are_near_the_truth(fitted):
    for name, error in fitted.std_errors.items():
        assert abs(fitted.params[name] - TRUTH[name]) < 3.5 * error
    assert fitted.param_notes == {"s": FIXED}
    assert fitted.observations == 300
    assert fitted.metrics["bic"] - fitted.metrics["aic"] == pytest.approx(6 * (np.log(300) - 2))


def test_statsmodels_cannot_improve_on_the_estimates(panel, fitted):
    theirs = StatsmodelsCascade(panel.frame, MATURITIES, 3, 1 / 52, {"s": 0.0}, tolerance=0)
    start = theirs.vector(fitted.params)
    found = theirs.fit(start, method="nm", maxiter=150, disp=False, return_params=True)
    assert theirs.loglike(found) == pytest.approx(fitted.metrics["log_likelihood"], abs=1e-3)


def test_forecasts_and_intervals_agree_with_statsmodels(panel, fitted):
    theirs = StatsmodelsCascade(panel.frame[:250], MATURITIES, 3, 1 / 52, {}, tolerance=0)
    ahead = theirs.filter(theirs.vector(fitted.params), cov_type="none").get_forecast(4)
    ours = fitted.forecast(panel, panel.dates[[249]], [4, 1], 0.9)
    assert_allclose(ours["forecast"], ahead.predicted_mean[[0, 3]].ravel(), atol=1e-10)
    assert_allclose(ours["upper"], ahead.conf_int(alpha=0.1)[[0, 3], 8:].ravel(), atol=1e-10)
    assert list(ours["target"].unique()) == list(panel.dates[[250, 253]])
    assert list(ours["instrument"][:8]) == list(fitted.observed(panel).columns)


@pytest.mark.parametrize("preset", [None, "thesis"])
def test_fits_and_forecasts_ignore_later_data(panel, preset):
    gappy = panel.frame.copy()
    gappy.iloc[236:245, 0] = gappy.iloc[198:203, 1] = np.nan
    altered = gappy.copy()
    altered.iloc[241:] += 0.02
    spec, results = CascadeSpec(factors=2, preset=preset, starts=3), []
    for data in (changed(panel, gappy), changed(panel, altered)):
        first = estimate(data.between(end=panel.dates[200].date()), spec)
        later = first.refit(data.between(end=panel.dates[238].date()), 0)
        applied = later.apply(data)
        forecasts = later.forecast(data, panel.dates[238:243], [1, 4], 0.95)
        early = forecasts["origin"] <= panel.dates[240]
        results.append((applied[: 241 * 8], forecasts[early], forecasts[~early]))
    assert_frame_equal(results[0][0], results[1][0], check_exact=True)
    assert_frame_equal(results[0][1], results[1][1], check_exact=True)
    assert not results[0][2].equals(results[1][2])


def test_a_week_without_quotes_is_a_step_and_can_be_an_origin(panel, fitted):
    origin = panel.dates[[200]]
    closed = changed(panel, panel.frame.drop(origin))
    expected = fitted.forecast(panel, panel.dates[[199]], [2], 0.95)[
        ["target", "forecast", "upper"]
    ]
    for data in (closed, closed.between(end=origin[0].date())):
        assert_frame_equal(fitted.forecast(data, origin, [1], 0.95)[expected.columns], expected)
    assert estimate(closed, CascadeSpec(factors=1)).observations == 299
    with pytest.raises(InputError, match="does not end a complete week"):
        fitted.forecast(panel, origin + pd.Timedelta(days=3), [1], 0.95)


def test_a_refit_leaves_a_stale_maximum(panel):
    other = simulate(3, TRUTH | {"k": 1.0, "b": 6.0, "sigma": 0.05}, weeks=300)
    spec = CascadeSpec(factors=5)
    first = estimate(other.between(end=panel.dates[40].date()), spec)
    best = estimate(panel, spec.model_copy(update={"starts": 30})).metrics["log_likelihood"]
    assert first.refit(panel, 0).metrics["log_likelihood"] == pytest.approx(best, abs=0.01)


def test_a_saved_fit_forecasts_and_refits_as_before(panel, fitted):
    loaded, origins = decode(encode(fitted), "fit"), panel.dates[-2:]
    assert_frame_equal(*(f.forecast(panel, origins, [1], 0.95) for f in (loaded, fitted)))
    assert loaded.refit(panel, 0).params == fitted.refit(panel, 0).params


@pytest.mark.parametrize("name", TRUTH)
def test_any_parameter_can_be_held(panel, name):
    free = estimate(panel, CascadeSpec(variant="sv", starts=2))
    held = fit(panel, CascadeSpec(variant="sv", starts=2, fix={name: free.params[name]}))
    assert held.params[name] == free.params[name]
    assert held.param_notes == {name: FIXED}
    assert held.metrics["aic"] == pytest.approx(free.metrics["aic"] - 2, abs=1e-3)


def test_all_parameters_can_be_held(panel):
    held = fit(panel, CascadeSpec(variant="sv", fix=TRUTH))
    theirs = StatsmodelsCascade(panel.frame, MATURITIES, 3, 1 / 52, {}, tolerance=0)
    assert held.metrics["log_likelihood"] == pytest.approx(theirs.loglike(theirs.vector(TRUTH)))
    assert (held.params, held.std_errors) == (TRUTH, {})


def test_fixing_what_a_model_lacks_is_reported(panel):
    assert "has no s" in estimate(panel, CascadeSpec(factors=2, fix="s=0.3")).warnings[0]


def test_a_mistyped_quote_is_named(panel, fitted):
    frame = panel.frame.copy()
    frame.loc["2007-01-05", 6.0] += 0.1
    warnings = fit(changed(panel, frame), CascadeSpec(starts=2)).warnings
    assert any("6Y quote of the period to 2007-01-05" in warning for warning in warnings)
    assert not any("far off" in warning for warning in fitted.warnings)


def test_a_smooth_curve_puts_the_error_on_its_floor():
    result = fit(sample_curve(start="2021-01-04"), CascadeSpec(factors=7, starts=3))
    assert result.params["sigma_e"] == 1e-5
    assert result.param_notes["sigma_e"] == AT_BOUND
    assert "sigma_e" not in result.std_errors
    assert any("sigma_e is at its lower bound" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("frequency", "last", "target"),
    [
        ("daily", "2024-12-31", "2025-01-01"),
        ("weekly", "2024-12-27", "2025-01-03"),
        ("monthly", "2024-12-31", "2025-01-31"),
    ],
)
def test_every_frequency_measures_time_in_years(frequency, last, target):
    curve = sample_curve(start="2015-01-02")
    result = estimate(curve, CascadeSpec(factors=1, frequency=frequency, starts=2))
    level = curve.at(range(1, 11)).frame.mean(axis=1)
    loading = result.cascade.curve(result.maturities).loadings.mean()
    assert result.params["sigma"] * loading == pytest.approx(level.diff().std() * 16, rel=0.35)
    ahead = result.forecast(curve, result.observed(curve).index[-1:], [1], 0.95).iloc[0]
    assert (ahead["origin"], ahead["target"]) == (pd.Timestamp(last), pd.Timestamp(target))


def test_the_tables_agree_with_each_other(fitted):
    tables = fitted.tables
    premia = tables["term_premia"]
    assert_allclose(premia["fitted"], premia["risk_neutral"] + premia["term_premium"])
    ten = premia[premia["maturity_months"] == 120]
    assert_allclose(1e4 * ten["term_premium"], fitted.metrics["term_premium_10y_bp"])
    columns = ["observed", "fitted"]
    assert_allclose(ten[columns], tables["fitted"].query("instrument == '10Y'")[columns])
    assert premia.query("maturity_months == 60")["observed"].isna().all()
    pooled = np.sqrt(np.mean(tables["fit_by_maturity"]["rmse_bp"] ** 2))
    assert pooled == pytest.approx(fitted.metrics["rmse_bp"])
    total = tables["likelihood"]["log_likelihood"].sum()
    assert total == pytest.approx(fitted.metrics["log_likelihood"], abs=1e-5)
    assert tables["convergence"]["at_best"].sum() == fitted.metrics["starts_at_best"]
    assert (tables["factors"]["smoothed_sd"] <= tables["factors"]["filtered_sd"] + 1e-12).all()


def test_a_maturity_never_quoted_is_left_out_and_named(panel):
    frame = panel.frame.copy()
    frame[15.0] = np.nan
    result = fit(changed(panel, frame), CascadeSpec(factors=2, starts=2))
    assert result.maturities[-1] == 10
    assert "15Y" in result.warnings[0]
    with pytest.raises(InputError, match="no 15Y quote"):
        CascadeFit.check(changed(panel, frame), CascadeSpec(maturities="1Y,15Y"))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (lambda p: sample_futures(end="2020-06-30"), {}, "needs zero-coupon yields"),
        (lambda p: p.between(end=date(2006, 1, 1)), {}, "15 complete weeks.*at least 30"),
        (lambda p: p, {"frequency": "daily"}, "--frequency weekly"),
        (lambda p: p, {"maturities": "3Y"}, "no 3Y yield"),
        (lambda p: p, {"maturities": "2Y"}, "--fix gamma=0"),
        (lambda p: changed(p, p.frame * 0 + 0.05), {}, "never change"),
        (lambda p: p, {"fix": "kappa=1"}, "no parameter kappa"),
        (lambda p: p, {"fix": "theta=5"}, "decimals"),
        (lambda p: p, {"fix": "s=-1", "preset": "thesis"}, "below --min-s"),
        (lambda p: p, {"factors": 16}, "15"),
    ],
)
def test_bad_input_is_refused_with_its_fix(panel, data, options, message):
    with pytest.raises(InputError, match=message):
        CascadeFit.check(data(panel), validated(CascadeSpec, options))


def test_fifteen_factors_fit_the_sample_panel_with_its_gaps():
    result = fit(sample_yields(start="2022-01-07"), CascadeSpec(factors=15, starts=2))
    assert result.metrics["rmse_bp"] < 2
    assert np.isfinite(result.tables["factors"].drop(columns="date")).all(axis=None)


def test_a_last_month_that_is_dated_on_its_first_day_is_not_dropped_in_silence(panel):
    monthly = changed(panel, panel.frame.resample("MS").first())
    spec, end = CascadeSpec(factors=1), (monthly.dates[-1] + pd.offsets.MonthEnd()).date()
    assert any(f"--end {end}" in warning for warning in fit(monthly, spec).warnings)
    whole = fit(monthly.between(None, end), spec)
    assert whole.end == end
    assert not any("left out" in warning for warning in whole.warnings)
