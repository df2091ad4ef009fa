from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.acm_worlds import Economy
from estimators.acm.revisions import revision
from estimators.acm.spec import AcmSpec
from estimators.codec import decode, encode
from panels.errors import EstimationError, InputError
from panels.samples import sample_futures
from tests.estimators.acm.helpers import GRID, analysed, estimate, warns, wide, with_frame


def test_a_long_sample_recovers_the_true_premium():
    panel, factors = Economy((0.9, 0.8, 0.7)).panel(np.random.default_rng(0), 3000)
    truth = Economy((0.9, 0.8, 0.7)).premia(factors)[:, -1]
    found = wide(analysed(panel, factors=3))[120]
    assert np.sqrt(np.mean((found - truth) ** 2)) < 15e-4 < truth.std() / 3


def test_premia_agree_with_pyacm(economy):
    from pyacm import NominalACM

    # pyacm estimates Φ with an intercept and then drops it, so only its Φ and prices are ours.
    fit = analysed(economy[0], factors=3, intercept=True)
    frame = economy[0].frame.set_axis(range(1, 121), axis=1)
    theirs = NominalACM(frame, n_factors=3, selected_maturities=fit.spec.return_months)
    np.testing.assert_allclose(fit.parameters.phi, theirs.phi, atol=1e-9)
    np.testing.assert_allclose(wide(fit, "fitted"), theirs.miy[fit.spec.table_months], atol=1e-9)
    plain = wide(analysed(economy[0], factors=3))
    np.testing.assert_allclose(plain, theirs.tp[fit.spec.table_months], atol=0.5e-4)


def test_an_affine_curve_is_priced_exactly_and_beta_is_b(fitted):
    assert fitted.metrics["rmse_bp"] < 0.1
    betas = fitted.tables["betas"]
    np.testing.assert_allclose(betas["beta"], betas["recursion"], atol=2e-5)
    assert fitted.warnings == ()


def test_rmse_is_that_of_the_fitted_yields_from_three_months_up(curve):
    fit = analysed(curve, factors=2, report_maturities=list(GRID[2:]))
    errors = (wide(fit, "observed") - wide(fit, "fitted")).to_numpy()
    assert fit.metrics["rmse_bp"] == pytest.approx(1e4 * np.sqrt(np.mean(errors**2)))


def test_the_likelihood_is_the_gaussian_density_of_the_residuals(economy, fitted):
    r = fitted._regressions(economy[0])[0]
    expected = stats.multivariate_normal(cov=np.cov(r.shocks.T)).logpdf(r.shocks).sum()
    expected += stats.norm(scale=r.errors.std()).logpdf(r.errors).sum()
    assert fitted.metrics["log_likelihood"] == pytest.approx(expected)


def test_daily_premia_run_past_the_last_month_and_meet_it_at_its_end(curve):
    fit = estimate(curve.between(None, date(2019, 10, 31)))
    later = fit.analyse(curve.between(None, date(2019, 11, 14)))
    daily, monthly = wide(later, table="daily_premia"), wide(later)
    assert (daily.index[-1], monthly.index[-1]) == tuple(pd.to_datetime(["2019-11-14", fit.end]))
    np.testing.assert_allclose(daily.resample("ME").last()[:-1], monthly, atol=1e-12)
    np.testing.assert_allclose(fit.latest_premia()["term_premium"], monthly.iloc[-1], atol=1e-12)
    assert fit.metrics["term_premium_10y_bp"] == pytest.approx(1e4 * monthly[120].iloc[-1])


def test_the_5y5y_premium_is_twice_the_ten_year_less_the_five_year(fitted):
    forward = fitted.tables["forward_premia"].query("forward == '5y5y'")
    for column in ("observed", "term_premium"):
        yields = wide(fitted, column)
        np.testing.assert_allclose(forward[column], 2 * yields[120] - yields[60], atol=1e-12)


def test_the_decompositions_add_up(fitted):
    p, factors = fitted.parameters, fitted.tables["factors"]["value"].to_numpy().reshape(-1, 3)
    priced = p.prices_of_risk[:, 0] + factors @ p.prices_of_risk[:, 1:].T
    variance = fitted.tables["kernel_variance"].groupby("date")["variance"].sum()
    np.testing.assert_allclose(variance, np.sum(priced @ np.linalg.inv(p.covariance) * priced, 1))
    parts = fitted.tables["expected_returns"].query("maturity_months == 120")
    beta = fitted.tables["betas"].query("maturity_months == 120")["beta"]
    np.testing.assert_allclose(parts.groupby("date")["expected_return"].sum(), priced @ beta)


@pytest.mark.parametrize("sampling", ["month-end", "average", "week-2"])
def test_later_data_change_no_vintage_or_forecast(curve, sampling):
    day, rng = date(2016, 6, 30), np.random.default_rng(0)
    panel = curve.at([0.25, 1, 2, 5, 7, 10])
    panel = with_frame(panel, panel.frame.iloc[::4]).with_series(short_rate=panel.frame[0.25])
    shock = (panel.frame.index > str(day))[:, None] * rng.normal(0, 0.01, panel.frame.shape)
    rate = panel.series["short_rate"]
    changed = with_frame(panel, panel.frame + shock).with_series(
        short_rate=rate + 0.05 * (rate.index > str(day))
    )
    fits = [estimate(p.between(None, day), sampling=sampling) for p in (panel, changed)]
    assert fits[0].params == fits[1].params
    origins = pd.DatetimeIndex(["2016-05-31", day])
    one, other = (fits[0].forecast(p, origins, [1, 12], 0.95) for p in (panel, changed))
    assert len(one) == 16
    pd.testing.assert_frame_equal(one, other, rtol=1e-9)


