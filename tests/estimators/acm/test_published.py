"""Real data against published figures and a separate implementation's."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from estimators import fitting
from estimators.acm.robustness import robustness_tables, variants
from estimators.acm.spec import AcmSpec
from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading import read_panel
from tests.estimators.acm.helpers import GRID, analysed, estimate, notes, warns, wide


def read(market, name, **options):
    return read_panel(str(market / name), ReadOptions(**options))


@pytest.fixture(scope="module")
def us(market):
    return read(market, "clean/us_svensson_daily.csv").between(None, date(2018, 3, 31))


@pytest.fixture(scope="module")
def colombia(market):
    panel = read(market, "clean/colombia_nelson_siegel_daily.csv", compounding="annual")
    return panel.between(None, date(2014, 10, 31))


def headline(fit):
    last = [fit.metrics[f"term_premium_{years}y_bp"] for years in (2, 5, 10)]
    return [fit.observations, *last, 1e4 * wide(fit)[120].mean()]


def test_us_premia_match_a_separate_implementation(us):
    expected = [682, -75.3, -74.4, -77.9, 146.6]
    assert headline(analysed(us, factors=5)) == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(
    ("factors", "expected"),
    [(3, [142, 44.0, 86.2, 156.2, 381.8]), (4, [142, 41.7, 85.4, 155.9, 381.6])],
)
def test_colombian_premia_match_a_separate_implementation(colombia, factors, expected):
    fit = analysed(colombia, factors=factors)
    assert headline(fit) == pytest.approx(expected, abs=0.1)
    assert warns(fit, "under a millionth") == (factors == 4)


def test_three_plain_yields_give_the_colombian_premia(colombia):
    fit = analysed(colombia.at([1, 5, 10]), factors=3)
    assert headline(fit) == pytest.approx([142, 44.0, 86.2, 156.2, 381.8], abs=0.1)
    assert warns(fit, "extrapolated")


def test_the_colombian_curve_read_as_continuous_has_no_fourth_factor(market):
    with pytest.raises(InputError, match="rank 3"):
        estimate(read(market, "clean/colombia_nelson_siegel_daily.csv"), factors=4)


def test_the_level_factors_prices_of_risk_are_those_of_table_2(colombia):
    fit = analysed(colombia, factors=4)
    level = fit.tables["prices_of_risk"].query("factor == 1 and term <= 3")
    assert list(level["value"]) == pytest.approx([-0.035, -0.036, 0.045, -0.023], abs=6e-4)
    assert list(level["value"]) == pytest.approx([-0.033, -0.036, 0.044, -0.022], abs=3e-3)
    assert list(level["p_value"]) == pytest.approx([0.024, 0.014, 0.003, 0.132], abs=0.03)
    wald = fit.tables["risk_tests"].query("factor == 1")
    assert list(wald["p_value"]) == pytest.approx([0.000, 0.001], abs=5e-4)


def test_every_variant_of_the_paper_gives_a_very_similar_premium(market, colombia):
    rates = read(market, "clean/colombia_short_rates_daily.csv").frame
    panel = colombia.with_series(policy=rates["policy"], interbank=rates["tib"])
    fits = {v.name: fitting.fit(v.panel, v.spec) for v in variants(panel, AcmSpec())}
    summary = robustness_tables(fits)["robustness"]
    assert len(summary) == 10
    assert summary["correlation"].min() > 0.97
    assert set(summary["safeguards"]) == {""}
    assert not summary["implausible"].any()
    assert warns(fits["interbank-rate"], "has 3 factors, not 4")


@pytest.mark.parametrize(
    ("vintage", "dates"),
    [("new_york_fed_acm_monthly", "%d-%b-%Y"), ("new_york_fed_acm_monthly_2025_10", "%Y-%m-%d")],
)
def test_on_its_own_sample_the_new_york_feds_series_is_reproduced(market, vintage, dates):
    published = pd.read_csv(market / f"reference/{vintage}.csv", index_col=0)
    months = pd.to_datetime(published.index, format=dates) + pd.offsets.MonthEnd(0)
    theirs = 100 * published.filter(like="ACMTP").to_numpy()
    funds = read(market, "clean/us_fed_funds_monthly_2025.csv").frame.iloc[:, 0]
    curve = read(market, "clean/us_svensson_month_end.csv").between(None, months[-1])
    fit = analysed(curve.with_series(fed_funds=funds), factors=5)
    gaps = 1e4 * wide(fit).loc[months].to_numpy() - theirs
    assert np.sqrt(np.mean(gaps[:, -1] ** 2)) < 0.0025
    assert np.abs(gaps).max() < 0.065
    assert (fit.safeguards, fit.implausible) == ({}, ())


def test_us_premia_agree_with_pyacm_in_every_month(us):
    from pyacm import NominalACM

    fit = analysed(us, factors=5)
    monthly = us.at(GRID).frame.resample("ME").last().set_axis(range(1, 121), axis=1)
    theirs = NominalACM(monthly, n_factors=5, selected_maturities=fit.spec.return_months)
    assert np.abs(wide(fit) - theirs.tp[fit.spec.table_months]).max().max() < 0.1e-4


def test_eight_rounded_quotes_give_the_premium_of_the_whole_us_curve(us):
    whole = us.between(date(1985, 1, 1))
    sparse = whole.at([0.25, 0.5, 1, 2, 3, 5, 7, 10])
    sparse = type(sparse)(sparse.frame.resample("ME").last().round(4))
    gap = wide(analysed(sparse))[120] - wide(analysed(whole))[120]
    assert np.sqrt((gap**2).mean()) < 2e-4


@pytest.mark.parametrize(
    ("name", "months"),
    [("euro_area_zero_daily", 236), ("uk_zero_daily", 292), ("us_fama_bliss_monthly", 372)],
)
def test_other_markets_are_fitted_within_ten_basis_points(market, name, months):
    panel = read(market, f"clean/{name}.csv")
    fit = analysed(panel)
    assert fit.observations == months
    assert fit.metrics["rmse_bp"] < 10
    assert notes(fit, "Svensson")
    assert not warns(fit, "explosive")
    quoted = panel.at([10]).frame.iloc[:, 0].resample("ME").last()[:months]
    np.testing.assert_allclose(wide(fit, "observed")[120], quoted)
    assert np.isfinite(list(fit.std_errors.values())).all()
