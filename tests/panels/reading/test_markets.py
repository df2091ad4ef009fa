"""Which calendar futures get, and what is said of the user's own list."""

from datetime import date

import pandas as pd
import pytest

from benchmarks.layouts import rows
from panels.calendars import MARKETS
from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading import read_like, read_panel

TWO, RANKS = rows([40, 41]), "date,c1,c2,c3\n" + rows([40, 41, 42])


def listing(months, shift=0):
    days = {month: MARKETS["wti"].expiry(2023, month + shift) for month in months}
    return "contract,expiry\n" + "".join(f"2023-{m:02d},{day}\n" for m, day in days.items())


@pytest.mark.parametrize(
    ("text", "name", "options", "reason"),
    [
        ("date,RBN23,RBQ23\n" + TWO, "q.csv", {}, "RB"),
        ("date,Close\n" + rows([40]), "RBN23 - Jul 23.csv", {}, "RB"),
        ("date,Gold Aug23,Gold Dec23\n" + TWO, "q.csv", {}, "gold"),
        ("date,Jul23,Dec23\n" + TWO, "nbp gas.csv", {}, "nbp"),
        ("EUR/MWh\ndate,Jul23,Dec23\n" + TWO, "q.csv", {}, "mwh"),
        ("date,Jul23,Dec23\n" + TWO, "wti_or_brent.csv", {}, "brent"),
        ("date,Jul23,Dec23\n" + rows([640, 570]), "q.csv", {}, "prices are near"),
        ("date,M1,M2\n" + TWO, "q.csv", {"cycle": "monthly"}, "months ahead"),
        ("date,Jul23,Win-23\n" + TWO, "q.csv", {}, "Win-23"),
        ("date,CK23,CN23\n" + rows([6.7, 6.4]), "q.csv", {}, "start with C"),
        (
            f"date,{','.join(f'c{n}' for n in range(1, 9))}\n" + rows(range(40, 48)),
            "q.csv",
            {"cycle": "monthly"},
            "many months",
        ),
    ],
)
def test_signs_of_another_market_are_a_question(read, refusal, text, name, options, reason):
    message = refusal(text, name, **options)
    assert reason in message
    assert "--expiries" in message
    assert read(text, name, **options, expiries="ttf").kind == "futures"


@pytest.mark.parametrize(
    ("above", "name"),
    [
        ("", "q.csv"),
        ("Greenhouse gas allowances\n", "q.csv"),
        ("", "eua_and_gas.csv"),
        ("", "eua_vs_ttf.csv"),
        ("Oil desk\n", "eua.csv"),
    ],
)
def test_eua_stays_the_default(read, above, name):
    panel = read(f"{above}date,Dec23,Dec24\n{TWO}", name)
    assert panel.frame["expiry"].min() == pd.Timestamp("2023-12-18")


def test_a_calendar_implies_its_cycle(read):
    first_day = read(RANKS, expiries="corn").frame.loc["2023-04-17"]
    assert first_day["contract"].tolist() == ["May23", "Jul23", "Sep23"]
    assert read(RANKS, expiries="Henry-Hub").frame["contract"].iloc[2] == "Jul23"


def test_months_ahead_are_ranks_and_not_junes(read):
    panel = read("date,TTF M1,TTF M2\n" + TWO, cycle="monthly")
    assert panel.frame.loc["2023-04-17", "expiry"].dt.date.tolist() == [
        date(2023, 4, 27),
        date(2023, 5, 30),
    ]


def test_a_calendar_against_the_tickers_is_used_with_a_warning(read):
    assert "points to WTI" in read("date,CLN23\n" + rows([80]), expiries="brent").notes[0]


def test_a_model_remembers_a_calendar_that_the_files_name_chose(write):
    path = write("date,Jul23,Aug23\n" + TWO, "brent.csv")
    panel = read_panel(path)
    assert "Brent" in panel.notes[0]
    assert read_like(pd.read_csv(path), panel.reading).digest() == panel.digest()


def test_a_misspelt_calendar_gets_the_names(refusal):
    assert "henry-hub" in refusal(RANKS, expiries="henryhub")


def test_a_month_that_corn_lacks_is_refused(refusal):
    assert "no such contract" in refusal("date,Aug23\n" + rows([600]), expiries="corn")


