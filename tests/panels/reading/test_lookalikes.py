"""Columns and codes that look like the quotes and are something else, and the reverse."""

import numpy as np
import pandas as pd
import pytest

from panels.reading import read_panel


def wide(headers, cells="4.1,4.2"):
    return f"date,{headers}\n2021-03-01,{cells}\n"


def long(header, *rows):
    return f"date,{header}\n" + "".join(f"2021-03-01,{row}\n" for row in rows)


def prices(panel):
    return panel.frame.set_index("contract")["price"].to_dict()


@pytest.mark.parametrize(
    ("headers", "years"),
    [
        ("ZC025YR,ZC1000YR", [0.25, 10]),
        ("I02503M Index,I02510Y Index", [0.25, 10]),
        ("US3MT=RR,US10YT=RR", [0.25, 10]),
        ("RIFLGFCM03_N.B,RIFLGFCY10_N.B", [0.25, 10]),
        ("GS3M,GS10", [0.25, 10]),
        ("X0.25,X0.5", [0.25, 0.5]),
        ("X1,X10", [1, 10]),
        ("YC.B.U2.EUR.SR_3M,YC.B.U2.EUR.SR_10Y", [0.25, 10]),
        ("1-year 6-month (YC.B.U2.EUR.SR_1Y6M),10-year (YC.B.U2.EUR.SR_10Y)", [1.5, 10]),
    ],
)
def test_publishers_codes_give_their_maturities(read, headers, years):
    frame = read(wide(headers), quotes="zero").frame
    assert list(frame.columns) == years
    np.testing.assert_allclose(frame, [[0.041, 0.042]])


def test_a_forward_beside_the_yields_is_no_maturity(read):
    np.testing.assert_allclose(read(wide("1Y,5Y,5y5y", "4,5,6")).frame, [[0.04, 0.05]])


@pytest.mark.parametrize(
    "header", ["spot,forward_rate", "zero,par_yield", "value,swap rate", "yield,discount factor"]
)
def test_the_zero_coupon_column_of_a_long_table_is_read(read, header):
    panel = read(long(f"tenor,{header}", "1Y,4.1,7", "5Y,4.2,8"))
    np.testing.assert_allclose(panel.frame, [[0.041, 0.042]])
    assert not panel.notes


@pytest.mark.parametrize(
    "text",
    [
        wide("PY_1Y,PY_5Y"),
        wide("IF_1Y,IF_5Y"),
        wide("USGG2YR Index,USGG5YR Index"),
        wide("3 Mo,6 Mo,1 Yr,2 Yr,3 Yr,5 Yr,7 Yr,10 Yr", "4,4,4,4,4,4,4,4"),
        "Instantaneous forward curve\n" + wide("1Y,5Y"),
        long("tenor,forward_rate", "1Y,4.1", "5Y,4.2"),
    ],
)
def test_other_than_zero_coupon_yields_are_noted(read, text):
    assert "zero-coupon" in read(text).notes[0]


def test_zero_coupon_yields_from_swaps_are_not(read):
    assert not read(wide("swap zero coupon 1Y,swap zero coupon 5Y")).notes


def test_yields_with_dates_of_maturity_are_not_futures(read):
    panel = read(long("tenor,maturity date,yield", "1Y,2022-03-01,4.1", "5Y,2026-03-01,4.2"))
    np.testing.assert_allclose(panel.frame[[1.0, 5.0]], [[0.041, 0.042]])


def test_two_currencies_are_two_curves(read, refusal):
    text = wide("USD 1Y,EUR 5Y")
    assert "--select eur or --select usd" in refusal(text)
    np.testing.assert_allclose(read(text, select="eur").frame, [[0.042]])


def test_discount_factors_are_not_low_rates(read, refusal):
    text = wide("1Y,5Y,10Y", "0.96,0.81,0.66")
    assert "discount factors" in refusal(text)
    np.testing.assert_allclose(read(text, units="percent").frame, [[0.0096, 0.0081, 0.0066]])


def test_a_rate_held_near_zero_is_not_taken_for_decimals(read, refusal):
    days = pd.bdate_range("2020-06-01", periods=100, name="date")
    rates = pd.Series(np.random.default_rng(0).normal(0.05, 0.0005, 100), days).round(4)
    assert "--units" in refusal(rates.rename("SONIA").to_csv())
    panel = read(rates.rename("SONIA (%)").to_csv())
    np.testing.assert_allclose(panel.frame.iloc[:, 0], rates / 100)


def test_a_zero_among_high_yields_is_noted_and_one_among_low_yields_is_not(read):
    text = "date,1Y,5Y\n2021-03-01,{},4.5\n2021-03-02,0,4.6\n"
    assert "exactly 0 on 2021-03-02" in read(text.format(4.1)).notes[0]
    assert not read(text.format(0.01)).notes


def test_ea_after_a_percent_sign_is_effective_annual(read):
    assert read(wide("1 año (% EA)", "9")).frame.iloc[0, 0] == pytest.approx(np.log(1.09))


def test_a_curve_through_three_rates_says_where_it_extrapolates(read):
    note = read(wide("1Y,5Y,10Y", "4,5,6"), tau=2).notes[0]
    assert "below 1Y and above 10Y are extrapolated" in note


@pytest.mark.parametrize(
    "header", ["price,spot", "future,spot_price", "futures_price,spot_price", "F,underlying price"]
)
def test_a_spot_column_in_a_long_table_is_the_spot(read, header):
    panel = read(long(f"contract,{header}", "Dec21,31,30", "Dec22,32,30"))
    assert prices(panel) == {"spot": 30, "Dec21": 31, "Dec22": 32}


def test_an_interest_rate_beside_futures_is_no_price(read):
    text = long("contract,expiry,futures,interest rate", "Dec21,2021-12-20,31,3.5")
    assert prices(read(text)) == {"Dec21": 31}


def test_a_contracts_file_may_hold_the_spot(read, refusal):
    text = wide("Close,Spot", "31,30")
    assert prices(read(text, "Dec21.csv")) == {"spot": 30, "Dec21": 31}
    assert prices(read(text, contract="Dec22")) == {"spot": 30, "Dec22": 31}
    assert "--contract" in refusal(text)


@pytest.mark.parametrize("headers", ["2021,2022", "EUA 2021,EUA 2022"])
def test_years_name_december_contracts(read, headers):
    assert prices(read(wide(headers, "31,32"))) == {"Dec21": 31, "Dec22": 32}


def test_futures_in_cents_beside_a_spot_in_euros_are_noted(read):
    assert "Dec21 is usually 100 times" in read(wide("spot,MOZ21", "30,3000")).notes[0]


def test_an_index_of_numbers_can_be_dates():
    panel = read_panel(pd.DataFrame({"1Y": [4.1, 4.2]}, [20210301, 20210302]))
    assert str(panel.last_date) == "2021-03-02"


def test_a_header_of_contracts_without_rows_is_said_to_have_no_quotes(refusal):
    assert "a header but no quotes" in refusal("date,spot,Dec24,Dec25\n")
