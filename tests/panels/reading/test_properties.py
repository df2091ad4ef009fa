import contextlib
import os
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from benchmarks.fuzz import fuzz
from panels.calendars import eua_expiry
from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading import Content, read_panel
from tests.panels.reading import styles
from tests.panels.reading.test_files import ROWS, workbook

seeded = settings(
    max_examples=int(os.environ.get("CURVEWORK_EXAMPLES", "60")),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
SOUND = [
    b"date,3M,1Y,10Y\n2021-03-01,4.1,4.5,5.1\n2021-03-02,4.2,NA,5.2\n2021-03-15,4.3,4.6,5\n",
    b"Fecha;b0;b1;b2;tau1;b3;tau2\n13/03/2021;6;-1,5;2;1,5;0;\n14/03/2021;6;-1;2;1,5;1;8\n",
    b"date,contract,expiry,price\n2020-12-11,spot,,30\n2020-12-11,Dec20,2020-12-14,30.1\n"
    b"2020-12-14,Dec21,2021-12-20,31\n",
    b"date spot Dec20 MOZ21 c3\n20201211 30 30.1 30.5 31\n20201214 31 31.1 31.5 32\n",
    b"date\tmaturity\tyield\n1-Mar-21\t12\t4.1%\n1-Mar-21\t60\t5.1%\n",
    b"Date,F1,Date,F5\n2020-12-11,30,2020-12-11,31\n2020-12-14,31,2020-12-15,32\n",
    b'[{"id":1,"nombre":"x 5 anos","data":[[1614574800000,5.1],[1614661200000,null]]}]',
]
PIECES = st.sampled_from(
    [
        b"",
        *b', ; " 0 9 99999 - . % e9 date spot c1 Z0 1Y tau expiry 2021-03-01 \xff'.split(),
        b"\n",
        b" ",
    ]
)
OPTIONS = st.sampled_from(
    [
        {}, {}, {}, {"cycle": "Dec"}, {"kind": "futures"}, {"kind": "curve"}, {"kind": "rates"},
        {"kind": "yields"}, {"units": "bp"}, {"tau": 2}, {"date_format": "%d/%m/%Y"},
        {"duplicates": "last", "drop_nonpositive": True}, {"contract": "c1", "cycle": "monthly"},
    ]
)  # fmt: skip


def read(content, **options):
    return read_panel([Content("quotes", content)], ReadOptions(**options))


@seeded
@given(
    styles.yield_frames(), styles.styles, st.sampled_from(styles.MATURITY_SPELLINGS), st.booleans()
)
def test_yields_in_any_ordinary_style_read_back(frame, style, spell, signs):
    headers = ["Fecha", "Plazo", "Tasa"] if style.comma else ["Date", "Maturity", "Yield"]
    panel = read(styles.written(frame.rename(columns=spell), style, headers, "%" * signs))
    assert panel.dates.equals(frame.index)
    np.testing.assert_allclose(12 * panel.maturities, frame.columns)
    np.testing.assert_allclose(100 * panel.frame, frame, atol=1e-12)


@seeded
@given(styles.futures_frames(), styles.styles, st.sampled_from(styles.CONTRACT_SPELLINGS))
def test_futures_in_any_ordinary_style_read_back(frame, style, spelling):
    years = frame.columns[1:]
    named = frame.rename(columns={year: spelling.format(year % 100) for year in years})
    quotes = read(styles.written(named, style, ["Date", "Contract", "Settle"])).frame
    by_rank = quotes.pivot(columns="rank", values="price")
    assert by_rank.index.equals(frame.index)
    np.testing.assert_array_equal(by_rank, frame)
    assert list(quotes["expiry"].dropna().dt.date.unique()) == [eua_expiry(y, 12) for y in years]


def assert_panel_or_refusal(content, options):
    with contextlib.suppress(InputError):
        panel = read(content, **options)
        assert panel.frame.index.is_monotonic_increasing
        assert not np.isinf(panel.frame.select_dtypes(float)).any(axis=None)
        assert panel.first_date <= panel.last_date


@seeded
@given(
    st.sampled_from([b"", b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0", b"\xff\xfe"]), st.binary()
)
def test_arbitrary_bytes_give_a_panel_or_a_refusal(start, rest):
    assert_panel_or_refusal(start + rest, {})


@settings(seeded, max_examples=3 * seeded.max_examples)
@given(
    st.sampled_from(SOUND),
    st.lists(st.tuples(st.integers(0, 150), st.integers(0, 12), PIECES), max_size=4),
    OPTIONS,
)
def test_damaged_text_gives_a_panel_or_a_refusal(content, edits, options):
    for place, length, piece in edits:
        start = place % (len(content) + 1)
        content = content[:start] + piece + content[start + length :]
    assert_panel_or_refusal(content, options)


@seeded
@given(st.booleans(), st.lists(st.tuples(st.integers(0, 10_000), st.integers(0, 255)), max_size=4))
def test_damaged_binary_files_give_a_panel_or_a_refusal(parquet, edits):
    frame = pd.DataFrame({"1Y": [4.1, 4.2]}, pd.date_range("2021-03-01", periods=2, name="date"))
    content = bytearray(frame.to_parquet() if parquet else workbook(S=ROWS))
    for place, byte in edits:
        content[place % len(content)] = byte
    assert_panel_or_refusal(bytes(content), {})


def test_damaged_publishers_files_give_a_panel_or_a_refusal_under_a_memory_cap():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        outcomes = pool.submit(fuzz, 0, range(300)).result()
    assert outcomes.keys() == {"panel", "refusal"}