@pytest.mark.parametrize("cycle", ["monthly", None])
def test_a_list_with_a_gap_is_refused_for_ranks(refusal, write, cycle):
    expiries = write(listing([1, 2, 3, 4, 5, 7, 8, 9, 10, 11, 12]), "e.csv")
    assert "no expiry for Jun23" in refusal(RANKS, expiries=expiries, cycle=cycle)


def test_a_list_may_give_the_year_and_the_month(read, write):
    lines = "".join(f"{m},{MARKETS['wti'].expiry(2023, m)},2023.0,{m}\n" for m in range(4, 12))
    expiries = write("row,Last Trade,Year,Month\n" + lines, "e.csv")
    assert read(RANKS, expiries=expiries).digest() == read(RANKS, expiries="wti").digest()


def test_a_list_need_not_reach_dates_that_are_not_used(write):
    old = write(RANKS.replace("\n", "\n2021-01-04,20,21,22\n", 1))
    options = ReadOptions(expiries=write(listing(range(4, 12)), "e.csv"))
    assert read_panel(old, options, start=date(2023, 1, 1)).first_date == date(2023, 4, 17)
    named = write("date,Jan21,Jul23\n2020-11-02,40,\n2023-04-17,,41\n")
    assert read_panel(named, options, start=date(2023, 1, 1)).frame["contract"].tolist() == [
        "Jul23"
    ]


def test_a_contract_that_stops_long_before_its_listed_expiry_is_noted(read, write):
    lines = TWO.splitlines()
    text = "date,May23,Jun23\n" + "\n".join(
        lines[:4] + [f"{line[:10]},,41.5" for line in lines[4:]]
    )
    assert not read(text, expiries=write(listing([5, 6]), "e.csv")).notes
    (note,) = read(text, expiries=write(listing([5, 6], shift=1), "e.csv")).notes
    assert "May23 is last quoted on 2023-04-20" in note


@pytest.mark.parametrize(
    ("expiry", "cause"),
    [
        ("2023-06-17", "no trading"),
        ("2023-06-19", "no trading"),
        ("2023-06-21", "not on 2023-06-20"),
    ],
)
def test_a_listed_expiry_is_set_against_the_tickers_calendar(read, write, expiry, cause):
    expiries = write(f"contract,expiry\nCLN23,{expiry}\n", "e.csv")
    assert cause in read("date,CLN23\n" + rows([80]), expiries=expiries).notes[0]


def test_an_expired_price_that_is_filled_forward_is_named(read):
    days = pd.date_range("2022-11-04", periods=20, freq="7D")
    lines = [f"{day:%F},{80 + min(n, 6)},{85 + n}\n" for n, day in enumerate(days)]
    assert "Dec22 is repeated after expiry" in read("date,Dec22,Dec23\n" + "".join(lines)).notes[0]


@pytest.mark.parametrize(
    ("files", "options"),
    [
        ({"CL.csv": "date,Jul23\n" + rows([80])}, {}),
        ({"q.csv": "date,symbol,contract,price\n2023-04-17,CL,Jul23,80\n"}, {}),
        ({"q.csv": "date,CLN23\n" + rows([80])}, {"rename": "CLN23=Jul23"}),
    ],
)
def test_a_ticker_outside_the_contracts_name_counts(reading, files, options):
    assert reading(files, **options).panel.frame["expiry"].iloc[0] == pd.Timestamp("2023-06-20")


def test_whose_desk_it_is_says_nothing_of_the_market(read, refusal):
    text = "date,Dec23,Dec24\n" + TWO
    assert "EUA" in read(text, "power_desk_marks.csv").notes[0]
    assert "--expiries" in refusal(text, "oil_futures.csv")


@pytest.mark.parametrize("root", ["HG", "XB", "CK"])
def test_a_root_that_counts_from_one_gives_ranks(read, root):
    panel = read(f"date,{root}1 Comdty,{root}2 Comdty\n" + TWO, expiries="wti")
    assert panel.frame["expiry"].iloc[0] == pd.Timestamp("2023-04-20")


def test_a_model_of_eua_futures_refuses_another_markets(read):
    reading = read("date,MOZ23\n" + rows([90])).reading
    with pytest.raises(InputError, match="market wti"):
        read_like(pd.DataFrame({"date": ["2023-04-17"], "CLZ23": [80.5]}), reading)
