"""A column is not taken for what it only resembles, and each one is accounted for."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.layouts import rows, yields
from panels.merging import merge
from panels.reading import read
from panels.suspects import suspects


def walk(levels, count=60, size=0.01):
    steps = np.random.default_rng(0).normal(0, size, (count, 1)).cumsum(axis=0)
    days = pd.bdate_range("2023-01-02", periods=count, name="date")
    return pd.DataFrame(np.exp(steps) * list(levels.values()), days, list(levels))


def test_every_column_is_used_or_named_as_left_out(reading):
    others = [f"note {letter}" for letter in "abcdefghijkl"]
    header = ",".join(["when", "SVENY01", "SVENY10", "SVENPY10", "SVENY30", *others])
    facts = reading(f"{header}\n2023-04-17,3.1,3.6,3.5,,{','.join('x' * 12)}\n").facts
    assert facts["columns"] == ['"SVENY01" is 1Y', '"SVENY10" is 10Y', '"when" holds the dates']
    assert facts["columns not used"] == [", ".join(["SVENPY10", "SVENY30", *others])]


def test_a_long_tables_columns_and_rows_are_accounted_for(reading):
    text = "date,tenor,yield,volume\n2023-04-17,12m,3.1,5\n2023-04-17,5y,3.4,6\n"
    facts = reading(text, select="12m").facts
    assert {'"12m" is 1Y', '"tenor" holds the instruments', '"yield" holds the quotes'} < {
        *facts["columns"]
    }
    assert (facts["columns not used"], facts["rows not used"]) == (["volume"], ["5y"])


@pytest.mark.parametrize(
    "header", ["10Y-3M", "10 Yr - 3 Mo", "10Y/3M", "10y minus 3m", "10Y3M", "T10Y3M", "10Y spread"]
)
def test_a_spread_of_yields_is_left_out(read, header):
    frame = walk({"3M": 2.8, "2Y": 3.1, "10Y": 3.7})
    panel = read(frame.assign(**{header: frame["10Y"] - frame["3M"]}).to_csv())
    assert panel.maturities.tolist() == [0.25, 2, 10]
    assert header in panel.notes[0]


def test_ten_years_and_three_months_can_be_a_maturity(read):
    assert 10.25 in read(walk({"3M": 2.8, "10Y": 3.7, "10Y3M": 3.72}).to_csv()).maturities


@pytest.mark.parametrize(
    "header",
    [
        "Dec24/Dec25",
        "Dec-25 - Dec-26",
        "MOZ25-MOZ26",
        "Dec25 spread",
        "Dec25-26",
        "Q3-24",
        "Cal 25",
    ],
)
def test_a_spread_or_strip_of_futures_is_left_out(read, header):
    panel = read(f"date,Dec23,Dec24,{header}\n" + rows([92, 96, 4]), expiries="eua")
    assert panel.frame["contract"].unique().tolist() == ["Dec23", "Dec24"]
    assert header in panel.notes[0]


def test_q3_is_an_august_beside_other_months(read):
    assert read("date,Q3,Z3\n" + rows([91, 92])).frame["contract"].iloc[0] == "Aug23"


def test_marks_beside_a_contract_tell_no_markets_apart(read, refusal):
    assert read("date,MOZ23 (L1),MOZ24 (R1)\n" + rows([92, 96])).frame["rank"].max() == 2
    assert "2 markets" in refusal("date,Dec23 A,Dec23 B\n" + rows([92, 96]))


def test_a_ticker_that_heads_the_volume_names_its_block(read):
    panel = read("date,MOZ23,Settle,MOZ24,Settle\n2023-04-17,5100,92.1,700,96.2\n")
    assert panel.frame["price"].tolist() == [92.1, 96.2]


def test_volumes_are_not_prices(refusal):
    volumes = walk({"Dec23": 1, "Dec24": 1}).map(lambda x: 100 + hash(x) % 9000)
    assert "as volumes do" in refusal(volumes.to_csv())


@pytest.mark.parametrize(
    "text",
    [
        "date,Gasoline (dollars per gallon)\n" + rows([2.5]),
        "Unit: $/MMBtu\ndate,XYZ\n" + rows([2.5]),
        "date,XYZ\n2023-04-17,$2.51\n",
    ],
)
def test_money_is_no_interest_rate(read, refusal, text):
    assert "series of prices" in refusal(text)
    assert read(text, contract="spot").spot.iloc[0] > 2


def test_a_bare_code_is_a_rate_only_with_a_warning(read):
    assert "taken to be an interest rate" in read("date,XYZ\n" + rows([2.5])).notes[0]
    assert not read("date,XYZ\n" + rows([2.5]), kind="rates").notes
    assert not read("date,SOFR\n" + rows([2.5])).notes


def test_bond_prices_are_not_futures(read, refusal):
    text = "date,{}\n2023-04-17,XS0001,4.25,2032-06-07,103.1\n"
    assert read(text.format("id,coupon,maturity,clean")).kind == "bonds"
    assert "has no column coupon" in refusal(text.format("isin,size,maturity,price"))


def test_further_terms_of_a_curve_are_not_dropped_in_silence(read):
    assert "incomplete" in read("date,ß0,ß1,ß2,tau1,g1\n" + rows([4, -1, 2, 1.5, 0.2])).notes[0]


def test_a_maturity_of_zero_is_left_out(read):
    panel = read("date,0Y,1Y,5Y\n" + yields(0.25, 1, 5))
    assert panel.maturities.tolist() == [1, 5]
    assert "0Y" in panel.notes[0]


def test_business_days(read):
    text = "date,63,252,1260\n" + yields(0.25, 1, 5)
    assert "business-days" in read(text, maturity_unit="days").notes[0]
    assert read(text, maturity_unit="business-days").maturities.tolist() == [0.25, 1, 5]


def test_a_long_tables_column_of_days(read):
    panel = read("date,days,rate\n2023-04-17,91,3.1\n2023-04-17,730,3.3\n")
    assert 365.25 * panel.maturities == pytest.approx([91, 730])


def test_years_and_months_in_columns_of_their_own(read):
    panel = read("year,month,1Y\n2022,Dec,3.1\n2023,Jan,3.2\n")
    assert panel.dates.strftime("%F").tolist() == ["2022-12-31", "2023-01-31"]


def test_a_quiet_panel_is_not_taken_for_decimals_in_silence(read):
    quiet = walk({"3M": 0.052, "2Y": 0.07, "5Y": 0.1}, size=0.005).round(5).to_csv()
    assert "quiet market" in read(quiet).notes[0]
    assert not read(quiet, units="decimal").notes


@pytest.mark.parametrize(("columns", "cause"), [(["2Y"], "2Y changes"), (None, "the rates change")])
def test_a_lasting_change_of_unit_in_yields_is_refused(refusal, columns, cause):
    frame = walk({"3M": 0.028, "2Y": 0.031, "10Y": 0.037})
    frame.loc["2023-03-22":, columns or frame.columns] *= 100
    message = refusal(frame.to_csv(), units="decimal")
    assert cause in message
    assert "2023-03-22" in message


def test_a_yield_in_another_unit_throughout_is_refused_or_noted(read, refusal):
    frame = walk({"3M": 2.8, "2Y": 310, "10Y": 3.7})
    assert "2Y is about a hundred times" in refusal(frame.to_csv(), units="percent")
    frame["2Y"] /= 1e4
    assert "another unit" in read(frame.to_csv(), units="percent").notes[0]


@pytest.mark.parametrize("factor", [100, 1 / 42])
def test_a_lasting_change_of_unit_in_prices_is_refused(refusal, write, factor):
    frame = walk({"spot": 90, "MOZ23": 92, "MOZ24": 96})
    frame.loc["2023-02-15":] *= factor
    assert "2023-02-15" in refusal(frame.to_csv())
    found = suspects(read(write(frame.to_csv()), lenient=True).panel)
    assert found["problem"].tolist() == ["step"] * 3


def test_one_price_that_changes_its_unit_is_noted(read):
    frame = walk({"spot": 90, "MOZ23": 92, "MOZ24": 96})
    frame.loc["2023-03-15":, "MOZ24"] *= 100
    assert "Dec24 changes by a factor of" in read(frame.to_csv()).notes[0]
    assert "spot" in read(walk({"spot": 27, "MOZ23": 92}).to_csv()).notes[0]


@pytest.mark.parametrize("order", [1, -1])
def test_maturities_that_differ_by_rounding_are_one(reading, order):
    texts = ["years:,1,5\n" + yields(1, 5), "years:,0.25,0.99999996,4.9999\n" + yields(0.25, 1, 5)]
    files = dict(zip(("a.csv", "b.csv"), texts[::order], strict=True))
    together = reading(files).panel
    assert together.maturities.tolist() == [0.25, 1, 5]
    appended = merge(*(reading(text).panel for text in files.values()))
    assert appended.panel.digest() == together.digest()
    assert appended.revisions.empty


def test_goods_by_maturity_are_no_yields(read):
    assert read("date,Henry Hub 1M,Henry Hub 6M\n" + rows([2.2, 2.9])).constant_maturity


def test_a_coupon_in_a_header_marks_a_bond(refusal):
    assert "bonds" in refusal("date,4.25% Dec27,2.2% Feb34\n" + rows([101, 97]))


def test_volumes_among_a_long_tables_fields_are_left_out(read):
    lines = "2023-04-17,MOZ23,PX_LAST,92.1\n2023-04-17,MOZ23,PX_VOLUME,5100\n"
    assert read("date,ticker,field,value\n" + lines).frame["price"].tolist() == [92.1]


def test_a_curve_of_inflation_comes_with_a_warning(read):
    assert "inflation" in read("Implied inflation spot curve\ndate,1Y,5Y\n" + yields(1, 5)).notes[0]


def test_bonds_without_a_column_of_coupons_are_read_by_name_or_doubted(read):
    text = "date,name,maturity,price\n2023-04-17,{},2032-06-07,98.5\n"
    assert read(text.format("4.25% Treasury 2032")).frame["coupon"].item() == 4.25
    assert "could hold bonds" in read(text.format("T32")).notes[0]


@pytest.mark.parametrize("headers", ["Contract 1,Contract 2", "CL_1,CL_2"])
def test_numbered_contracts_are_ranks(read, headers):
    panel = read(f"date,{headers}\n" + rows([80, 81]), expiries="wti")
    assert panel.frame["expiry"].iloc[0] == pd.Timestamp("2023-04-20")


def test_seasons_that_count_from_one_are_no_ranks(refusal):
    assert "--rename" in refusal("date,S1,S2\n" + rows([40, 41]), expiries="ttf")
