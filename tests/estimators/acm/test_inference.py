from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.linalg import block_diag
from statsmodels.multivariate.cancorr import CanCorr
from statsmodels.stats.diagnostic import acorr_ljungbox

from benchmarks import acm_inference as study
from benchmarks.acm_worlds import Economy
from estimators.acm import diagnostics, inference
from tests.estimators.acm.helpers import analysed, wide, with_frame

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def drawn():
    return study.from_returns(Economy(), np.random.default_rng(0), 300)[:2]


def commutation(m, n):
    return np.eye(m * n)[np.arange(m * n).reshape(m, n, order="F").ravel()]


def test_the_covariance_of_lambda_is_appendix_a_as_corrected(drawn):
    # Errors this large make every one of the six terms count.
    r = replace(drawn[0], parameters=replace(drawn[0].parameters, error_variance=0.3))
    beta, sigma, s2, prices = r.beta, r.parameters.covariance, 0.3, r.parameters.prices_of_risk
    (k, n), steps, inv, kron = beta.shape, len(r.states), np.linalg.inv, np.kron
    gram, first = inv(beta @ beta.T), np.eye(k + 1, 1)
    p, moments, corner = gram @ beta, inv(r.states.T @ r.states / steps), first @ first.T
    a_beta, star = block_diag(*beta.T).T, np.array([np.kron(b, b) for b in beta.T])
    spread = kron(np.eye(n), sigma)
    of_sigma = (np.eye(k * k) + commutation(k, k)) @ kron(sigma, sigma)
    terms = [
        kron(moments, sigma),
        s2 * kron(moments, gram),
        s2 * kron(prices.T @ inv(sigma) @ prices, gram),
        s2 * kron(corner, p @ a_beta.T @ spread @ a_beta @ p.T),
        kron(corner, p @ star @ of_sigma @ star.T @ p.T) / 4,
        s2**2 / (2 * n) * kron(corner, p @ np.ones((n, n)) @ p.T),
    ]
    cross = -kron(prices.T, p) @ commutation(k, n) @ (s2 * kron(np.eye(n), inv(sigma)))
    cross = cross @ kron(first, p @ a_beta.T @ spread).T
    expected = (sum(terms) + cross + cross.T) / steps
    np.testing.assert_allclose(inference.lambda_covariance(r), expected, rtol=1e-7, atol=1e-12)


@pytest.mark.parametrize("draw", [study.from_returns, study.from_yields])
def test_standard_errors_are_within_15_percent_of_the_sampling_spread(draw):
    for ratios in study.error_ratios(draw, Economy(), 400, 600).values():
        assert np.abs(ratios - 1).max() < 0.15


def test_wald_tests_hold_their_size():
    assert study.risk_test_sizes(study.from_yields, Economy(), 300, 600).mean() == pytest.approx(
        0.06, abs=0.03
    )


def test_rank_tests_hold_their_size_and_find_a_real_factor(drawn):
    rng, rejected = np.random.default_rng(5), []
    for _ in range(400):
        r = study.from_returns(Economy(), rng, 400, idle_factor=True)[0]
        rejected.append([test["p_value"] < 0.05 for test in inference.rank_tests(r).values()])
    assert np.mean(rejected, axis=0) == pytest.approx([0.06, 0.06], abs=0.03)
    assert all(test["p_value"] < 1e-6 for test in inference.rank_tests(drawn[0]).values())


def test_andersons_statistic_uses_statsmodels_canonical_correlation(drawn):
    r = drawn[0]
    partial = [sm.OLS(values, r.states).fit().resid for values in (r.shocks, r.excess)]
    expected = -len(r.states) * np.log(1 - CanCorr(*partial).cancorr.min() ** 2)
    assert inference.rank_tests(r)["anderson"]["statistic"] == pytest.approx(expected)


def test_autocorrelation_tests_agree_with_statsmodels(drawn):
    r, sample = drawn
    table = diagnostics.autocorrelation_tests(r, sample, study.SPEC).set_index("series")
    expected = acorr_ljungbox(r.shocks[:, 1], [1, 6, 12])
    np.testing.assert_allclose(table.loc["shock 2", ["statistic", "p_value"]], expected)
    factors = np.vstack([r.states[:, 1:], r.parameters.phi @ r.states[-1, 1:] + r.shocks[-1]])
    whiteness = sm.tsa.VAR(factors).fit(1, trend="n").test_whiteness(12, adjusted=True)
    joint = table.loc["all shocks"].iloc[-1]
    assert (joint["statistic"], joint["df"]) == pytest.approx(
        (whiteness.test_statistic, whiteness.df)
    )


