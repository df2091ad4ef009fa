"""Curves fitted to bonds that QuantLib has priced, and to real ones."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import curvework
from benchmarks import bond_curves
from benchmarks.markets import market as real
from estimators.curve.cautions import about_last_prices
from estimators.curve.market import markets
from estimators.curve.search import Search
from panels.samples import sample_bonds, sample_curve
from tests.panels.test_bonds import DAY_COUNTS, day_of, their_bond

SPEC, DAY = curvework.CurveSpec(), "2024-03-15"
SVENSSON = (0.045, -0.02, 0.03, -0.015, 1 / 1.4, 1 / 9)
YEARS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 29)
ONE_DATE = sample_bonds(start="2024-01-01").between("2024-06-01", "2024-06-30")


def priced(parameters, years=YEARS, payments=2, day_count="act/act"):
    """Bonds on QuantLib's own Svensson curve, and that curve's zero yields by months."""
    today = ql.Settings.instance().evaluationDate = day_of(DAY)
    curve = ql.FittedBondDiscountCurve(
        today, ql.SvenssonFitting(), ql.Array(list(parameters)), today + 15000, ql.Actual36525()
    )
    rows = []
    for n, term in enumerate(years):
        maturity, coupon = f"{2024 + term}-{1 + 5 * n % 12:02d}-20", 1.0 + n % 7
        bond = their_bond(maturity, payments, DAY_COUNTS[day_count], coupon / 100)
        bond.setPricingEngine(ql.DiscountingBondEngine(ql.YieldTermStructureHandle(curve)))
        rows.append((DAY, f"B{term}", coupon, maturity, bond.cleanPrice()))
    table = pd.DataFrame(rows, columns=["date", "id", "coupon", "maturity", "clean"])
    coupons = "annual" if payments == 1 else "semiannual"
    panel = curvework.open_panel(table, compounding=coupons, day_count=day_count)
    return panel, lambda months: -np.log(curve.discount(months / 12)) * 12 / months


def misses_bp(result, truth):
    table = result.tables["zero_curve"].query("not extrapolated")
    return 1e4 * (table["zero_yield"] - table["maturity_months"].map(truth)).abs().max()


@pytest.mark.parametrize(
    ("parameters", "terms"),
    [
        (SVENSSON, {}),
        ((0.004, -0.011, -0.015, 0.01, 0.4, 0.08), {"payments": 1}),
        (SVENSSON, {"day_count": "act/360"}),
        ((0.14, 0.25, -0.1, 0.05, 0.9, 0.2), {"payments": 1, "day_count": "nl/365"}),
    ],
)
def test_it_finds_the_curve_that_priced_the_bonds(parameters, terms):
    panel, truth = priced(parameters, **terms)
    result = curvework.fit(panel, SPEC)
    assert misses_bp(result, truth) < 0.05
    assert not result.implausible
    np.testing.assert_allclose(
        result.tables["bonds"]["fitted_clean"], panel.frame["clean"], atol=1e-3
    )


def test_few_bonds_get_nelson_siegel_and_far_maturities_are_marked_and_not_stored():
    panel, truth = priced((0.09, -0.03, 0.02, 0, 0.4, 0.1), years=(2, 3, 4, 5, 16, 18))
    result = curvework.fit(panel, SPEC)
    assert list(result.params) == ["beta0", "beta1", "beta2", "tau1"]
    assert misses_bp(result, truth) < 0.05
    marked = result.tables["zero_curve"].set_index("maturity_months")["extrapolated"]
    assert list(marked[[6, 24, 60, 120, 180, 240, 300]]) == [
        True,
        False,
        False,
        True,
        False,
        True,
        True,
    ]
    assert list(result.to_panel().maturities) == [2, 3, 4, 5, 6, 7, 15]
    assert "zero_yield_10y_bp" not in result.metrics


@pytest.mark.parametrize("wrong", [0, -4])
def test_on_a_thin_market_no_second_hump_follows_noise_or_a_wrong_last_price(wrong):
    panel, truth = priced((0.11, -0.03, 0.02, 0, 0.4, 0.1), YEARS[:-1], 1, "nl/365")
    rows, rng = panel.frame.reset_index(), np.random.default_rng(0)
    durations = np.minimum(YEARS[:-1], 8)
    for _ in range(10):
        clean = rows["clean"] * (1 + durations * rng.normal(0, 3e-4, 12)) + wrong * (
            rows.index == 11
        )
        result = curvework.fit(type(panel).of(rows.assign(clean=clean), "annual", "nl/365"), SPEC)
        assert misses_bp(result, truth) < 25
        assert list(result.tables["outliers"]["id"]) == ["B25"] * bool(wrong)


def test_the_errors_derivatives_are_their_differences():
    search = Search(next(markets(ONE_DATE, SPEC)), 6)
    theta = search.best(np.ones(len(search.market.rows), bool)).theta
    steps = [search.errors(theta - h) - search.errors(theta + h) for h in 1e-6 * np.eye(6)]
    np.testing.assert_allclose(
        search.priced(theta)[1], np.transpose(steps) / 2e-6, rtol=0.01, atol=1e-4
    )


@pytest.mark.parametrize("place", [0, 1, 12, -2, -1])
@pytest.mark.parametrize("change", [-6, 900, -80])
def test_one_wrong_price_is_named_and_does_not_bend_the_curve(place, change):
    row = next(markets(ONE_DATE, SPEC)).rows[place]
    result = curvework.fit(bond_curves.with_price(ONE_DATE, row, change), SPEC)
    (name,) = result.tables["outliers"]["id"]
    assert name == ONE_DATE.frame["id"].iloc[row]
    assert name in result.warnings[-1]
    truth = sample_curve(start="2024-01-01").at([2, 5, 10]).frame.loc[ONE_DATE.dates[0]]
    found = [result.metrics[f"zero_yield_{years}y_bp"] for years in (2, 5, 10)]
    assert found == pytest.approx(list(1e4 * truth), abs=2.5)


def test_wrong_prices_do_not_hide_each_other():
    panel, rows = ONE_DATE, next(markets(ONE_DATE, SPEC)).rows[[8, 9, 15]]
    for row in rows:
        panel = bond_curves.with_price(panel, row, 3)
    assert set(curvework.fit(panel, SPEC).tables["outliers"]["id"]) == set(
        panel.frame["id"].iloc[rows]
    )


def test_two_issuers_in_one_file_are_implausible():
    panel = ONE_DATE
    for row in range(0, len(panel.frame), 2):
        panel = bond_curves.with_price(panel, row, -15)
    assert "one issuer's" in curvework.fit(panel, SPEC).implausible[0]


def test_a_thin_date_is_left_out_and_holds_a_run_if_it_is_the_last():
    panel = sample_bonds(start="2024-07-01")
    days, frame = panel.frame.index, panel.frame

    def keeping(count):
        return type(panel)(frame[(days < days[-1]) | (frame.groupby("date").cumcount() < count)])

    result = curvework.fit(keeping(4), SPEC)
    assert (result.observations, str(result.end)) == (5, "2024-11-29")
    assert "no curve for 1 of 6 dates" in result.warnings[-1]
    assert "no curve for 2024-12-31" in next(about_last_prices(keeping(4), SPEC))
    assert "whether the file is whole" in next(about_last_prices(keeping(10), SPEC))
    assert not list(about_last_prices(panel, SPEC))
    again = frame.loc[days[-1:]].set_axis(days[-1:].repeat((days == days[-1]).sum()).shift(30, "D"))
    assert "Check the feed" in next(about_last_prices(type(panel)(pd.concat([frame, again])), SPEC))


def test_the_premium_from_simulated_bonds_is_that_from_their_curve():
    fitted, spec = curvework.fit(sample_bonds(), SPEC).to_panel(), curvework.AcmSpec(factors=3)
    premia = [
        curvework.fit(panel, spec)
        .tables["term_premia"]
        .query("maturity_months == 120")["term_premium"]
        for panel in (fitted, sample_curve(start="2012-01-02"))
    ]
    assert fitted.simulated
    assert 1e4 * np.sqrt(np.mean((premia[0] - premia[1]) ** 2)) < 5


@pytest.mark.parametrize("name", bond_curves.OFFICIAL)
def test_real_bonds_give_the_central_banks_curve(market, name):
    gaps = bond_curves.gaps_to_official(name, curvework.fit(real(name), SPEC))
    assert (gaps**2).mean(axis=None) ** 0.5 < 3


def test_its_error_is_no_larger_than_quantlibs():
    found = bond_curves.beside_quantlib(ONE_DATE)
    assert found["ours", "all"] <= found["theirs", "all"]
