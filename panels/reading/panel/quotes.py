"""The numbers of chosen series, one row a quote, and what to do about repeated ones."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading.account import Account
from panels.reading.columns.quote_table import QuoteSeries, QuoteTable
from panels.reading.columns.selection import rename_advice
from panels.reading.notation.numbers import parse_numbers
from panels.reading.notation.words import spaced
from panels.reading.phrases import counted, shown
from panels.reading.table.finding import Table
from panels.types import Suspect


def read_quotes(
    table: QuoteTable,
    all_series: Sequence[QuoteSeries],
    options: ReadOptions,
    account: Account,
    may_be_thousands: bool,
) -> pd.DataFrame:
    """Columns: date, series (a place in `all_series`), value, percent, basis_points, position.

    may_be_thousands: whether a quote can run to thousands.
    """
    grid = table.grid
    sizes = [len(series.positions) for series in all_series]
    positions = np.concatenate([series.positions for series in all_series])
    columns = np.repeat([series.column for series in all_series], sizes)
    rows = table.rows[positions]
    typed = grid.typed_in(columns, rows)
    numbers = parse_numbers(
        grid.column(columns, rows),
        typed,
        lambda n: f"{grid.where(rows[n])}, column {shown(table.headers[columns[n]])}",
        options.decimal_mark,
        grid.separator,
        may_be_thousands,
    )
    if grid.separator:
        account.tell("decimal mark", numbers.mark)
        account.find("decimal_mark", numbers.mark)
    if numbers.has_eighths:
        account.tell("prices", "with eighths, so that 435-6 is 435.75")
    quotes = pd.DataFrame(
        {
            "date": table.dates.days[positions],
            "series": np.repeat(np.arange(len(all_series), dtype=np.int32), sizes),
            "value": numbers.values,
            "percent": numbers.percent,
            "basis_points": numbers.basis_points,
            "position": positions,
        }
    )
    quotes = quotes[quotes["value"].notna()]
    if empty := len(np.unique(positions)) - quotes["position"].nunique():
        account.tell("rows dropped", f"{grid.label}: {counted(empty, 'row')} without a quote")
    if options.drop_dates:
        quotes = without_dates(quotes, options, account)
    return quotes.sort_values("position", kind="stable", ignore_index=True)


def without_dates(quotes: pd.DataFrame, options: ReadOptions, account: Account) -> pd.DataFrame:
    unwanted = quotes["date"].isin(pd.DatetimeIndex(options.drop_dates))
    account.dropped_dates.update(day.date() for day in quotes.loc[unwanted, "date"].unique())
    return quotes[~unwanted]


def place_of(quote: pd.Series, tables: Sequence[Table]) -> str:
    return tables[int(quote["table"])].where(quote["position"])


def without_duplicates(
    quotes: pd.DataFrame, tables: Sequence[Table], options: ReadOptions, account: Account
) -> pd.DataFrame:
    """quotes: date, instrument, value, written (the file's own number), table, series, position."""
    if quotes.empty:
        raise InputError(f"{tables[0].grid.label} has dates but no quotes. Check the file.")
    key = ["date", "instrument"]
    repeated = quotes.duplicated(key, keep=options.duplicates or "last")
    if not repeated.any():
        return quotes
    kept = quotes[~repeated]
    pairs = quotes[repeated].merge(kept, on=key, suffixes=("", "_kept"))
    differ = ~np.isclose(pairs["value"], pairs["value_kept"], rtol=1e-12, atol=0)
    # Two sheets of one curve may differ in their last digits, as their maturities do.
    apart = pairs["table"] != pairs["table_kept"]
    differ &= ~(apart & np.isclose(pairs["value"], pairs["value_kept"], rtol=0, atol=1e-7))
    if same := int((~differ).sum()):
        account.tell("rows dropped", f"{counted(same, 'quote')} given twice with the same value")
    conflicts = pairs[differ & account.in_use(pairs["date"])].sort_values("date", kind="stable")
    if conflicts.empty:
        return kept
    first = conflicts.iloc[0]
    example = f"{first['instrument']} on {first['date']:%Y-%m-%d}"
    if options.duplicates is None and not account.lenient:
        other = tables[first["table_kept"]].where(first["position_kept"])
        more = f" There are {len(conflicts):,} such conflicts." if len(conflicts) > 1 else ""
        if first["table"] == first["table_kept"] and first["series"] != first["series_kept"]:
            _require_alike(tables[first["table"]], first["series"], first["series_kept"], example)
        raise InputError(
            f"{example} is {first['written']:.10g} in {place_of(first, tables)} and "
            f"{first['written_kept']:.10g} in {other}.{more} Correct the data, or pass "
            "--duplicates first or --duplicates last."
        )
    account.note(
        f"Of conflicting duplicates, the {options.duplicates or 'last'} in the file was kept: "
        f"{counted(len(conflicts), 'quote')} left out, first {example}."
    )
    account.set_aside += [
        Suspect(
            q.date.date(),
            q.instrument,
            "conflicting duplicate",
            f"{q.written:.10g} left out, {q.written_kept:.10g} kept",
        )
        for q in conflicts.itertuples()
    ]
    return kept


def _require_alike(table: QuoteTable, one: int, other: int, example: str) -> None:
    """Two series for one instrument are no repeated row, and keeping the last would mix them."""
    both = table.series[one], table.series[other]
    if spaced(both[0].text) != spaced(both[1].text):
        raise InputError(
            f"{table.label} gives {example} twice: as {shown(both[0].text)} and as "
            f"{shown(both[1].text)}. Choose with --select, or leave one out, as in "
            f"{rename_advice(table, both[1], '')}."
        )


def by_date(quotes: pd.DataFrame, column: str = "value") -> pd.DataFrame:
    """One column for each instrument, in order of appearance."""
    once = quotes.drop_duplicates(["date", "instrument"])
    wide = once.pivot(index="date", columns="instrument", values=column)
    return wide[once["instrument"].unique()].rename_axis(columns=None)
