"""Where in a grid the dates are, and which row heads them."""

import re
from collections import Counter

import numpy as np

from panels.errors import InputError
from panels.reading.account import Account
from panels.reading.cells.grid import Grid, Rows
from panels.reading.notation import words
from panels.reading.notation.dates import has_date_shape, is_date, is_plain_number
from panels.reading.notation.numbers import is_number
from panels.reading.renaming import Renaming

HEAD_ROWS = 200
SAMPLE_ROWS = 60
_PARTS = ("year|yr|yyyy|ano|anio|jahr", "month|mon|mo|mm|mes|monat", "day|dd|dia|tag")


class NoTableError(InputError):
    """Nothing here looks like dated quotes."""


def locate_dates(grid: Grid, renaming: Renaming, account: Account) -> tuple[Grid, int | None, int]:
    """The grid with its dates in one column, the header's row if it has one, and that column."""
    filled = grid.filled()
    used = np.flatnonzero(filled)
    if used.size == 1 and any(map(words.names_date, grid.row(used[0]))):
        raise NoTableError(f"{grid.label} has a header but no quotes. Export it again.")
    if (given := _given_date(grid, filled, renaming)) is not None:
        return grid, _header_above(grid, filled, given), given
    try:
        return grid, *(_named_date(grid, filled) or _unnamed_date(grid, filled))
    except NoTableError:
        if joined := _with_joined_dates(grid, filled, account):
            return joined
        raise


def date_parts(cells: list[str]) -> list[int]:
    """The columns headed year, month and day, as far as there are any in that order."""
    found: list[int] = []
    for part in _PARTS:
        columns = [n for n, cell in enumerate(cells) if re.fullmatch(part, words.spaced(cell))]
        if not columns:
            break
        found.append(columns[0])
    return found


def _given_date(grid: Grid, filled: Rows, renaming: Renaming) -> int | None:
    if renaming.names_dates:
        for row in np.flatnonzero(filled > 1)[:HEAD_ROWS]:
            if (column := renaming.date_column(grid.row(row))) is not None:
                return column
    return None


def _with_joined_dates(grid: Grid, filled: Rows, account: Account) -> tuple[Grid, int, int] | None:
    used = np.flatnonzero(filled > 1)
    for header in used[:HEAD_ROWS]:
        if len(parts := date_parts(grid.row(header))) < 2:
            continue
        rows = used[(used > header) & (grid.widths[used] > max(parts))]
        year, *others = (grid.column(n, rows).str.removesuffix(".0") for n in parts)
        dated = year.str.fullmatch("[0-9]{4}").to_numpy(bool)
        days = year.str.cat(others, sep="-")[dated].tolist()
        names = " and ".join(grid.row(header)[n] for n in parts)
        account.tell("dates", f"from the columns {names}")
        rows = np.append(header, rows[dated])
        for column in parts[1:]:
            grid = grid.with_cells(column, rows, [""] * len(rows))
        return grid.with_cells(parts[0], rows, ["date", *days]), int(header), parts[0]
    return None


def _named_date(grid: Grid, filled: Rows) -> tuple[int, int] | None:
    """A cell such as `Date` or `Fecha` with dates under it."""
    used = np.flatnonzero(filled > 1)
    for place, row in enumerate(used[:HEAD_ROWS]):
        named = [n for n, cell in enumerate(grid.row(row)) if words.names_date(cell)]
        for column in sorted(named, key=lambda n: _doubt(grid.row(row)[n])):
            below = grid.column(column, used[place + 1 : place + 6]).tolist()
            for cell in below:
                if words.names_date(cell):
                    break
                if is_date(cell) or (has_date_shape(cell) and len(cell) > 5):
                    return int(row), column
    return None


def _doubt(header: str) -> tuple[bool, bool]:
    """A bond's own dates come last."""
    is_own = re.search("emision|liquidacion|cumplimiento|cupon|issue|settle", words.spaced(header))
    return bool(is_own), not re.search("(?i)date|fecha", header)


def _unnamed_date(grid: Grid, filled: Rows) -> tuple[int | None, int]:
    """The column with most dates, under the last row without one."""
    used = np.flatnonzero(filled > 1)
    sample = [grid.row(row) for row in used[:: max(len(used) // SAMPLE_ROWS, 1)]]
    counts = Counter(
        column
        for cells in sample
        for column, cell in enumerate(cells[:50])
        if is_date(cell) and (not is_plain_number(cell) or not any(cells[:column]))
    )
    across = max(
        (sum(is_date(c) and not is_plain_number(c) for c in row) for row in sample), default=0
    )
    most = max(counts.values(), default=0)
    if across > 2 and most < 2:
        raise InputError(f"{grid.label} has its dates across a row. Transpose it.")
    if most == 0:
        raise NoTableError(
            f"{grid.label} has no column of dates with quotes beside it. Give a table with a "
            "header, a column named date, and one row for each date or quote."
        )
    column = min(column for column, count in counts.items() if 2 * count > most)
    return _header_above(grid, filled, column), column


def _header_above(grid: Grid, filled: Rows, column: int) -> int | None:
    used = np.flatnonzero(filled > 1)
    rows = zip(used.tolist(), grid.column(column, used).tolist(), strict=True)
    first = next((r for r, c in rows if is_date(c) or _is_faulty_row(grid, r, c)), used[0])
    above = np.flatnonzero(filled[:first] > 0)
    if not above.size:
        return None
    wide_enough = [row for row in above[-4:] if filled[row] >= filled[first] - 1]
    header = int(wide_enough[-1] if wide_enough else above[-1])
    if not words.names_metadata(grid.row(header)[0]):
        return header
    # Rows of units, sources and the like stand between the header and the quotes.
    beside = grid.filled(column + 1)
    naming = [row for row in above[-HEAD_ROWS:] if not words.names_metadata(grid.row(row)[0])]
    best = max(naming, key=lambda row: (beside[row], len(set(grid.row(row)[1:])), row), default=0)
    return int(best) if naming and beside[best] >= beside[header] else header


def _is_faulty_row(grid: Grid, row: int, cell: str) -> bool:
    return len(cell) > 5 and has_date_shape(cell) and any(map(is_number, grid.row(row)))
