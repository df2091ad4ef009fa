import math

import numpy as np
import pandas as pd
import pytest


def wide(*headers):
    cells = ";".join(f"{4 + n / 10}" for n in range(len(headers)))
    return f"date;{';'.join(headers)}\n2021-03-01;{cells}\n"


@pytest.mark.parametrize(
    ("headers", "months"),
    [
        (["3M", "10Y"], [3, 120]),
        (["1.5 Month", "3 Mo", "10 Yr"], [1.5, 3, 120]),
        (["6 meses", "1 año", "5 AÑOS", "10A"], [6, 12, 60, 120]),
        (["SVENPY01", "SVENY01", "SVENF10", "SVENY10"], [12, 120]),
        (["yield_3m", "yield_2y"], [3, 24]),
        (["SR_1Y6M", "SR_2Y"], [18, 24]),
        (["3-month (%)", "30-year (%)"], [3, 360]),
        (["0.0833", "0,25", "1", "30"], [1, 3, 12, 360]),
        (["1", "2", "5", "10"], [12, 24, 60, 120]),
        (["y1", "y5", "y10"], [12, 60, 120]),
        (["1", "3", "12", "60", "120"], [1, 3, 12, 60, 120]),
        (["3", "6", "12", "24"], [3, 6, 12, 24]),
    ],
)
def test_maturities_are_read_from_headers(read, headers, months):
    np.testing.assert_allclose(read(wide(*headers)).maturities * 12, months)


@pytest.mark.parametrize("headers", ["1 3 6 12", "1 2 3", "30 90 180 360", "1 2 3 4 5 6"])
def test_bare_maturities_in_doubt_need_their_unit(read, refusal, headers):
    text = wide(*headers.split())
    assert "--maturity-unit" in refusal(text)
    assert read(text, maturity_unit="months").maturities[0] == int(headers.split()[0]) / 12


def test_a_guessed_unit_and_an_unread_column_are_noted(read):
    assert "taken as years" in read(wide("1", "5", "10")).notes[0]
    assert '"1OY"' in read(wide("1Y", "5Y", "1OY")).notes[0]


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("date,maturity,yield", "1Y", "5Y"),
        ("Fecha,Plazo (meses),Tasa", "12", "60"),
        ("date,maturity_years,rate", "1", "5"),
        ("date,variable,value", "1Y", "5Y"),
        ("date,bucket,quote", "1Y", "5Y"),
    ],
)
def test_long_yields_become_wide(read, header, first, second):
    rows = f"2021-03-01,{second},5.1\n2021-03-01,{first},4.1\n2021-03-02,{first},4.2\n"
    frame = read(f"{header}\n{rows}").frame
    assert list(frame.columns) == [1, 5]
    np.testing.assert_allclose(frame, [[0.041, 0.051], [0.042, np.nan]])


def test_a_yield_is_preferred_to_the_price_beside_it(read):
    text = "date,tenor,price,yield\n2021-03-01,1Y,96,4.1\n2021-03-01,5Y,78,5.1\n"
    np.testing.assert_allclose(read(text).frame, [[0.041, 0.051]])


@pytest.mark.parametrize(
    "text",
    [
        "date,nominal 1Y,nominal 5Y,real 1Y,real 5Y\n2021-03-01,4,5,1.5,2\n",
        ",nominal,,real,\ndate,1Y,5Y,1Y,5Y\n2021-03-01,4,5,1.5,2\n",
        "date,curve,1Y,5Y\n2021-03-01,nominal,4,5\n2021-03-01,real,1.5,2\n",
        "date,curve,tenor,rate\n2021-03-01,nominal,1Y,4\n2021-03-01,nominal,5Y,5\n"
        "2021-03-01,real,1Y,1.5\n2021-03-01,real,5Y,2\n",
    ],
)
def test_two_curves_in_a_file_need_a_choice(read, refusal, text):
    assert "--select nominal or --select real" in refusal(text)
    np.testing.assert_allclose(read(text, select="real").frame, [[0.015, 0.02]])
    assert "nothing that matches" in refusal(text, select="swap")


