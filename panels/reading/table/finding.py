"""The table within a grid: its rows of quotes, and the text around them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from panels.errors import InputError
from panels.reading.account import Account
from panels.reading.cells.grid import Grid, Rows
from panels.reading.notation import words
from panels.reading.notation.dates import has_date_shape, is_date
from panels.reading.notation.numbers import Mask, is_missing, is_number
from panels.reading.phrases import counted, shown
from panels.reading.renaming import Renaming
from panels.reading.table.dating import HEAD_ROWS, SAMPLE_ROWS, NoTableError, locate_dates
from panels.reading.table.headers import column_names

_TITLE_ROWS = 20


@dataclass(frozen=True, eq=False)
class Table:
    """headers: of the columns other than the date's. remarks: the text above and below.
    date_header: the date column's.
    titles: the rows around the header, nearest to the quotes first, which may name the columns too.
    codes: by column, what the file's header says, where `headers` says something else.
    """

    grid: Grid
    date_column: int
    headers: dict[int, str]
    rows: Rows
    remarks: str
    date_header: str
    titles: list[list[str]]
    codes: dict[int, str] = field(default_factory=dict, kw_only=True)

    def cells(self, column: int) -> pd.Series:
        return self.grid.column(column, self.rows)

    def as_written(self, column: int) -> str:
        return self.codes[column] if column in self.codes else self.headers[column]

    def where(self, position: int) -> str:
        return self.grid.where(self.rows[position])

    def sample(self, column: int) -> list[str]:
        """Some cells that are not missing, from all over the column."""
        distinct = self.cells(column).unique()
        spread = distinct[:: max(len(distinct) // SAMPLE_ROWS, 1)].tolist()
        return [cell for cell in spread if not is_missing(cell)]


def find_tables(grid: Grid, renaming: Renaming, account: Account) -> list[Table]:
    """One table, or several side by side where each has its own date column."""
    grid, header, date_column = locate_dates(grid, renaming, account)
    cells = [] if header is None else grid.row(header)
    name = words.spaced(cells[date_column]) if date_column < len(cells) else ""
    twins = [
        column
        for column, cell in enumerate(cells)
        if name and re.fullmatch(f"{name}(?: [0-9]+)?", words.spaced(cell))
    ]
    if len(twins) < 2 or any(b - a < 2 for a, b in pairwise(twins)):
        return [_table(grid, header, date_column, 0, None, account)]
    ends = [*twins[1:], None]
    return [_table(grid, header, a, a, b, account) for a, b in zip(twins, ends, strict=True)]


def _table(
    grid: Grid, header: int | None, date_column: int, left: int, right: int | None, account: Account
) -> Table:
    filled = grid.filled(left, right)
    below = np.arange(0 if header is None else header + 1, len(grid))
    below = below[filled[below] > 0]
    cells = grid.column(date_column, below)
    dated = _each(cells, lambda cell: is_date(cell) or (has_date_shape(cell) and len(cell) > 5))
    rows = below[dated & (filled[below] > 1)]
    if not rows.size:
        raise NoTableError(f"{grid.label} has a header but no quotes. Export it again.")
    undated = below[~dated]
    subheaders = [int(row) for row in undated[undated < rows[0]][:5]]
    names = column_names(grid, header, subheaders, date_column, int(grid.widths[rows].max()))
    for row in undated:
        if row < rows[0] and header is not None and words.names_metadata(grid.row(row)[0]):
            continue
        _require_remark(grid, row, header, date_column, slice(left, right), rows)
    _require_aligned(grid, rows, names, header is not None, account)
    if bare := int((dated & (filled[below] == 1)).sum()):
        account.tell("rows dropped", f"{grid.label}: {counted(bare, 'row')} with only a date")
    around = [*np.flatnonzero(grid.filled()[: header or 0]), *undated]
    if around:
        account.tell(
            "rows dropped", f"{grid.label}: {counted(len(around), 'row')} of titles or notes"
        )
    headers = {n: name for n, name in enumerate(names) if n != date_column and left <= n}
    headers = {n: name for n, name in headers.items() if right is None or n < right}
    remarks = "\n".join(" ".join(grid.row(row)) for row in around[:HEAD_ROWS])
    titles = [grid.row(row) for row in [row for row in around if row < rows[0]][::-1][:_TITLE_ROWS]]
    return Table(grid, date_column, headers, rows, remarks, names[date_column], titles)


def _each(cells: pd.Series, test: Callable[[str], bool]) -> Mask:
    codes, distinct = pd.factorize(cells)
    return np.asarray(np.array([test(cell) for cell in distinct.tolist()], dtype=bool)[codes])


def _require_remark(
    grid: Grid, row: int, header: int | None, date_column: int, span: slice, rows: Rows
) -> None:
    """A row without a date may be a note or the header again. It may not hold quotes."""
    whole = grid.row(row)
    cells = [cell for cell in whole[span] if not is_missing(cell)]
    if (
        not cells
        or cells[0].startswith(("#", "//"))
        or (header is not None and whole == grid.row(header))
    ):
        return
    in_date_column = whole[date_column] if date_column < len(whole) else ""
    numbers = sum(map(is_number, cells))
    worded = re.search(r"[^\W\d]{3}", in_date_column) and not is_missing(in_date_column)
    misspelt = re.fullmatch(r"(?:[0-9]+\W*\w+|\w+\W*[0-9]{1,2})\W+[0-9]{2,4}", in_date_column)
    if row > rows[-1] and worded and not misspelt:
        return  # Such as a row of averages.
    if numbers and numbers >= len(cells) - 1 - 2 * (not worded) and len(cells) + (not worded) > 1:
        found = f"{shown(in_date_column)} is not a date" if in_date_column else "there is no date"
        raise InputError(
            f"{grid.where(row)}: {found}, but the row has numbers. Correct or delete it."
        )
    if (
        rows[0] < row < rows[-1]
        and len(cells) > 1
        and (not worded or words.names_date(in_date_column))
    ):
        raise InputError(
            f"{grid.where(row)}: a second table with other columns seems to start here. "
            "Put each table in a file of its own."
        )


def _require_aligned(
    grid: Grid, rows: Rows, names: list[str], has_header: bool, account: Account
) -> None:
    """A row with too many or too few cells may have its quotes under the wrong headers."""
    if not grid.separator:
        return
    width = max((n + 1 for n, name in enumerate(names) if name), default=0)
    width = width if has_header else len(names)
    spaces = grid.separator == " "
    long, short = rows[grid.filled(width)[rows] > 0], rows[grid.widths[rows] < width]
    cut_off = grid.ends_abruptly and short.tolist() == [len(grid) - 1]
    if long.size:
        row, fix = long[0], "Name every column, and put quotes around numbers that have commas."
    elif short.size and spaces:
        row, fix = short[0], "Write NA for a missing quote, and no spaces within a header."
    elif cut_off:
        row, fix = short[0], "The file seems cut off: get it again, or complete that line."
    else:
        if short.size:
            account.note(
                f"{counted(short.size, 'row')} had fewer cells than the header, first "
                f"{grid.where(short[0])}. The last columns were taken as empty there."
            )
        return
    raise InputError(
        f"{grid.where(row)} has {counted(grid.widths[row], 'cell')}, and the header {width}. {fix}"
    )
