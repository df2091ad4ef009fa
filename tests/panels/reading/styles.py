"""Made-up panels written in random ordinary styles."""

import csv
import io
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xlsxwriter
from hypothesis import strategies as st

from panels.calendars import eua_expiry

MESES = "ene feb mar abr may jun jul ago sep oct nov dic".split()  # noqa: SIM905
DATE_SPELLINGS = [
    *(
        lambda day, spelling=spelling: day.strftime(spelling)
        for spelling in (
            "%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d/%m/%y",
            "%d-%b-%Y", "%d %B %Y", "%b %d, %Y", "%Y-%m-%d %H:%M:%S",
        )
    ),
    lambda day: f"{day.day}-{MESES[day.month - 1]}-{day.year}",
    lambda day: str((day - pd.Timestamp("1899-12-30")).days),
]  # fmt: skip
MATURITY_SPELLINGS = [
    lambda months: f"{months}M",
    lambda months: f"{months // 12}Y" if months % 12 == 0 else f"{months}M",
    lambda months: f"{months // 12} Yr" if months % 12 == 0 else f"{months} Mo",
    lambda months: f"{months // 12} años" if months % 12 == 0 else f"{months} meses",
]
CONTRACT_SPELLINGS = ["Dec{:02d}", "dic-{:02d}", "MOZ{:02d} Comdty", "Z{:02d}", "Dec-20{:02d}"]


@dataclass(frozen=True)
class Style:
    separator: str
    comma: bool
    line_end: str
    encoding: str
    spell_date: object
    missing: str
    case: object
    newest_first: bool
    above: list
    below: list
    empty_rows: bool
    quote_all: bool
    long: bool


styles = st.builds(
    Style,
    separator=st.sampled_from([",", ";", "\t", "|", " ", "xlsx"]),
    comma=st.booleans(),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    spell_date=st.sampled_from(DATE_SPELLINGS),
    missing=st.sampled_from(["", "NA", "#N/A N/A", ".", "n.d.", "-999.99"]),
    case=st.sampled_from([str, str.upper, str.lower]),
    newest_first=st.booleans(),
    above=st.lists(st.sampled_from([["Daily report"], [], ["Updated", "2024-05-31"]]), max_size=3),
    below=st.lists(st.sampled_from([["Fuente: cálculos propios"], []]), max_size=2),
    empty_rows=st.booleans(),
    quote_all=st.booleans(),
    long=st.booleans(),
)


def _walk(draw, levels, step, places):
    """Four weeks or more, so that some day is above 12. The first row has every quote."""
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    start = draw(st.dates(pd.Timestamp("2008-01-01").date(), pd.Timestamp("2022-10-01").date()))
    dates = pd.bdate_range(start, periods=draw(st.integers(20, 30)), name="date")
    values = (levels + rng.normal(0, step, (len(dates), len(levels))).cumsum(axis=0)).round(places)
    values[1:, 1:][rng.random(values[1:, 1:].shape) < 0.1] = np.nan
    return pd.DataFrame(values, dates)


@st.composite
def yield_frames(draw):
    """In percent, by months."""
    months = sorted(draw(st.sets(st.sampled_from([3, 6, 12, 18, 24, 60, 120, 360]), min_size=2)))
    level = draw(st.sampled_from([-0.5, 0.7, 3.0, 12.0]))
    frame = _walk(draw, level + np.log1p(months) / 20, 0.02, draw(st.integers(2, 4)))
    return frame.set_axis(months, axis=1)


@st.composite
def futures_frames(draw):
    """The spot, and December contracts by year."""
    frame = _walk(draw, draw(st.sampled_from([8, 80, 1200])) + np.arange(4), 0.1, 2)
    year = frame.index[-1].year
    year += frame.index[-1].date() >= eua_expiry(year, 12)
    return frame.set_axis(["spot", year, year + 1, year + 2], axis=1)


def written(frame, style, long_headers, suffix=""):
    def number(value):
        if np.isnan(value):
            return style.missing or "NA" * (style.separator == " ")
        if style.separator == "xlsx" and not suffix:
            return float(value)
        return f"{value:.10g}".replace(".", "," if style.comma else ".") + suffix

    frame = frame.iloc[::-1] if style.newest_first else frame
    rows = [[style.spell_date(day), *map(number, row)] for day, *row in frame.itertuples()]
    header = [long_headers[0], *frame.columns]
    if style.long:
        rows = [[r[0], name, cell] for r in rows for name, cell in zip(frame, r[1:], strict=True)]
        header = long_headers
    if style.empty_rows:
        rows.insert(len(rows) // 2, [])
    rows = [*style.above, list(map(style.case, header)), *rows, *style.below]
    if style.separator == "xlsx":
        stream = io.BytesIO()
        with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            for place, row in enumerate(rows):
                sheet.write_row(place, 0, row)
        return stream.getvalue()
    text = io.StringIO()
    quoting = csv.QUOTE_ALL if style.quote_all else csv.QUOTE_MINIMAL
    writer = csv.writer(
        text, delimiter=style.separator, lineterminator=style.line_end, quoting=quoting
    )
    writer.writerows(rows)
    return text.getvalue().encode(style.encoding)
