"""Publishers' and vendors' layouts are read without options."""

import pytest

from benchmarks import layouts
from benchmarks.layouts import CURVE, DAYS, rows, yields
from panels.errors import InputError
from panels.reading.notation.dates import possible_dates


@pytest.mark.parametrize("layout", layouts.YIELDS)
def test_yields(reading, layout):
    files, maturities = layouts.YIELDS[layout]
    panel = reading(files).panel
    assert panel.dates.equals(DAYS)
    assert panel.maturities.tolist() == list(maturities)
    quoted = panel.par if layout == "H.15" else panel.frame
    assert (100 * quoted.iloc[0]).tolist() == pytest.approx([CURVE[m] for m in maturities])


@pytest.mark.parametrize("layout", layouts.FUTURES)
def test_futures_get_their_markets_expiries(reading, layout):
    files, expiry = layouts.FUTURES[layout]
    panel = reading(files).panel
    assert panel.dates.equals(DAYS)
    assert f"{panel.frame['expiry'].min():%Y-%m-%d}" == expiry
    assert panel.frame["rank"].max() == 2


@pytest.mark.parametrize("layout", ["Japan", "H.15", "Bloomberg generics"])
def test_par_yields_come_with_a_warning(reading, layout):
    files = layouts.YIELDS[layout][0]
    if layout == "Japan":
        files = "基準日,1年,2年,5年,10年\n" + yields(1, 2, 5, 10)
    assert "zero-coupon" in reading(files).panel.notes[0]


def test_a_file_for_each_parameter_makes_one_curve(reading):
    panel = reading(layouts.PARAMETER_FILES).panel
    assert panel.frame.iloc[0].tolist() == pytest.approx([0.039, -0.012, 0.007, 1.6, -0.004, 8.5])
    assert "--compounding annual" in panel.notes[0]
    levels = {"beta0": 3.9, "beta1": -1.2, "beta2": 0.7, "beta3": -0.4, "tau1": 1.6, "tau2": 8.5}
    by_name = {f"{name}.txt": "date,value\n" + rows([level]) for name, level in levels.items()}
    assert reading(by_name).panel.digest() == panel.digest()
    del by_name["tau1.txt"]
    with pytest.raises(InputError, match="lacks tau1"):
        reading(by_name)


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("S49.9.24", "1974-09-24"),
        ("H1.1.9", "1989-01-09"),
        ("H31.4.26", "2019-04-26"),
        ("令和元年5月7日", "2019-05-07"),
        ("2021年3月1日", "2021-03-01"),
    ],
)
def test_japanese_dates(text, day):
    assert [str(found) for found in possible_dates(text).values()] == [day]


def test_the_sheets_that_were_read_are_named(reading):
    files = layouts.YIELDS["England"][0]
    facts = reading(files).facts
    assert facts["sheets"] == ['"3. spot, short end"', '"4. spot curve"']
    assert "fwd" in facts["sheets not read"][0]
    third = reading(files, sheet="4").panel
    assert not third.notes
    assert "zero-coupon" in reading(files, sheet="fwd").panel.notes[0]
    book = layouts.workbook(
        {"info": [["x"]]} | {f"{n}. curve": [["date", "1Y"], ["2023-04-17", 3 + n]] for n in (1, 2)}
    )
    assert '"1. curve" was read' in reading({"b.xlsx": book}, sheet="2").panel.notes[0]


def test_grain_prices_in_eighths(read):
    panel = read("date,ZCN23,ZCU23\n2023-04-17,635-2,1070'6\n2023-04-18,636-0s,571.5\n")
    assert panel.frame["price"].tolist() == [635.25, 1070.75, 636, 571.5]


def test_thirty_seconds_are_not_taken_for_eighths(refusal):
    assert "not a number" in refusal("date,Dec23\n2023-04-17,110-16\n")


def test_columns_that_name_their_contracts_row_by_row(read):
    panel = read(
        "date,NEAR,NEAR_CONTRACT,FAR,FAR_CONTRACT\n2023-12-01,70,20231200,73,20241200\n"
        "2023-12-19,72,20241200,75,20251200\n"
    )
    assert panel.frame["contract"].tolist() == ["Dec23", "Dec24", "Dec24", "Dec25"]
    assert panel.frame["price"].tolist() == [70, 73, 72, 75]