def test_other_standard_errors_agree_with_statsmodels(curve):
    fit = analysed(curve, factors=3, intercept=True)
    r, factors, sample = fit._regressions(curve)
    var = sm.tsa.VAR(factors).fit(1)
    # statsmodels divides the squares by T − K − 1, and the paper by T − 1.
    scale = np.sqrt((len(r.states) - 4) / (len(r.states) - 1))
    assert fit.std_errors["phi_1_2"] == pytest.approx(var.stderr[2, 0] * scale)
    assert fit.std_errors["mu_3"] == pytest.approx(var.stderr[0, 2] * scale)
    rate = sm.OLS(sample.short_rate, sm.add_constant(factors))
    errors = rate.fit(cov_type="HAC", cov_kwds={"maxlags": 12}).bse
    assert [fit.std_errors["delta0"], fit.std_errors["delta1_2"]] == pytest.approx(errors[[0, 2]])
    robust = sm.OLS(r.excess[:, -1], np.c_[r.states, r.shocks]).fit(cov_type="HC0").bse[-3:]
    betas = fit.tables["betas"].query("maturity_months == 120")
    np.testing.assert_allclose(betas["robust_std_error"], robust)


def test_the_lags_of_the_short_rates_errors_are_calendar_months(curve):
    month, months = pd.factorize(curve.frame.index.to_period("M"))
    missing = [40, 41, 42, 90, 100]
    gappy = with_frame(curve, curve.frame[~np.isin(month, missing)])
    fit = analysed(gappy, factors=3)
    _, factors, sample = fit._regressions(gappy)
    # A row of zeros adds nothing to a regression, and keeps the months around it apart.
    rows = np.zeros((len(months), 5))
    present = np.setdiff1d(month, missing)[: len(factors)]
    rows[present] = np.column_stack([sample.short_rate, sm.add_constant(factors)])
    errors = sm.OLS(rows[:, 0], rows[:, 1:]).fit(cov_type="HAC", cov_kwds={"maxlags": 12}).bse
    assert [fit.std_errors["delta0"], fit.std_errors["delta1_2"]] == pytest.approx(errors[[0, 2]])


def test_error_statistics_agree_with_scipy(fitted):
    errors = (wide(fitted, "observed") - wide(fitted, "fitted"))[60]
    row = fitted.tables["errors"].query("kind == 'yield' and maturity_months == 60").iloc[0]
    expected = [errors.std(), stats.skew(errors, bias=False), stats.kurtosis(errors, bias=False)]
    assert list(row[["std", "skewness", "excess_kurtosis"]]) == pytest.approx(expected)
    assert row["autocorrelation_6"] == pytest.approx(sm.tsa.acf(errors, nlags=6)[6])


def test_bands_cover_the_true_premium():
    coverage, width = study.band_coverage(Economy(), 60, 360, replications=39)
    assert coverage >= 0.87
    assert width < 300


def test_noisy_quotes_and_many_factors_leave_the_band_finite():
    panel = Economy().panel(np.random.default_rng(0), 120, noise=2e-4)[0]
    fit = analysed(panel, factors=5)
    ends = fit.with_replications(panel, fit.replicate(panel, range(60)), 0.95).metrics
    assert ends["term_premium_10y_upper_bp"] - ends["term_premium_10y_lower_bp"] < 1000


@pytest.mark.parametrize("options", [{}, {"intercept": True, "bias_correction": True}])
def test_a_seed_alone_decides_its_replication_and_bands_hold_the_estimate(curve, options):
    rate = curve.at([0.25]).frame.iloc[:, 0]["2009":]
    panel = with_frame(curve, curve.frame.drop(curve.frame.loc["2012-03"].index))
    panel = panel.with_series(short_rate=rate)
    fit = analysed(panel, **options)
    rows = fit.replicate(panel, range(40))
    pd.testing.assert_series_equal(rows.loc[7], fit.replicate(panel, [7]).loc[0], check_names=False)
    narrow, banded = (fit.with_replications(panel, rows, level) for level in (0.5, 0.95))
    for name in ("term_premia", "daily_premia", "forward_premia", "daily_forward_premia"):
        table, inner = banded.tables[name], narrow.tables[name]
        assert table["term_premium"].between(table["lower"], table["upper"]).all()
        assert (table["upper"] - table["lower"] > inner["upper"] - inner["lower"]).all()
    assert banded.metrics["term_premium_5y_upper_bp"] == 1e4 * wide(banded, "upper")[60].iloc[-1]
