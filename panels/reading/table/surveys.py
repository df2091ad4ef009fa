"""Whether a file is a survey of expected short rates, and which of its sheets."""

import re
from collections.abc import Iterator

import numpy as np

from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading.account import Account
from panels.reading.cells.grid import Grid
from panels.reading.notation.words import spaced
from panels.reading.phrases import shown
from panels.reading.vendors import VENDORS, SurveySheet
from panels.surveys import is_bill

START, END = "start months", "end months"
_HEAD_ROWS = 30


def survey_sheets(
    sheets: dict[str, Grid], options: ReadOptions, account: Account
) -> dict[str, Grid]:
    """The sheets to read as a survey, each with a column of dates. Empty for any other file."""
    if options.kind not in (None, "surveys"):
        return {}
    published = {name: grid for name, grid in sheets.items() if publishers_sheet(name)}
    if published and (options.kind or not (options.sheet or options.select)):
        for name in sheets.keys() - published.keys():
            account.tell("sheets not read", shown(name))
        return published
    chosen = {n: grid for n, grid in sheets.items() if options.kind or any(_signs(grid))}
    return {name: _with_dated_quarters(grid, account) for name, grid in chosen.items()}


def publishers_sheet(name: str) -> SurveySheet | None:
    layouts = (vendor.survey for vendor in VENDORS if vendor.survey)
    return next((found for found in layouts if re.fullmatch(found.sheet_words, spaced(name))), None)


def _head(grid: Grid) -> Iterator[tuple[int, list[str]]]:
    for row in range(min(len(grid), _HEAD_ROWS)):
        yield row, grid.row(row)[:100]


def _signs(grid: Grid) -> Iterator[bool]:
    for _, cells in _head(grid):
        names = {spaced(cell) for cell in cells if cell[:1].isalpha()}
        yield {START, END} <= names
        yield {"year", "quarter"} <= names and any(is_bill(cell.upper()) for cell in cells)


def _with_dated_quarters(grid: Grid, account: Account) -> Grid:
    """A year and a quarter become the middle of that quarter."""
    for header, cells in _head(grid):
        names = [spaced(cell) for cell in cells]
        if "year" not in names or "quarter" not in names or "date" in names:
            continue
        columns = names.index("year"), names.index("quarter")
        rows = np.flatnonzero(grid.widths > max(columns))
        rows = rows[rows > header]
        years, quarters = (grid.column(n, rows).str.removesuffix(".0") for n in columns)
        dated = years.str.fullmatch("[0-9]{4}").to_numpy(bool)
        if (wrong := dated & ~quarters.isin(["1", "2", "3", "4"]).to_numpy()).any():
            raise InputError(
                f"{grid.where(rows[wrong][0])}: the quarter is not 1 to 4. Correct it."
            )
        months = quarters[dated].map({"1": "02", "2": "05", "3": "08", "4": "11"})
        days, rows = [f"{y}-{m}-15" for y, m in zip(years[dated], months, strict=True)], rows[dated]
        account.tell("dates", "the middle of each year's quarter")
        rows = np.append(header, rows)
        grid = grid.with_cells(columns[1], rows, [""] * len(rows))
        return grid.with_cells(columns[0], rows, ["date", *days])
    return grid
