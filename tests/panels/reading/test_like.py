"""A DataFrame read with `Panel.reading` gives the panel that its file gave."""

import io
import json
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading import read_like, read_panel
from panels.reading.panel import remembering

YIELDS = "date,1Y,5Y,10Y\n2021-03-01,4.1,5.1,5.6\n2021-03-02,4.2,5.2,5.8\n"
TWO_CURVES = "date,pesos 1Y,pesos 5Y,UVR 1Y,UVR 5Y\n2021-03-01,4.1,5.1,1.1,2.1\n"
LONG = "date,curve,maturity,yield\n" + "".join(
    f"2021-03-01,{curve},{years}Y,{level + years / 10}\n"
    for curve, level in (("pesos", 4), ("UVR", 2))
    for years in (1, 5)
)
RANKS = "date,c1,c2\n2021-12-17,73,74\n2021-12-20,79,80\n2021-12-21,80,82\n"
LONE = "date,close\n2021-03-01,37.1\n2021-03-02,38.2\n"
OWN_EXPIRIES = "date,contract,expiry,price\n2021-03-01,Dec21,2021-11-19,60\n"
EXPIRIES = "contract,expiry\nDec21,2021-11-19\nJan22,2021-12-20\nFeb22,2022-01-20\nMar22,2022-02-22"

CASES = {
    "compounding": (YIELDS, {"compounding": "annual"}),
    "units": ("date,1Y,5Y\n2021-03-01,41,52\n", {"units": "bp"}),
    "kind": (YIELDS, {"kind": "rates"}),
    "select": (TWO_CURVES, {"select": "UVR"}),
    "rename": (YIELDS.replace("10Y", "long"), {"rename": {"long": "30Y"}}),
    "date_format": ("date,1Y,5Y\n03/04/2021,4.1,5.1\n", {"date_format": "%m/%d/%Y"}),
    "decimal_mark": ('date,Dec21\n2021-03-01,"1,234"\n', {"decimal_mark": "point"}),
    "maturity_unit": ("date,1,5,10\n2021-03-01,4.1,4.2,4.3\n", {"maturity_unit": "months"}),
    "tau": (YIELDS, {"tau": 2.0}),
    "contract": (LONE, {"contract": "Dec21"}),
    "cycle": (RANKS, {"cycle": "Mar,Jun,Sep,Dec"}),
    "roll": (RANKS, {"cycle": "Dec", "roll": "on-expiry"}),
    "expiries": ("date,CLZ21\n2021-03-01,60\n", {"expiries": "eua"}),
    "duplicates": (YIELDS + "2021-03-02,4.3,5.3,5.9\n", {"duplicates": "first"}),
    "drop_dates": (YIELDS, {"drop_dates": "2021-03-02"}),
    "drop_nonpositive": ("date,Dec21\n2021-03-01,37\n2021-03-02,-1\n", {"drop_nonpositive": True}),
}


