"""The user's own list of expiries."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from panels.calendars import MARKETS
from panels.errors import InputError
from panels.reading.account import Account
from panels.reading.cells.files import grids, read_content
from panels.reading.notation.contracts import Delivery, contract_name, parse_contract, parse_cycle
from panels.reading.notation.dates import has_date_shape, is_date, parse_dates
from panels.reading.notation.words import names_expiry, spaced
from panels.reading.phrases import shown
from panels.reading.table.dating import date_parts


def read_expiries(path: Path, date_format: str | None) -> dict[tuple[int, int], date]:
    """By delivery year and month."""
    try:
        content = read_content(path)
    except InputError as error:
        raise InputError(f"{error} The built-in calendars are {', '.join(MARKETS)}.") from None
    grid = next(iter(grids(content, None, None, Account()).values()), None)
    rows = np.array([], int) if grid is None else np.flatnonzero(grid.filled() > 1)
    headed = (
        (row, column)
        for row in rows[:50]
        if grid is not None and not any(map(is_date, grid.row(row)))
        for column, cell in enumerate(grid.row(row))
        if names_expiry(cell) and "month" not in spaced(cell)
    )
    header, column = next(headed, (None, 0))
    if grid is None or header is None:
        raise InputError(
            f"{path} has no column named expiry. Head its columns contract and expiry."
        )
    rows = rows[rows > header]
    rows = rows[np.array([has_date_shape(cell) for cell in grid.column(column, rows)], bool)]
    if not rows.size:
        raise InputError(f"{path} lists no expiry. Add a row for each contract.")
    days = parse_dates(grid.column(column, rows), lambda n: grid.where(rows[n]), date_format).days
    listed: dict[tuple[int, int], date] = {}
    parts = date_parts(grid.row(header))[:2]
    for row, day in zip(rows, pd.DatetimeIndex(days).date, strict=True):
        cells = [cell for n, cell in enumerate(grid.row(row)) if n != column]
        delivery = next((c for c in map(parse_contract, cells) if isinstance(c, Delivery)), None)
        if delivery is None and len(parts) == 2:
            year, month = (grid.column(n, row[None])[0].removesuffix(".0") for n in parts)
            delivery, cells = _of_year_and_month(year, month), [f"{year}-{month}"]
        if delivery is None:
            raise InputError(
                f"{grid.where(row)}: {shown(cells[0])} is not a contract. Write it like Dec24, "
                "CLZ24 or 2024-12."
            )
        # No listed future expired before 1950: such a date had a two-digit year.
        expiry = day.replace(year=day.year + 100) if day.year < 1950 else day
        key = delivery.full_year(expiry), delivery.month
        if listed.setdefault(key, expiry) != expiry:
            raise InputError(
                f"{grid.where(row)} gives {contract_name(*key)} a second expiry. Keep one."
            )
    return listed


def _of_year_and_month(year: str, month: str) -> Delivery | None:
    months = parse_cycle(month) or ()
    is_year = year.isascii() and year.isdigit() and (len(year) == 2 or year[:-2] in ("19", "20"))
    return Delivery(year, months[0]) if is_year and len(months) == 1 else None
