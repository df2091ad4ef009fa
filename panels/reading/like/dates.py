"""The dates of a file, after pandas has had them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import pandas as pd

from panels.errors import InputError
from panels.reading.columns.quote_table import QuoteTable
from panels.reading.notation.dates import Dates, formatted
from panels.reading.phrases import shown

_PROBE = date(2001, 2, 3)


def with_dates_as_written(frame: pd.DataFrame, date_format: str | None) -> pd.DataFrame:
    """Parsed dates become ISO text in the grid, which a format such as %Y-%d-%m would misread."""
    if not date_format or not _misreads_iso(date_format):
        return frame

    def written(value: object) -> object:
        is_day = isinstance(value, date) and value is not pd.NaT
        return format(value, date_format) if is_day else value

    return frame.map(written).rename(index=written)


def dates_as_read(table: QuoteTable, date_format: str | None, spellings: Sequence[str]) -> Dates:
    """The table's dates as its file would have given them. spellings: those of the file."""
    if date_format:
        _require_format_intact(table, date_format)
    days = pd.DatetimeIndex(table.dates.days)
    if spellings and spellings[0].startswith("months") and days.is_month_start.all():
        # pandas takes 2024-03 for the month's first day, and the reader for its last.
        return replace(table.dates, days=(days + pd.offsets.MonthEnd()).to_numpy())
    return table.dates


def _require_format_intact(table: QuoteTable, date_format: str) -> None:
    if re.fullmatch("(?:%[dmyY])+", date_format):
        cells = table.cells(table.date_column)
        short = cells.str.isdigit() & (cells.str.len() < len(format(_PROBE, date_format)))
        if short.any():
            raise InputError(
                f"{table.where(short.argmax())}: {shown(cells[short.argmax()])} is too short for "
                f"{date_format}, as if it had lost a leading zero. Give the dates as text or dates."
            )
    spellings = table.dates.spellings
    if _misreads_iso(date_format) and date_format in spellings and len(spellings) > 1:
        raise InputError(
            f"Only some dates of the DataFrame fit {date_format}, the format of the model's data. "
            "Write all of them so, or parse them with pandas.to_datetime."
        )


def _misreads_iso(date_format: str) -> bool:
    return _PROBE not in formatted(str(_PROBE), date_format).values()