def table(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


def like(frame, panel):
    """Through JSON, as a registered model has it."""
    frame = table(frame) if isinstance(frame, str) else frame
    return read_like(frame, json.loads(json.dumps(panel.reading)))


@pytest.mark.parametrize("option", CASES)
def test_each_option_acts_on_the_frame_as_on_the_file(read, option):
    text, options = CASES[option]
    expected = read(text, **options)
    assert like(text, expected).digest() == expected.digest()
    try:
        without = read_like(table(text), {k: v for k, v in options.items() if k != option})
    except InputError:
        return
    assert without.digest() != expected.digest()


def test_an_option_added_later_is_carried(read, monkeypatch):
    class Later(ReadOptions):
        time_zone: str | None = None

    monkeypatch.setattr(remembering, "ReadOptions", Later)
    reading = read_panel(table(YIELDS), Later(time_zone="UTC")).reading
    assert reading["time_zone"] == "UTC"
    monkeypatch.undo()
    with pytest.raises(InputError, match=r"time_zone.*Upgrade"):
        read_like(table(YIELDS), reading)


def test_the_reading_leaves_out_the_encoding_and_is_no_part_of_the_digest(read):
    panel = read(YIELDS, encoding="cp1252", tau=2)
    assert panel.reading.keys() == {"tau", "units", "compounding", "found"}
    assert replace(panel, reading={}).digest() == panel.digest()


def test_a_file_of_expiries_is_remembered_whole(read, write):
    path = write(EXPIRIES, "expiries.csv")
    panel = read("date,c1\n2021-11-01,80\n", expiries=path)
    path.unlink()
    later = like("date,c1,c2\n2022-01-03,76,75\n", panel).frame
    assert later["contract"].tolist() == ["Feb22", "Mar22"]
    assert later["expiry"].dt.date.tolist() == [date(2022, 1, 20), date(2022, 2, 22)]
    with pytest.raises(InputError, match="list of expiries ends before"):
        like("date,c1,c2\n2022-02-01,76,75\n", panel)


@pytest.mark.parametrize(
    ("notes", "text", "name"),
    [
        ("Effective annual rates\n", YIELDS, "q.csv"),
        ("Rates in basis points\n", "date,1Y,5Y\n2021-03-01,410,520\n", "q.csv"),
        ("Maturity in weeks\n", "date,12,24,36\n2021-03-01,4.1,4.2,4.3\n", "q.csv"),
        ("", "date,c1,c2\n2021-03-01,37,38\n", "EUA yearly.csv"),
    ],
)
def test_what_the_files_notes_or_name_said_is_remembered(read, notes, text, name):
    expected = read(notes + text, name)
    assert like(text, expected).digest() == expected.digest()


@pytest.mark.parametrize(
    "text",
    [
        "date,1Y,5Y\n26/02/2021,4.1,5.1\n01/03/2021,4.2,5.2\n",
        "date,spot,c1,c2\n2021-12-20,79,80,81\n2022-12-19,,85,89\n",
        "date;Dec21\n2021-03-01;1.233,5\n2021-03-02;1.234\n",
    ],
    ids=["day and month", "roll", "decimal comma"],
)
def test_what_only_earlier_rows_settled_holds_for_the_last(read, text):
    whole = read(text, **{"cycle": "Dec"} if "c1" in text else {})
    last = table(text, sep=None, engine="python", dtype=str).tail(1)
    assert like(last, whole).digest() == whole.between(whole.last_date).digest()


def test_a_publishers_own_tau_holds_for_plain_headers(read):
    headers = ",".join(f"Cero cupón TES pesos {years} años" for years in (1, 5, 10))
    panel = read(YIELDS.replace("1Y,5Y,10Y", headers))
    assert like(YIELDS, panel).digest() == read(YIELDS, tau=3.7).digest()


@pytest.mark.parametrize("units", [None, "percent", "decimal"])
@pytest.mark.parametrize("compounding", [None, "annual"])
def test_units_and_compounding_alone_are_plain_options(units, compounding):
    reading = {"compounding": compounding, "units": units}
    frame = table("date,1Y,5Y\n2021-03-01,1.1,1.3\n2021-03-02,1.2,1.4\n")
    expected, panel = read_panel(frame, ReadOptions(**reading)), read_like(frame, reading)
    assert (panel.digest(), panel.notes, panel.name) == (expected.digest(), expected.notes, "table")


def test_dates_to_drop_need_not_be_there(read):
    panel = read(YIELDS, drop_dates="2021-03-01")
    assert like(table(YIELDS).tail(1), panel).digest() == panel.digest()


@pytest.mark.parametrize("date_format", ["%d/%m/%Y", "%Y-%d-%m", "%d%m%Y", "%m/%Y"])
@pytest.mark.parametrize("as_index", [False, True])
def test_dates_that_pandas_parsed_are_the_files_dates(read, date_format, as_index):
    days = [date(2021, 3, 4), date(2021, 4, 15)]
    text = "date,1Y,5Y\n" + "".join(f"{day:{date_format}},4.1,5.1\n" for day in days)
    expected, frame = read(text, date_format=date_format), table(text, dtype={"date": str})
    frame["date"] = pd.to_datetime(frame["date"], format=date_format)
    frame = frame.set_index("date") if as_index else frame
    assert like(frame, expected).digest() == expected.digest()


def test_iso_dates_are_read_unless_the_files_format_could_swap_them(read):
    def dated(*days):
        return "date,1Y,5Y\n" + "".join(f"{day},4.1,5.1\n" for day in days)

    iso = dated("2021-03-04", "2021-03-15")
    assert like(iso, read(dated("04/03/2021"), date_format="%d/%m/%Y")).first_date.day == 4
    with pytest.raises(InputError, match="Only some dates"):
        like(iso, read(dated("2021-04-03"), date_format="%Y-%d-%m"))
    with pytest.raises(InputError, match="leading zero"):
        like(dated("01032021"), read(dated("01032021"), date_format="%d%m%Y"))


@pytest.mark.parametrize(
    ("text", "narrowed"),
    [
        (TWO_CURVES, table(TWO_CURVES).iloc[:, :3]),
        (TWO_CURVES, table("date,1Y,5Y\n2021-03-01,4.1,5.1\n")),
        (LONG, table(LONG).head(2)),
        (LONG, table(LONG).head(2).drop(columns="curve")),
    ],
)
def test_a_frame_may_hold_only_what_was_selected(read, text, narrowed):
    expected = read(text, select="pesos")
    assert like(narrowed, expected).digest() == expected.digest()


@pytest.mark.parametrize(
    ("text", "select", "other"),
    [
        (TWO_CURVES, "pesos", table(TWO_CURVES).iloc[:, [0, 3, 4]]),
        (LONG, "pesos", table(LONG).tail(2)),
        (LONG, "pesos", "date,maturity,UVR\n2021-03-01,1Y,2.1\n2021-03-01,5Y,2.5\n"),
        (TWO_CURVES, "pesos", "date,USD 1Y,USD 5Y\n2021-03-01,4.1,5.1\n"),
        (YIELDS, "1Y,10Y", table(YIELDS).iloc[:, :3]),
    ],
)
def test_something_else_is_not_taken_for_what_was_selected(read, text, select, other):
    with pytest.raises(InputError, match=r"nothing that matches.*takes no options"):
        like(other, read(text, select=select))


def test_what_the_frame_says_for_itself_needs_no_option(read):
    assert like(OWN_EXPIRIES, read(RANKS, cycle="Dec")).digest() == read(OWN_EXPIRIES).digest()
    named = "date,Dec22\n2021-03-01,38\n"
    assert like(named, read(LONE, contract="Dec21")).frame["contract"].tolist() == ["Dec22"]
    in_months = read("date,1,5\n2021-03-01,4.1,4.2\n", maturity_unit="months")
    in_years = "date,maturity_years,yield\n2021-03-01,1,4.1\n2021-03-01,5,4.2\n"
    assert like(in_years, in_months).maturities.tolist() == [1, 5]


def test_parameters_stand_for_yields_only_with_the_same_tau(read):
    panel, betas = read(YIELDS, tau=2), "date,beta0,beta1,beta2,tau1\n2021-03-01,6,-2,1,{}\n"
    assert like(betas.format(2), panel).frame.iloc[0, :4].tolist() == [0.06, -0.02, 0.01, 2]
    with pytest.raises(InputError, match="tau of its own"):
        like(betas.format(3), panel)


def test_the_contract_of_one_file_among_several_is_not_guessed(write):
    files = [write(LONE, "Dec21.csv"), write(LONE, "prices.csv")]
    with pytest.raises(InputError, match="does not say of what"):
        like(LONE, read_panel(files, ReadOptions(contract="spot")))


def test_a_frame_of_another_kind_or_without_the_expiries_is_refused(read):
    with pytest.raises(InputError, match="holds yields, and the model's data are curve"):
        like(YIELDS, read("date,beta0,beta1,beta2,tau1\n2021-03-01,6,-2,1,2\n"))
    with pytest.raises(InputError, match="gave each contract's expiry"):
        like("date,Dec21\n2021-03-01,60\n", read(OWN_EXPIRIES))
    with pytest.raises(InputError, match="pandas DataFrame"):
        read_like("quotes.csv", {})


def test_decimals_are_not_taken_for_the_files_percent(read):
    days = pd.bdate_range("2021-03-01", periods=30, name="date")
    decimals = pd.DataFrame({"1Y": 0.0411, "5Y": 0.0452}, days).add(days.day * 1e-4, axis=0)
    with pytest.raises(InputError, match="Give them in percent"):
        like(decimals, read(YIELDS))
    as_told = read(decimals.to_csv(), units="percent")
    assert like(decimals, as_told).frame.iloc[0, 0] == pytest.approx(0.000412)
