"""Finds the series of quotes in a table, long or wide."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading import limits
from panels.reading.account import Account
from panels.reading.cells.grid import Rows
from panels.reading.columns import naming
from panels.reading.columns.quote_table import QuoteSeries, QuoteTable
from panels.reading.columns.roles import (
    is_instrument,
    key_columns,
    paired_columns,
    require_named,
    role_of,
    spot_column,
)
from panels.reading.notation import words
from panels.reading.notation.dates import Dates, parse_dates
from panels.reading.notation.numbers import is_missing
from panels.reading.notation.tenors import unit_named
from panels.reading.renaming import Renaming
from panels.reading.table.finding import Table


def find_series(
    table: Table,
    options: ReadOptions,
    account: Account,
    dates_like: Sequence[str] = (),
    one_of_many: bool = False,
) -> QuoteTable:
    """dates_like: spellings that settle a doubt between day and month."""
    dates = parse_dates(
        table.cells(table.date_column), table.where, options.date_format, dates_like
    )
    _report_dates(table, dates, account)
    renaming, used = Renaming(options.rename, account), set[str]()
    given = naming.renamed(table, renaming, used)
    table = naming.with_headers(table, given)
    roles = {column: role_of(table, column, options.date_format) for column in table.headers}

    def having(role: str) -> list[int]:
        return [column for column, found in roles.items() if found == role]

    values, keys, expiry = having("value"), having("key"), next(iter(having("expiry")), None)
    if not values:
        raise InputError(f"{table.grid.label} has dates but no column of numbers. Check the file.")
    if options.kind != "rates" and not keys and expiry is None:
        unnamed = [column for column in values if column not in given]
        table = naming.with_headers(table, naming.from_titles(table, unnamed, one_of_many))
    pairs = paired_columns(table)
    wide = expiry is None and sum(is_instrument(table.headers[n]) for n in values) > 1
    if pairs:
        keys, values, long = list(pairs.values()), list(pairs), True
        all_series = [
            _series(table, column, label, positions, renaming, used)
            for column, key in pairs.items()
            for label, positions in _groups(table, [key]).items()
            if not is_missing(label)
        ]
    else:
        keys = key_columns(table, dates, [] if wide else keys, keys + having("text"), expiry)
        long = not wide and bool(keys or expiry is not None)
        all_series = _all_series(table, values, keys, expiry, long, renaming, used)
    all_series = [
        replace(s, given=True) if s.column in given and not long else s for s in all_series
    ]
    key = (table.headers[keys[0]] if keys else "") if long else None
    if (name := naming.name_of_file(table, renaming, used)) is not None:
        key, file = "", table.grid.name
        all_series = [replace(s, label=name, code=file, given=True) for s in all_series]
    else:
        require_named(table, values, having("date"))
    told = dict.fromkeys(keys, "the instruments")
    return QuoteTable(
        **vars(table),
        dates=dates,
        series=[series for series in all_series if series.label or not series.given],
        offered=all_series,
        roles=told if expiry is None else told | {expiry: "the expiries"},
        key=key,
        expiry_column=expiry,
        stated_unit=_stated_unit(table, key),
        is_paired=bool(pairs),
    )


def _all_series(
    table: Table,
    values: list[int],
    keys: list[int],
    expiry: int | None,
    long: bool,
    renaming: Renaming,
    used: set[str],
) -> list[QuoteSeries]:
    groups = _groups(table, keys)
    limits.require_at_most(
        len(groups) * len(values), limits.MAX_INSTRUMENTS, "series", table.grid.label
    )
    spot = spot_column(table, values, list(groups), expiry) if long else None
    all_series = []
    for column in values:
        header, code = table.headers[column], table.codes.get(column, "")
        if column == spot:
            all_series.append(QuoteSeries(header, header, column, np.arange(len(table.rows)), code))
            continue
        for group, positions in groups.items():
            if long:
                all_series.append(_series(table, column, group, positions, renaming, used))
            else:
                field = f"{group} {header}".strip()
                all_series.append(QuoteSeries(field, field, column, positions, code))
    return all_series


def _series(
    table: Table, column: int, label: str, positions: Rows, renaming: Renaming, used: set[str]
) -> QuoteSeries:
    """Of a long table."""
    name = renaming.of([label], used) if renaming else None
    if name is None:
        return QuoteSeries(label, table.headers[column], column, positions)
    return QuoteSeries(name, table.headers[column], column, positions, label, given=True)


def _stated_unit(table: Table, key: str | None) -> str:
    lines = [line for line in [key or "", *table.remarks.split("\n")] if words.names_maturity(line)]
    if re.fullmatch(r"\w+ ?:", table.date_header):
        # "years:", before a row of maturities
        lines = [table.date_header] if unit_named(table.date_header) else lines
    units = set(map(unit_named, lines)) - {""}
    return units.pop() if len(units) == 1 else ""


def _report_dates(table: Table, dates: Dates, account: Account) -> None:
    if dates.months_only:
        account.note("The dates name only months: each quote was dated at its month's last day.")
    if "year/month/day" in dates.spellings:
        account.note("The dates were read as year/month/day. --date-format settles it.")
    account.tell("dates", " and ".join(dates.spellings))
    account.find("dates", sorted(dates.spellings))
    weekdays = np.bincount(pd.DatetimeIndex(dates.days).unique().day_of_week, minlength=7)
    if (weekdays > 3).sum() == 5 == (weekdays > 0).sum() and weekdays[5:].any():
        account.note(
            f"{table.grid.label} has quotes on five days a week, but not Monday to Friday. Unless "
            "the market trades so, a time zone or Excel's 1904 date system has shifted the dates."
        )
    if (last := pd.Timestamp(dates.days.max())) > pd.Timestamp.now() + pd.Timedelta(days=31):
        account.note(f"{table.grid.label} has dates in the future, up to {last:%Y-%m-%d}.")


def _groups(table: Table, keys: list[int]) -> dict[str, Rows]:
    if not keys:
        return {"": np.arange(len(table.rows))}
    labels = table.cells(keys[0])
    if words.spaced(table.headers[keys[0]]) == "rank":
        labels = labels.str.replace("^([0-9]+)$", r"c\1", regex=True).replace("c0", "spot")
    for column in keys[1:]:
        labels = labels + " " + table.cells(column)
    groups = dict(labels.groupby(labels, sort=False).indices)
    limits.require_at_most(len(groups), limits.MAX_INSTRUMENTS, "series", table.grid.label)
    return groups
