from dataclasses import replace

import numpy as np
import pytest

from estimators.acm import completion
from estimators.acm.curves import daily_curves
from estimators.acm.spec import AcmSpec
from tests.estimators.acm.helpers import GRID, analysed, estimate, notes, warns, with_frame


@pytest.fixture(scope="module")
def monthly(curve):
    return with_frame(curve, curve.frame.resample("ME").last())


def nelson_siegel(curve, tau, compounding="continuous"):
    frame = curve.frame.assign(tau1=tau, beta3=0.0, tau2=np.nan)
    return replace(curve, frame=frame, compounding=compounding)


def miss_bp(sparse, truth, **options):
    curves = daily_curves(sparse, AcmSpec(**options))
    return 1e4 * np.abs(curves.yields - truth.at(GRID).frame.to_numpy())


@pytest.mark.parametrize("compounding", ["continuous", "annual", "semiannual"])
def test_three_rates_give_back_a_curve_with_colombias_tau(monthly, compounding):
    truth = nelson_siegel(monthly, 3.7, compounding)
    assert miss_bp(truth.at([1, 5, 10]), truth).max() < 1e-8
    assert warns(estimate(truth.at([1, 5, 10])), "cannot tell τ")


def test_four_rates_give_back_a_nelson_siegel_curve(monthly):
    truth = nelson_siegel(monthly, 1.3)
    assert miss_bp(truth.at([0.25, 2, 5, 10]), truth).mean() < 0.5


def test_eight_rates_give_back_a_svensson_curve(monthly):
    sparse = monthly.at([0.25, 0.5, 1, 2, 3, 5, 7, 10])
    assert miss_bp(sparse, monthly).max() < 1
    assert miss_bp(sparse, monthly, curve_form="nelson-siegel").max() > 1


def test_the_batched_fit_is_the_plain_weighted_average_of_ridge_fits():
    years = np.array([0.5, 1, 2, 3, 5, 7, 10])
    quotes = 0.03 + 0.004 * np.log(years) + np.random.default_rng(0).normal(0, 5e-4, 7)
    taus = completion._candidates(years, AcmSpec())[0]

    def basis(t, first, second):
        slope, other = ((1 - np.exp(-t / tau)) * tau / t for tau in (first, second))
        humps = slope - np.exp(-t / first), other - np.exp(-t / second)
        return np.column_stack([np.ones_like(t), slope, *humps])

    curves, weights = [], []
    for pair in taus:
        design = np.vstack([basis(years, *pair), 1e-3 * np.eye(4)[1:]])
        betas, squares, *_ = np.linalg.lstsq(design, np.r_[quotes, 0, 0, 0])
        curves.append(basis(GRID, *pair) @ betas)
        weights.append(squares[0] ** -3.5)
    found = completion._fit(quotes[None], years, taus, GRID)[0]
    np.testing.assert_allclose(found, np.average(curves, 0, weights), atol=1e-9)


def test_a_dense_curve_keeps_its_quotes_and_has_its_holes_filled(economy):
    panel = economy[0].between(None, economy[0].frame.index[40].date())
    frame = panel.frame.copy()
    frame.iloc[5, [1, 59]] = np.nan
    yields = daily_curves(with_frame(panel, frame), AcmSpec()).yields
    np.testing.assert_allclose(frame.fillna(0), np.where(frame.isna(), 0, yields), atol=1e-15)
    np.testing.assert_allclose(yields, panel.frame, atol=0.2e-4)


@pytest.mark.parametrize(
    ("maturities", "short", "long"),
    [
        ([1 / 12, 1, 3, 5, 10], False, False),
        ([1, 2, 5, 10], True, False),
        ([1 / 12, 2, 7], False, True),
    ],
)
def test_every_extrapolation_is_named(monthly, maturities, short, long):
    fit = estimate(monthly.at(maturities))
    assert notes(fit, "completes them")
    assert ("short end is extrapolated" in " ".join(fit.warnings + fit.notes)) == short
    assert warns(fit, "long end is extrapolated") == long


def test_an_extrapolation_between_month_ends_is_warned_of(curve):
    panel = curve.between(None, curve.frame.index[800].date()).at(GRID)
    frame = panel.frame.copy()
    frame.loc["2009-06-10", 8:] = np.nan
    assert warns(analysed(with_frame(panel, frame)), "Some daily premia")


def test_a_day_with_too_few_quotes_gives_way_to_the_day_before(curve):
    panel = curve.at([1, 5, 10])
    frame = panel.frame.copy()
    frame.loc["2019-12-31", 5] = np.nan
    latest = estimate(with_frame(panel, frame)).latest_premia()["observed"].iloc[-1]
    assert latest == frame.loc["2019-12-30", 10]


def test_a_wild_quote_is_named(monthly):
    panel = monthly.at([0.25, 0.5, 1, 2, 3, 5, 7, 10])
    frame = panel.frame.copy()
    frame.loc["2015-03-31", 3] += 0.02
    assert warns(estimate(with_frame(panel, frame)), "most on 2015-03-31")
