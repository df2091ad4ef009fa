"""The questions of a survey's table, each under the name that `panels.surveys` gives it."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from panels import surveys
from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading import limits
from panels.reading.account import Account
from panels.reading.columns import naming
from panels.reading.columns.quote_table import QuoteSeries, QuoteTable
from panels.reading.notation.dates import parse_dates
from panels.reading.notation.tenors import parse_tenor
from panels.reading.notation.words import spaced
from panels.reading.phrases import listed, shown
from panels.reading.renaming import Renaming
from panels.reading.table.finding import Table
from panels.reading.table.headers import spread
from panels.reading.table.surveys import END, START, publishers_sheet

_LAYOUT = "Give a table with the columns date, start_months, end_months and value."
_MOST_QUESTIONS = 200
_AHEAD = re.compile(r"t(?: ?\+ ?([0-9]{1,3})\b.*)?")


def find_questions(table: Table, options: ReadOptions, account: Account) -> QuoteTable:
    dates = parse_dates(table.cells(table.date_column), table.where, options.date_format)
    account.tell("dates", " and ".join(dates.spellings))
    table = naming.with_new_names(table, Renaming(options.rename, account))
    columns = {spaced(header): column for column, header in table.headers.items()}
    roles = {columns[name]: "the horizons" for name in (START, END) if name in columns}
    offered = list(_of_rows(table, columns) if roles else _of_columns(table))
    if not offered:
        headers = listed([shown(name) for name in table.headers.values() if name])
        raise InputError(
            f"{table.grid.label} has no question about the short rate among {headers}. {_LAYOUT} "
            "Of the Philadelphia Fed's workbooks, use TBILL and BILL10."
        )
    limits.require_at_most(len(offered), _MOST_QUESTIONS, "horizons", table.grid.label)
    return QuoteTable(
        **vars(table),
        dates=dates,
        series=offered,
        offered=offered,
        roles=roles,
        key="" if roles else None,
        expiry_column=None,
        stated_unit="",
        is_paired=False,
    )


def _of_rows(table: Table, columns: dict[str, int]) -> Iterator[QuoteSeries]:
    others = [column for name, column in columns.items() if name and name not in (START, END)]
    value = columns.get("value", others[0] if len(others) == 1 else None)
    if value is None or not {START, END} <= columns.keys():
        lacking = next(name for name in (START, END, "value") if name not in columns)
        raise InputError(f"{table.grid.label} has no column {lacking.replace(' ', '_')}. {_LAYOUT}")
    start, end = (_months(table, columns[name]) for name in (START, END))
    if (backwards := start > end).any():
        raise InputError(
            f"{table.where(backwards.argmax())}: start_months is after end_months. Swap them."
        )
    for (first, last), positions in start.groupby([start, end]).indices.items():
        yield QuoteSeries(f"{first}-{last}M", table.headers[value], value, positions)


def _months(table: Table, column: int) -> pd.Series:
    cells = table.cells(column)
    months = pd.to_numeric(cells.str.extract(r"^([0-9]{1,3})(?:[.,]0*)?$")[0])
    if (wrong := ~(months <= surveys.FURTHEST_MONTH)).any():
        raise InputError(
            f"{table.where(wrong.argmax())}: {table.headers[column]} is "
            f"{shown(cells[wrong].iloc[0])}. Give whole months from 0 to {surveys.FURTHEST_MONTH}."
        )
    return months.astype(int)


def _of_columns(table: Table) -> Iterator[QuoteSeries]:
    every = np.arange(len(table.rows))
    for column, name in _names(table).items():
        code = table.as_written(column)
        yield QuoteSeries(name, name, column, every, "" if code == name else code)


def _names(table: Table) -> dict[int, str]:
    if layout := publishers_sheet(table.grid.sheet):
        # The months ahead head blocks of columns, of which one is the mean.
        above = spread(next(iter(table.titles), []), max(table.headers, default=0) + 1)
        means = (n for n, header in table.headers.items() if spaced(header) == layout.mean_words)
        return {n: f"{int(t[1] or 0)}M" for n in means if (t := _AHEAD.fullmatch(above[n]))}
    names = {column: header.upper().replace(" ", "") for column, header in table.headers.items()}
    found = {column: name for column, name in names.items() if surveys.is_question(name)}
    if unsound := next((name for name in found.values() if not surveys.is_sound(name)), None):
        raise InputError(
            f"{table.grid.label} has the column {shown(unsound)}. Write the first month and then "
            f"the last, up to {surveys.FURTHEST_MONTH}, as in 60-119M."
        )
    for column in names.keys() - found.keys():
        if (tenor := parse_tenor(names[column])) and tenor.unit and names[column][0].isdigit():
            raise InputError(
                f"{table.grid.label} has the column {shown(table.headers[column])}, as a table of "
                f"yields would. If it is a survey, write its horizons in months. {_LAYOUT}"
            )
    return found
