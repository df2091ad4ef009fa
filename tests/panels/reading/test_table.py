import numpy as np
import pandas as pd
import pytest

ROWS = "2021-03-01,4.1,5.1\n2021-03-02,4.2,5.2\n"
CLEAN = "date,1Y,5Y\n" + ROWS

SAME = {
    "titles and notes": f"Yields\nSource: the bank, 2021\n\n{CLEAN}\nNote: provisional, 2021\n",
    "a date above": f"Date,2021-04-01\nUser,7\n\n{CLEAN}",
    "a date alone above": f"2021-04-01\n{CLEAN}",
    "a date below": f"{CLEAN}\nDownloaded,2021-04-01\n",
    "averages": f"{CLEAN}Average,4.15,5.15\n",
    "a row of units": f"date,1Y,5Y\n,%,%\n{ROWS}",
    "the header again": "date,1Y,5Y\n2021-03-01,4.1,5.1\ndate,1Y,5Y\n2021-03-02,4.2,5.2\n",
    "a comment within": "date,1Y,5Y\n2021-03-01,4.1,5.1\n# 1,2,3\n,,\n2021-03-02,4.2,5.2\n",
    "no date header": f"Yields,,\n,1Y,5Y\n{ROWS}",
    "row names of R": f"1Y,5Y\n{ROWS}",
    "an index": ",date,1Y,5Y\n0,2021-03-01,4.1,5.1\n1,2021-03-02,4.2,5.2\n",
    "the date last": "5Y,1Y,Fecha\n5.1,4.1,2021-03-01\n5.2,4.2,2021-03-02\n",
    "a declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "a wrapped header": f'date,"1\nyear","5\nyears"\n{ROWS}',
    "aligned": "Date         1 Yr   5 Yr\n1 Mar 2021    4,1    5,1\n2 Mar 2021    4,2    5,2\n",
    "maturities above": f",1Y,5Y\nDates,PX_LAST,PX_LAST\n{ROWS}",
    "maturities below": f"Date,Yield,Yield\n,1Y,5Y\n{ROWS}",
    "a remark column": "date,1Y,5Y,remark\n2021-03-01,4.1,5.1,\n2021-03-02,4.2,5.2,revised\n",
    "a repeated row": CLEAN + "2021-03-01,4.1,5.1\n",
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_what_surrounds_a_table_changes_nothing(read, text):
    frame = read(text).frame
    assert list(frame.columns) == [1, 5]
    assert frame.index.equals(pd.date_range("2021-03-01", periods=2))
    np.testing.assert_allclose(frame, [[0.041, 0.051], [0.042, 0.052]])


def test_columns_with_dates_of_their_own_keep_them(read):
    frame = read("Date,1Y,Date,5Y\n2021-03-01,4.1,2021-03-02,5.2\n2021-03-02,4.2,,\n").frame
    np.testing.assert_allclose(frame, [[0.041, np.nan], [0.042, 0.052]])


@pytest.mark.parametrize(
    "encoding", ["utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850"]
)
def test_spanish_headers_survive_any_encoding(read, encoding):
    assert list(read(f"Fecha,1 año,5 años\n{ROWS}".encode(encoding)).maturities) == [1, 5]


def test_a_stray_byte_does_not_garble_the_headers(read):
    assert list(read(f"Fecha,1 año,5 años\n{ROWS}".encode() + b"Bogot\xe1\n").maturities) == [1, 5]


def test_a_short_row_is_noted(read):
    assert "line 2" in read("date,1Y,5Y\n2021-03-01,4.1\n2021-03-02,4.2,5.2\n").notes[0]


REFUSED = {
    "is empty": "\n\n",
    "no quotes": "date,1Y,5Y\n2021-03-01,NA,NA\n",
    "no column of dates": "a,b\n1,2\n",
    "no header": ROWS,
    "web page": "<!DOCTYPE html><html></html>",
    "Transpose": "maturity,2021-03-01,2021-03-02,2021-03-03\n1Y,4.1,4.2,4.3\n5Y,5.1,5.2,5.3\n",
    "line 2 has 5 cells": "date,1Y,5Y\n2021-03-01,4,1,5,1\n",
    "cut off": CLEAN + "2021-03-03,4",
    "Write NA": "date 1Y 5Y\n2021-03-01      5.1\n",
    "line 2: a quotation mark": 'date,1Y,5Y,x\n2021-03-01,4,5,"a\n2021-03-02,4,5,\n',
    "second table": CLEAN + "date,2Y,10Y\n2021-03-03,4.5,5.5\n",
    "dates of its own": "date,1Y,when,5Y\n2021-03-01,4.1,2021-03-02,5.2\n",
    "no header. Name it": "date,,5Y\n" + ROWS,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_table_that_could_be_misread_is_refused(refusal, cause):
    assert cause in refusal(REFUSED[cause])


def test_a_second_table_with_bare_maturities_is_refused(refusal):
    assert "line 4" in refusal(f"date,1,5\n{ROWS}date,2,10\n2021-03-03,4.5,5.5\n")
