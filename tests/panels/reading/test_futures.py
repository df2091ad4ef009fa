from datetime import date

import pandas as pd
import pytest

from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading import read_panel

# Dec20 expires on the second of these days.
DAYS = ("2020-12-11", "2020-12-14", "2020-12-15")
LONG = """date,contract,expiry,price
2020-12-11,spot,,30.0
2020-12-11,Dec20,2020-12-14,30.01
2020-12-11,Dec21,2021-12-20,30.5
2020-12-14,spot,,31.0
2020-12-14,Dec20,2020-12-14,31.01
2020-12-14,Dec21,2021-12-20,31.5
2020-12-15,spot,,32.0
2020-12-15,Dec21,2021-12-20,32.5
"""
BY_CONTRACT = ("30.0,30.01,30.5", "31.0,31.01,31.5", "32.0,,32.5")


def wide(header, rows=BY_CONTRACT):
    return f"date,{header}\n" + "".join(f"{d},{r}\n" for d, r in zip(DAYS, rows, strict=True))


def test_ranks_count_the_contracts_that_expire_after_the_date(read):
    frame = read(LONG).frame
    assert frame.loc[frame["contract"] == "Dec21", "rank"].tolist() == [2, 1, 1]
    assert frame.loc[frame["contract"] == "Dec20", "rank"].tolist() == [1, -1]


@pytest.mark.parametrize(
    "header",
    [
        "spot,Dec20,Dec21",
        "Contado,dic-20,DIC 2021",
        "Spot,MOZ20 Comdty,MOZ1 Comdty",
        "EUA spot,EUA Dec-20,EUA Dec-21",
        "spot,CFI2Z0,CFI2Z1",
        "spot,Z20,Z21",
        "spot,2020-12,202112",
        "spot,2020-12-01,2021-12-01",
        "spot,2020-12-14,2021-12-20",
        "spot,2020,2021",
    ],
)
def test_wide_by_contract_equals_long(read, header):
    assert read(wide(header)).digest() == read(LONG).digest()


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table.drop(columns="expiry"),
        lambda table: table.set_axis(["Fecha", "Contrato", "Vencimiento", "Precio"], axis=1),
        lambda table: table.rename(columns={"contract": "Month"}).drop(columns="expiry"),
        lambda table: table.assign(volume=7, open=1.5, contract=table["contract"].str.upper()),
        lambda table: table.assign(settle=table["price"], price=9.0),
        lambda table: table.assign(expiry=table["expiry"].mask(table["expiry"].duplicated())),
        lambda table: table.replace({"Dec20": "c1", "Dec21": "M2"}).iloc[::-1],
    ],
)
def test_long_layouts_agree(read, write, change):
    assert read_panel(change(pd.read_csv(write(LONG)))).digest() == read(LONG).digest()


@pytest.mark.parametrize("header", ["spot,c1,c2", "spot,MO1 Comdty,MO2 Comdty", "spot,F1,F2"])
def test_wide_by_rank_equals_long(read, refusal, header):
    text = wide(header, ("30.0,30.01,30.5", "31.0,31.01,31.5", "32.0,32.5,"))
    assert "--cycle" in refusal(text)
    assert read(text, cycle="Dec").digest() == read(LONG).digest()


def test_the_spot_shows_that_a_file_rolls_on_the_expiry_day(read):
    text = wide("spot,c1,c2", ("30.0,30.01,30.5", "31.0,31.5,32.0", "32.0,32.5,33.0"))
    for options, front in (({}, "Dec21"), ({"roll": "after-expiry"}, "Dec20")):
        day = read(text, cycle="Dec", **options).frame.loc["2020-12-14"]
        assert day.loc[day["price"] == 31.5, "contract"].item() == front


def test_ranks_hold_when_the_file_leaves_out_nearer_ones(read):
    frame = read("date,c2,c4\n2021-01-04,33,34\n", cycle="HMUZ").frame
    assert frame[["contract", "rank"]].to_numpy().tolist() == [["Jun21", 2], ["Dec21", 4]]


def test_one_file_for_each_contract_equals_long(read, write):
    for name, contract in (("Daily_Future", "spot"), ("FUT_20", "Dec20"), ("eua Dec21", "Dec21")):
        table = pd.read_csv(write(LONG)).groupby("contract").get_group(contract)
        text = table[["date"]].assign(High=99.0, Close=table["price"]).to_csv(index=False)
        folder = write(text, f"eua/{name}.csv").parent
    write("Not a table.", "eua/README.txt")
    assert read_panel(folder).digest() == read(LONG).digest()


