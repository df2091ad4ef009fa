"""Finds the series of quotes in a table, long or wide."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading import limits
from panels.reading.account import Account
from panels.reading.cells.grid import Rows
from panels.reading.columns.quote_table import QuoteSeries, QuoteTable
from panels.reading.columns.roles import (
    is_instrument,
    key_columns,
    require_named,
    role_of,
    spot_column,
)
from panels.reading.columns.selection import selected
from panels.reading.notation import words
from panels.reading.notation.dates import Dates, parse_dates
from panels.reading.notation.tenors import unit_named
from panels.reading.phrases import listed
from panels.reading.table.finding import Table


def find_series(
    table: Table, options: ReadOptions, account: Account, dates_like: Sequence[str] = ()
) -> QuoteTable:
    """dates_like: spellings that settle a doubt between day and month."""
    dates = parse_dates(
        table.cells(table.date_column), table.where, options.date_format, dates_like
    )
    _report_dates(table, dates, account)
    roles = {column: role_of(table, column, options.date_format) for column in table.headers}

    def having(role: str) -> list[int]:
        return [column for column, found in roles.items() if found == role]

    values, keys, expiry = having("value"), having("key"), next(iter(having("expiry")), None)
    if not values:
        raise InputError(f"{table.grid.label} has dates but no column of numbers. Check the file.")
    require_named(table, values, having("date"))
    wide = expiry is None and sum(is_instrument(table.headers[n]) for n in values) > 1
    keys = key_columns(table, dates, [] if wide else keys, keys + having("text"), expiry)
    groups = _groups(table, keys)
    limits.require_at_most(
        len(groups) * len(values), limits.MAX_INSTRUMENTS, "series", table.grid.label
    )
    long = not wide and bool(keys or expiry is not None)
    spot = spot_column(table, values, list(groups), expiry) if long else None
    all_series = []
    for column in values:
        if column == spot:
            header = table.headers[column]
            all_series.append(QuoteSeries(header, header, column, np.arange(len(table.rows))))
            continue
        for group, positions in groups.items():
            field = table.headers[column] if long else f"{group} {table.headers[column]}".strip()
            all_series.append(QuoteSeries(group if long else field, field, column, positions))
    if unused := [table.headers[n] for n in having("text") + having("date") if n not in keys]:
        account.tell("columns not used", listed(unused))
    key = (table.headers[keys[0]] if keys else "") if long else None
    chosen = selected(all_series, options.select, table)
    return QuoteTable(
        **vars(table),
        dates=dates,
        series=chosen,
        key=key,
        expiry_column=expiry,
        stated_unit=_stated_unit(table, key),
    )


def _stated_unit(table: Table, key: str | None) -> str:
    lines = [key or "", *table.remarks.split("\n")]
    units = {unit_named(line) for line in lines if words.names_maturity(line)} - {""}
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
    return dict(labels.groupby(labels, sort=False).indices)
