"""When contracts expire: by the EUA calendar, or by the user's own list."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from panels.calendars import eua_expiry
from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading.account import Account
from panels.reading.cells.files import grids, read_content
from panels.reading.notation.contracts import Delivery, contract_name, is_eua, parse_contract
from panels.reading.notation.dates import has_date_shape, is_date, parse_dates
from panels.reading.notation.words import names_expiry, spaced
from panels.reading.phrases import shown
from panels.reading.vendors import EUA

BRING_YOUR_OWN = "Pass --expiries FILE, a table with the columns contract and expiry"
_FIRST_EUA_YEAR, _LAST_YEAR = 2005, 2099


@dataclass(frozen=True)
class Calendar:
    """listed: expiries by delivery year and month; None for the EUA rule.
    assumed: nothing but the default says that the market is EUA.
    """

    label: str
    listed: dict[tuple[int, int], date] | None
    assumed: bool

    def expiry(self, year: int, month: int, root: str, where: str) -> date:
        name = contract_name(year, month, root)
        if self.listed is not None:
            if (year, month) not in self.listed:
                raise InputError(f"{self.label} has no expiry for {name}, of {where}. Add it.")
            return self.listed[year, month]
        if (
            self.assumed and root and not is_eua(root)
        ) or not _FIRST_EUA_YEAR <= year <= _LAST_YEAR:
            raise InputError(
                f"{where} gives no expiry for {name}, which does not seem to be an EUA contract. "
                f"{BRING_YOUR_OWN}, or --expiries {EUA} for the EUA calendar."
            )
        return eua_expiry(year, month)

    def deliveries(
        self, cycle: tuple[int, ...] | None, first: date, years: int
    ) -> list[tuple[int, int]]:
        """Every contract of the cycle that had not expired by `first`, nearest first."""
        if self.listed is None:
            span = range(first.year, min(first.year + years, _LAST_YEAR) + 1)
            return [(year, month) for year in span for month in cycle or ()]
        months = sorted(key for key in self.listed if cycle is None or key[1] in cycle)
        days = np.array([self.listed[key] for key in months], dtype="datetime64[D]")
        if days.size < 2 or days[0] - np.datetime64(first) > np.diff(days).max():
            raise InputError(
                f"{self.label} does not reach back to {first}, so the nearest contract of that "
                "date is not known. Add the earlier expiries."
            )
        return months


def calendar_of(options: ReadOptions, account: Account) -> Calendar:
    if options.expiries is None or options.expiries.lower() == EUA:
        return Calendar("the EUA calendar", None, assumed=options.expiries is None)
    path = Path(options.expiries)
    if account.expiries is None:
        account.expiries = _read_expiries(path, options.date_format)
    return Calendar(str(path), account.expiries, assumed=False)


def later_century(expiries: pd.Series, dates: pd.Series) -> pd.Series:
    """A two-digit year reads as past for a quote's date, but an expiry may lie decades ahead."""
    early = expiries < dates - pd.Timedelta(days=50 * 365)
    return expiries.mask(early, expiries + pd.DateOffset(years=100))


def _read_expiries(path: Path, date_format: str | None) -> dict[tuple[int, int], date]:
    grid = next(iter(grids(read_content(path), None, None).values()), None)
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
    for row, day in zip(rows, pd.DatetimeIndex(days).date, strict=True):
        cells = [cell for n, cell in enumerate(grid.row(row)) if n != column]
        delivery = next((c for c in map(parse_contract, cells) if isinstance(c, Delivery)), None)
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