def test_a_lone_series_needs_its_contract(read, refusal):
    text = "Date,Price,Open\n2020-12-11,30.5,30.1\n"
    assert "--contract" in refusal(text)
    assert read(text, contract="Dec21").frame["expiry"].item() == pd.Timestamp("2021-12-20")
    assert read(text, "co2_spot_2020-12.csv").spot.tolist() == [30.5]
    assert "Leave it out" in refusal(LONG, contract="Dec21")


def test_short_years_follow_the_quote(read):
    frame = read("date,Z9,H0,M0\n2019-06-03,25,26,27\n").frame
    assert frame["contract"].tolist() == ["Dec19", "Mar20", "Jun20"]
    text = (
        "date,contract,expiry,price\n24/12/1998,CLZ99,19/11/99,12\n24/12/1998,CLZ45,20/11/45,19\n"
    )
    assert read(text).frame["expiry"].dt.year.tolist() == [1999, 2045]


def test_other_markets_bring_their_expiries(read, refusal, write):
    expiries = write(
        "Contract;Last trade\nCLF21;21/12/2020\nCLG21;20/01/2021\nCLH21;22/02/2021\n", "e.csv"
    )
    text = "date,CLF21,CLG21\n2020-12-11,46.5,46.7\n"
    assert "--expiries FILE" in refusal(text.replace("CL", "RB"))
    panel = read(text, expiries=expiries)
    assert read(text).digest() == panel.digest()
    assert panel.frame["expiry"].dt.date.tolist() == [date(2020, 12, 21), date(2021, 1, 20)]
    assert (
        read("date,CL1,CL2\n2020-12-11,46.5,46.7\n", expiries=expiries).digest() == panel.digest()
    )
    assert "reach back" in refusal("date,CL1\n2020-06-11,36.5\n", expiries=expiries)
    assert "no expiry for CLJ21" in refusal("date,CLJ21\n2020-12-11,47\n", expiries=expiries)


def test_the_eua_calendar_is_not_applied_quietly_to_another_market(read, refusal):
    assert "EUA" in read("date,Dec21\n2020-12-11,46.5\n").notes[0]
    ends_early = "date,Dec20,Jan21\n2020-11-19,41.7,41.9\n2020-11-20,42.1,42.4\n"
    later = "".join(f"2020-12-{day},,47.{day}\n" for day in (21, 22, 23))
    assert "last quoted on 2020-11-20" in refusal(ends_early + later)


def test_constant_maturities_move_with_the_date(read):
    for header, options in (("F1,F5", {}), ("1M,5M", {"kind": "futures"})):
        panel = read(wide(header, ["22.5,21.5"] * 3), **options)
        years = (panel.frame["expiry"] - panel.frame.index) / pd.Timedelta(days=365.25)
        assert panel.constant_maturity
        assert (12 * years).tolist() == pytest.approx([1, 5] * 3)


def test_a_non_positive_price_is_named_unless_it_is_not_used(read, refusal, write):
    text = LONG.replace("31.5", "-37.6")
    for part in ("line 7", "Dec21 on 2020-12-14 is -37.6", "--drop-nonpositive"):
        assert part in refusal(text)
    dropped = read(text, drop_nonpositive=True)
    assert len(dropped.frame) == 7
    assert "Dec21 on 2020-12-14" in dropped.notes[0]
    assert read_panel(write(text), ReadOptions(), end=date(2020, 12, 11)).notes == ()
    with pytest.raises(InputError):
        read_panel(write(text), ReadOptions(), end=date(2020, 12, 14))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LONG.replace("15,Dec21,2021-12-20", "15,Dec21,2021-12-21"), "an expiry of its own"),
        (LONG + "2020-12-15,Dec22,,33\n", "line 10: Dec22 has no expiry"),
        (wide("spot,EUA Dec21,UKA Dec22"), "--select eua or --select uka"),
        (wide("spot,2024-12-20,2024-12-21"), "turned names like Dec24 into dates"),
        ("date,Dec20\n2020-12-11,30\n2021-06-01,52\n", "long after its expiry"),
    ],
)
def test_contracts_that_cannot_be_right_are_refused(refusal, text, cause):
    assert cause in refusal(text)