def test_forecasts_are_the_true_models_and_their_intervals_cover(economy):
    panel, factors = Economy().panel(np.random.default_rng(1), 2400)
    fit = estimate(panel.between(None, date(2069, 12, 31)), factors=3)
    observed = fit.observed(panel)
    table = fit.forecast(panel, observed.index[1200:-6], [6], 0.9).query("instrument == '5Y'")
    actual = observed.loc[table["target"], "5Y"].to_numpy()
    assert np.mean((table["lower"] < actual) & (actual < table["upper"])) == pytest.approx(
        0.9, abs=0.04
    )
    expected = Economy().yields(factors[1200:-6] @ np.linalg.matrix_power(Economy().phi, 6).T)
    assert np.std(table["forecast"] - expected[:, 59]) < 0.2 * np.std(actual - expected[:, 59])


def test_a_revision_splits_into_the_old_models_move_and_the_rest(curve):
    before, after = (estimate(curve.between(None, date(2019, m, 31))) for m in (7, 8))
    table = revision(before, after).set_index("maturity_months").loc[120]
    old = before.apply(curve).query("maturity_months == 120").set_index("date")["term_premium"]
    assert table["new_data"] == pytest.approx(old["2019-08-30"] - old["2019-07-31"])
    moved = after.metrics["term_premium_10y_bp"] - before.metrics["term_premium_10y_bp"]
    assert 1e4 * (table["new_data"] + table["re_estimation"]) == pytest.approx(moved)
    assert 1e4 * table["change"] == pytest.approx(moved)


def test_a_revision_of_old_quotes_is_all_re_estimation(curve):
    revised = curve.frame.copy()
    revised.loc["2010", "beta0"] += 0.01
    table = revision(estimate(curve), estimate(with_frame(curve, revised)))
    assert (table["new_data"] == 0).all()
    assert table["re_estimation"].abs().max() > 1e-4


def test_a_saved_fit_gives_the_same_premia(economy, fitted):
    loaded = decode(encode(fitted), "a fit")
    pd.testing.assert_frame_equal(loaded.apply(economy[0]), fitted.tables["term_premia"])
    assert loaded.std_errors.keys() == loaded.params.keys() == fitted.params.keys()


def test_other_data_than_those_fitted_are_not_analysed(economy, fitted):
    with pytest.raises(InputError, match="not the data"):
        fitted.analyse(economy[0].between(date(1975, 1, 1)))


@pytest.mark.parametrize("years", [3, 15])
def test_the_longest_maturity_sets_the_metrics_and_tables(curve, years):
    fit = analysed(curve, longest_years=years, factors=3)
    assert wide(fit).columns[-1] == 12 * years
    assert warns(fit, "extrapolated") == (years > 10)
    assert fit.metrics[f"term_premium_{years}y_bp"] == pytest.approx(1e4 * wide(fit).iloc[-1, -1])


def test_an_explosive_var_is_warned_of(economy):
    panel = economy[0]
    growth = 0.002 * 1.015 ** np.arange(len(panel.frame))
    growing = with_frame(panel, panel.frame.add(growth, axis=0))
    assert warns(estimate(growing, safeguards=False), "VAR is explosive")


def test_loadings_that_grow_with_maturity_are_judged_by_their_fit(economy):
    # The forward rates' second loading grows by 1% a month: that is the root under pricing.
    panel, factors = economy
    loadings = np.cumsum([np.ones(120), 1.01 ** np.arange(120)], axis=1) / (12 * GRID)
    fit = estimate(with_frame(panel, 0 * panel.frame + 0.05 + factors[:, :2] @ loadings), factors=2)
    assert fit.metrics["largest_pricing_root"] == pytest.approx(1.01)
    assert fit.metrics["rmse_bp"] < 10
    assert fit.implausible == ()


def test_a_factor_without_surprises_is_refused(economy):
    panel = economy[0]
    flipping = 0.05 + 0.01 * (-1) ** np.arange(len(panel.frame))
    with pytest.raises(EstimationError, match="without any surprise"):
        estimate(with_frame(panel, (0 * panel.frame).add(flipping, axis=0)))


def test_unfit_data_are_refused_with_the_cause(economy):
    panel = economy[0]
    refusals = {
        "too short": with_frame(panel, panel.frame[:20]),
        "pairs of consecutive months": with_frame(panel, panel.frame[::3]),
        "same in every month": with_frame(panel, 0 * panel.frame + 0.05),
        "needs a yield curve": sample_futures(end="2020-03-31"),
        "pass --longest-years 5": panel.at([1, 2, 5]),
        "3 maturities": panel.at([1, 10]),
        "one of at most 2 years": replace(panel.at([5, 7, 10]), name="long"),
    }
    for cause, bad in refusals.items():
        with pytest.raises(InputError, match=cause):
            estimate(bad)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"forwards": "5y10y"}, "beyond the 10 years"),
        ({"forwards": "5x5"}, "not a forward"),
        ({"report_maturities": "2W"}, "whole months"),
        ({"report_maturities": "15Y"}, "beyond the 10 years"),
        ({"factors": 5, "longest_years": 3}, "too few"),
    ],
)
def test_options_outside_the_model_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        AcmSpec(**options)