def test_compounding_is_converted_and_remembered(read):
    annual, semiannual = (read(wide("1Y"), compounding=c) for c in ("annual", "semiannual"))
    assert annual.frame.iloc[0, 0] == pytest.approx(math.log(1.04))
    assert semiannual.frame.iloc[0, 0] == pytest.approx(2 * math.log(1.02))
    assert annual.quoted_compounding == "annual"
    assert read("Tasa efectiva anual\n" + wide("1Y")).digest() == annual.digest()


def test_conflicting_duplicates_need_a_choice(read, refusal):
    text = "date,1Y\n2021-03-01,4.1\n2021-03-02,4.2\n2021-03-01,4.3\n"
    for part in ("1Y on 2021-03-01", "line 2", "line 4", "--duplicates"):
        assert part in refusal(text)
    for keep, rate in (("first", 0.041), ("last", 0.043)):
        panel = read(text, duplicates=keep)
        assert panel.frame.iloc[0, 0] == pytest.approx(rate)
        assert panel.set_aside[0].problem == "conflicting duplicate"


def test_dates_are_dropped_on_request_only(read, refusal):
    text = "date,1Y\n2021-03-01,4.1\n2021-03-02,14.2\n"
    assert len(read(text).dates) == 2
    assert len(read(text, drop_dates="2021-03-02").dates) == 1
    assert "no quote" in refusal(text, drop_dates="2021-03-09")


def test_series_without_maturities_keep_their_names(read):
    panel = read("date,policy,tib,ibr_1m\n2021-03-01,4,4.1,4.2\n")
    assert (panel.kind, list(panel.frame)) == ("rates", ["policy", "tib", "ibr_1m"])


def test_an_option_for_another_kind_of_data_is_refused(refusal):
    assert "--cycle does not apply to yields" in refusal(wide("1Y", "5Y"), cycle="Dec")


def walk(levels, step, places, days=120):
    moves = np.random.default_rng(0).normal(0, step, (days, len(levels)))
    dates = pd.bdate_range("2019-01-01", periods=days, name="date")
    return pd.DataFrame(levels + moves.cumsum(axis=0), dates, ["1Y", "5Y", "10Y"]).round(places)


@pytest.mark.parametrize(
    ("levels", "step", "places", "units"),
    [
        ([4, 5, 6], 0.05, 2, "percent"),
        ([-0.15, -0.1, 0.02], 0.006, 3, "percent"),
        ([0.1, 0.3, 0.7], 0.01, 2, "percent"),
        ([0.08, 0.12, 0.2], 0.007, 3, "percent"),
        ([0.04, 0.05, 0.06], 0.0005, 4, "decimal"),
        ([-0.005, -0.002, 0.001], 0.0002, 6, "decimal"),
        ([0.11, 0.14, 0.16], 0.001, 4, "decimal"),
        ([400, 500, 600], 5, 0, "bp"),
    ],
)
def test_units_are_detected(read, levels, step, places, units):
    quoted = walk(levels, step, places)
    panel = read(quoted.to_csv())
    assert panel.quoted_units == units
    np.testing.assert_allclose(
        panel.frame * {"percent": 100, "decimal": 1, "bp": 1e4}[units], quoted
    )


@pytest.mark.parametrize(
    ("levels", "step", "places"),
    [
        ([0.04, 0.05, 0.06], 0.002, 2),
        ([10, 25, 40], 1.5, 0),
        ([0.04, 5, 6], [0.0003, 0.03, 0.03], 4),
    ],
)
def test_units_in_doubt_are_refused(read, refusal, levels, step, places):
    text = walk(levels, step, places).to_csv()
    assert "--units" in refusal(text)
    assert read(text, units="percent").quoted_units == "percent"


def test_units_that_change_within_a_file_are_refused(refusal):
    quoted = walk([4, 5, 6], 0.03, 2)
    quoted.iloc[100:] /= 100
    assert f"hundredfold on {quoted.index[100]:%Y-%m-%d}" in refusal(quoted.to_csv())


def test_units_given_against_the_evidence_do_not_pass_quietly(read, refusal):
    assert "--units" in refusal(walk([4, 5, 6], 0.03, 2).to_csv(), units="decimal")
    assert "marked as percent" in refusal("date,1Y\n2021-03-01,0.4%\n", units="decimal")
    decimals = walk([0.04, 0.05, 0.06], 0.0005, 4).to_csv()
    assert "looks like decimal" in read(decimals, units="percent").notes[0]
