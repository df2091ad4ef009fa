"""Files of bonds."""

import numpy as np
import pandas as pd
import pytest

from panels.appending import read_appended
from panels.errors import InputError
from panels.options import ReadOptions
from panels.samples import sample_bonds

PLAIN = """date,id,coupon,maturity,clean
2024-03-15,A,4.25,2032-06-07,103.125
2024-03-15,B,0.5,2029-01-31,84.515625
"""


@pytest.mark.parametrize(
    "text",
    [
        "Fecha;Título;Cupón (%);Vencimiento;Precio limpio\n15/03/2024;A;4,25;07/06/2032;103,125\n"
        "15/03/2024;B;0,5;31/01/2029;84,515625\n",
        "CUSIP,Maturity Date,Cpn,Price,Date\nA,6/7/32,4.25%,103-04,3/15/24\n"
        "B,1/31/29,0.5%,84-16+,3/15/24\n",
        "Gilt Name,ISIN Code,Redemption Date,Close of Business Date,Clean Price\n"
        "4¼% Treasury 2032,A,07-Jun-2032,15-Mar-2024,103.125\n"
        "0 1/2% Treasury 2029,B,31-Jan-2029,15-Mar-2024,84.515625\n"
        "2% Index-linked 2035,C,26-Jan-2035,15-Mar-2024,243.1\n",
    ],
)
def test_other_spellings_give_the_same_panel(read, text):
    assert read(text).digest() == read(PLAIN).digest()


def test_dirty_prices_yields_and_discount_rates_give_clean_prices(read):
    frame = read(
        "date,id,coupon,maturity,dirty,yield,discount\n2024-03-15,bill,,2024-09-11,,,5.1\n"
        "2024-03-15,dirty,6,2030-06-15,101.5,,\n2024-03-15,par,5,2034-03-15,,5,\n",
        day_count="30/360",
    ).frame
    assert list(frame["clean"]) == pytest.approx([100 - 5.1 * 180 / 360, 101.5 - 6 * 90 / 360, 100])


def test_colombias_tickers_bring_its_convention(read):
    """Ten per cent a year, for whole years and days other than 29 February over 365."""
    panel = read(
        "fecha,nemotecnico,cupon,vencimiento,tasa\n2019-10-17,TFIT16240724,10,2024-07-24,5.196\n"
    )
    years = 280 / 365 + np.arange(5)
    worth = np.sum(np.array([10, 10, 10, 10, 110]) / 1.05196**years)
    assert panel.frame[["clean", "accrued"]].iloc[0].tolist() == pytest.approx(
        [worth - 850 / 365, 850 / 365]
    )
    assert not panel.notes


@pytest.mark.parametrize("evidence", ["accrued", "yield"])
def test_the_numbers_show_annual_coupons(read, follow, evidence):
    annual = read(
        sample_bonds(start="2024-06-01").frame.drop(columns="accrued").to_csv(),
        compounding="annual",
    )
    table = annual.frame.assign(**{"yield": 100 * np.expm1(annual.frame["continuous_yield"])})
    text = table[["id", "coupon", "maturity", "clean", evidence]].to_csv()
    assert read(text).quoted_compounding == "annual"
    assert follow(text, "--compounding", compounding="semiannual").quoted_compounding == "annual"


def test_a_guess_at_the_coupons_or_the_settlement_is_told(read):
    assert "half-yearly coupons, since nothing says" in read(PLAIN).notes[0]
    late = read(PLAIN, settlement_days=2).frame.drop(columns="settlement").to_csv()
    assert "Pass --settlement-days" in read(late).notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2032-06-07", "", "line 2: the bond has no maturity"),
        ("4.25", "", "line 2: the bond has no coupon"),
        ("4.25", "425", "that is no coupon"),
        ("103.125", "10312.5", "per 100 of face"),
        ("B,0.5,2029-01-31", "A,4.25,2032-06-07", "--duplicates"),
        ("coupon", "c", "--rename OLD=coupon"),
    ],
)
def test_a_fault_is_named(refusal, old, new, message):
    assert message in refusal(PLAIN.replace(old, new))


def test_coupons_that_could_be_decimals_need_their_units(read, refusal):
    text = PLAIN.replace("4.25", "0.0425").replace(",0.5,", ",0.005,")
    assert "--units" in refusal(text)
    assert list(read(text, units="decimal").frame["coupon"]) == pytest.approx([0.5, 4.25])


def test_high_yields_that_could_be_decimals_need_their_units(refusal):
    assert "--units" in refusal("date,id,coupon,maturity,yield\n2024-03-15,A,12,2030-06-15,0.25\n")


def test_an_issue_date_is_not_the_quotes_date(read, refusal):
    head, row = "fecha de emisión,id,cupon,vencimiento,precio", "2015-01-05,A,6,2030-06-15,98"
    assert str(read(f"{head},fecha de negociación\n{row},2024-03-15\n").last_date) == "2024-03-15"
    assert "no date for its quotes" in refusal(f"{head}\n{row}\n")


def test_only_fixed_rate_bonds_are_read_unless_others_are_selected(read):
    kinds = ["TES non-callable,N", "TES callable,N", "TES UVR,N", "TES,Y", "corporate,N"]
    text = "date,id,coupon,maturity,clean,kind,inflation_linked\n" + "".join(
        f"2024-03-15,B{n},4,203{n}-06-15,98,{kind}\n" for n, kind in enumerate(kinds)
    )
    found = [list(read(text, select=words).frame["id"]) for words in (None, "TES", "UVR")]
    assert found == [["B0", "B4"], ["B0"], ["B2"]]


def test_an_append_has_the_panels_conventions(read, write, store):
    store.add("gilts", read(PLAIN, bond_market="uk", day_count="act/365"))
    later = PLAIN.replace("03-15", "05-31")
    found = read_appended([str(write(later, "later.csv"))], ReadOptions(), store, "gilts").panel
    assert found.digest() == read(later, bond_market="uk", day_count="act/365").digest()


def test_a_price_of_zero_is_left_out_and_named(read):
    panel = read(PLAIN.replace("84.515625", "0"))
    assert list(panel.frame["id"]) == ["A"]
    assert "B on 2024-03-15" in panel.notes[-1]


def test_bonds_are_appended_revised_and_stored_whole(read, store):
    store.add("bonds", read(PLAIN))
    later = PLAIN.replace("103.125", "103.5") + "2024-03-18,A,4.25,2032-06-07,103.2\n"
    update = store.add("bonds", read(later))
    assert (update.new_values, update.revisions[["old", "new"]].values.tolist()) == (
        1,
        [[103.125, 103.5]],
    )
    pd.testing.assert_frame_equal(store.load("bonds").frame, read(later).frame)
    assert not store.add("bonds", read(later)).changed
    assert store.add("bonds", read(later.replace(",0.5,", ",0.625,"))).changed
    assert len(store.add("bonds", read(later.replace(",A,", ",Z,"))).panel.frame) == 3
    with pytest.raises(InputError, match="--day-count act/act"):
        store.add("bonds", read(PLAIN, day_count="30/360"))
