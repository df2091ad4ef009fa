"""Par yields and swap rates."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import curvework
from curvework.cli import main
from panels.errors import InputError
from panels.par import par_yields, zero_yields
from panels.reading import read_like
from panels.samples import sample_curve

TREASURY = "Date,3 Mo,6 Mo,1 Yr,2 Yr,3 Yr,5 Yr,7 Yr,10 Yr\n{},5.4,5.3,4.9,4.4,4.2,4.0,4.1,4.2\n"
TENORS = [1 / 12, 0.25, 0.5, 1, 1.25, 2, 3, 5, 7, 10, 15, 20, 30]


def true_par(curve, tenors, payments):
    """From the definition: the coupon that prices a bond at 1."""
    found = {}
    for tenor in tenors:
        times = np.arange(tenor, 1e-9, -1 / payments)[::-1]
        prices = np.exp(-curve.at(times).frame.to_numpy() * times)
        found[tenor] = (1 - prices[:, -1]) / (prices @ np.diff(times, prepend=0))
    return pd.DataFrame(found, curve.dates)


def as_file(par):
    return (100 * par).rename(columns=lambda years: f"{round(12 * years)}M")


@pytest.mark.parametrize(("coupons", "payments"), [("annual", 1), ("semiannual", 2)])
@pytest.mark.parametrize("shift", [0, -0.05])
def test_a_curves_par_yields_give_it_back_through_gaps_and_negative_rates(coupons, payments, shift):
    curve = sample_curve(start="2024-10-01")
    curve = type(curve)(curve.frame.assign(beta0=curve.frame["beta0"] + shift))
    par = true_par(curve, TENORS, payments)
    par.iloc[::2, 6], par.iloc[::3, [0, -1]] = np.nan, np.nan
    zero = zero_yields(par, coupons)
    assert zero.isna().equals(par.isna())
    assert (zero - curve.at(TENORS).frame).abs().max(axis=None) < 0.3e-4
    pd.testing.assert_frame_equal(par_yields(zero, coupons), par, atol=1e-11, rtol=0)
    pd.testing.assert_frame_equal(zero_yields(par.tail(1), coupons), zero.tail(1), check_exact=True)


def test_with_every_coupon_quoted_it_is_quantlibs_bootstrap():
    rates, today = [0.031, 0.034, 0.033, 0.036, 0.04], ql.Date(15, 1, 2024)
    ql.Settings.instance().evaluationDate, count = today, ql.Thirty360(ql.Thirty360.BondBasis)
    ends, par = (
        [today + ql.Period(n, ql.Years) for n in range(1, 6)],
        ql.QuoteHandle(ql.SimpleQuote(100)),
    )
    helpers = [
        ql.FixedRateBondHelper(
            par, 0, 100, ql.MakeSchedule(today, end, ql.Period("1Y")), [rate], count, ql.Unadjusted
        )
        for end, rate in zip(ends, rates, strict=True)
    ]
    theirs = ql.PiecewiseLogLinearDiscount(today, helpers, count)
    found = zero_yields(pd.DataFrame([rates], columns=[1, 2, 3, 4, 5]), "annual").iloc[0]
    assert list(np.exp(-found * found.index)) == pytest.approx([*map(theirs.discount, ends)])


def test_the_boards_par_yields_give_its_ten_year_zero_yield(market):
    path = market / "reference" / "us_par_and_zero_monthly.csv"
    found = curvework.open_panel(path, quotes="par").frame[10.0].to_numpy()
    assert 100 * np.sqrt(np.mean((100 * found - pd.read_csv(path)["zero_10Y"]) ** 2)) < 0.05


@pytest.mark.parametrize(
    ("head", "coupons"),
    [
        ("date,swap 2Y,swap 5Y", "semiannual"),
        ("date,EUSA2 Curncy,EUSA5 Curncy", "annual"),
        ("date,DGS2,DGS5", "semiannual"),
        ("Par yield curve (annual compounding)\ndate,2Y,5Y", "annual"),
        ("Interest rate swaps, act/360 basis\ndate,2Y,5Y", "semiannual"),
        ("EUR swap rates\ndate,2Y,5Y", "annual"),
        ("Curva par TES\ndate,2Y,5Y", "semiannual"),
        ("Yields bootstrapped from the swap curve\ndate,2Y,5Y", None),
        ("date,ZC swap 2Y,ZC swap 5Y", None),
        ("date,2Y,5Y", None),
        ("date,swap zero 2Y,swap zero 5Y", None),
        ("date,swap spread 2Y,swap spread 5Y", None),
        ("Zero-coupon yields, bootstrapped from swap rates\ndate,2Y,5Y", None),
        ("Taux par maturité\ndate,2Y,5Y", None),
    ],
)
def test_a_file_that_says_so_is_converted(read, head, coupons):
    text = f"{head}\n2024-03-14,3.1,3.4\n2024-03-15,3.2,3.5\n"
    panel = read(text, "swaps.csv")
    assert (panel.quotes == "par" and panel.quoted_compounding) == (coupons or False)
    assert any("were converted" in note for note in panel.notes) == bool(coupons)
    assert read(text, quotes="zero", compounding="continuous").frame.iloc[
        0
    ].tolist() == pytest.approx([0.031, 0.034])


def test_quotes_that_no_prices_give_are_named_and_kept(read):
    panel = read("date,1Y,10Y,30Y\n2024-03-14,3,4,19\n", quotes="par", compounding="annual")
    assert panel.frame[30.0].isna().all()
    assert panel.par[30.0].item() == 0.19
    assert "30Y on 2024-03-14" in panel.notes[-1]


def test_an_append_keeps_the_quotes_and_bootstraps_each_date_whole(read, store):
    store.add("swaps", read("date,1Y,10Y\n2024-03-14,3.0,4.0\n", quotes="par"))
    update = store.add("swaps", read("date,1Y,5Y\n2024-03-14,3.1,4.2\n", quotes="par"))
    assert update.revisions[["old", "new"]].values.tolist() == [[0.03, 0.031]]
    whole, stored = (
        read("date,1Y,5Y,10Y\n2024-03-14,3.1,4.2,4.0\n", quotes="par"),
        store.load("swaps"),
    )
    assert stored.digest() == whole.digest()
    pd.testing.assert_frame_equal(stored.par, whole.par)


def test_what_was_stored_as_zero_yields_goes_on_so_with_a_warning(home, write, capsys):
    first, second = (str(write(TREASURY.format(f"2024-03-{n}"), f"{n}.csv")) for n in (14, 15))
    assert main(["import", first, "--name=us", "--quotes=zero"]) == 0
    assert main(["import", second, "--name=us"]) == 0
    assert "still taken as zero-coupon" in capsys.readouterr().err
    assert list(curvework.open_panel("us").frame[10.0]) == [0.042, 0.042]
    served = read_like(pd.read_csv(second), {"units": "percent", "compounding": "continuous"})
    assert (served.quotes, served.frame[10.0].item()) == ("zero", 0.042)
    assert main(["import", second, "--name=us", "--quotes=par"]) == 2
    assert main(["import", first, "--name=us", "--quotes=par", "--replace"]) == 0
    plain = write("date,1Y,10Y\n2024-03-18,4.9,4.2\n")
    assert main(["import", str(plain), "--name=us"]) == 0
    zeros = write("date,Zero 1Y,Zero 10Y\n2024-03-19,4.9,4.2\n", "zeros.csv")
    assert main(["import", str(zeros), "--name=us"]) == 2
    panel = curvework.open_panel("us")
    assert list(panel.par[10.0]) == [0.042, 0.042]
    assert (
        read_like(pd.read_csv(plain), panel.reading).frame[10.0].item()
        == panel.frame[10.0].iloc[-1]
    )


@pytest.mark.parametrize("spec", [curvework.AcmSpec(), curvework.CascadeSpec(factors=3)])
def test_a_par_forecast_is_the_par_yield_of_the_forecast_curve(spec):
    tenors = [0.5, 1, 2, 3, 5, 7, 10]
    panel = curvework.open_panel(
        as_file(true_par(sample_curve(start="2019-01-01"), tenors, 2)), quotes="par"
    )
    result = curvework.fit(panel, spec)
    zero, par = (result.forecast(panel, [12], forecasts_in=quotes) for quotes in ("zero", "par"))
    years = [float(name[:-1]) / (12 if name[-1] == "M" else 1) for name in zero["instrument"]]
    times = np.arange(1, 21) / 2
    prices = np.exp(-np.interp(times, years, zero["forecast"]) * times)
    assert par["forecast"].iloc[-1] == pytest.approx(2 * (1 - prices[-1]) / prices.sum(), abs=1e-4)
    assert abs(par["forecast"].iloc[-1] - zero["forecast"].iloc[-1]) > 2e-4
    with pytest.raises(InputError, match="--quotes par"):
        result.forecast(sample_curve().at(tenors), forecasts_in="par")
