"""From files as users bring them to a typed panel.

    bytes -> grid of cells -> table -> tracks -> quotes -> panel

Each step settles what the data settle, and otherwise names the doubt and the option that ends it.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from panels.errors import InputError
from panels.options import Kind, ReadOptions
from panels.reading import limits
from panels.reading.account import Account
from panels.reading.curves import read_curve
from panels.reading.files import Content, grids, list_files, read_content, tables_in
from panels.reading.frames import frame_grid
from panels.reading.futures import read_futures
from panels.reading.kinds import NAMES, kind_of
from panels.reading.table import Table, find_tables
from panels.reading.tracks import NoMatchError, Sheet, find_tracks
from panels.reading.words import listed
from panels.reading.yields import read_rates, read_yields
from panels.types import Panel

__all__ = ["Content", "NoMatchError", "Reading", "Source", "read", "read_panel"]

Source: TypeAlias = str | Path | pd.DataFrame | pd.Series | Sequence[str | Path] | Sequence[Content]

_READERS: dict[Kind, Callable[[Sequence[Sheet], ReadOptions, Account], Panel]] = {
    "yields": read_yields,
    "curve": read_curve,
    "rates": read_rates,
    "futures": read_futures,
}


@dataclass(frozen=True, eq=False)
class Reading:
    """A panel, and by topic what the reader understood of its files."""

    panel: Panel
    facts: dict[str, list[str]]


def read_panel(
    source: Source,
    options: ReadOptions | None = None,
    start: date | None = None,
    end: date | None = None,
) -> Panel:
    """All of a file, several files, a folder or a DataFrame.

    A non-positive price or a conflicting duplicate before `start` or after `end` is no obstacle.
    """
    return read(source, options, start, end).panel


def read(
    source: Source,
    options: ReadOptions | None = None,
    start: date | None = None,
    end: date | None = None,
    *,
    lenient: bool = False,
) -> Reading:
    """With `lenient`, faulty quotes are not refused but listed in `Panel.set_aside`."""
    options, account = options or ReadOptions(), Account(start, end, lenient)
    tables: list[Table] = []
    if isinstance(source, pd.DataFrame | pd.Series):
        frame = source.to_frame(source.name or "value") if source.ndim == 1 else source
        name, tables = "table", find_tables(frame_grid(frame, "The DataFrame", ""), account)
    else:
        given = [source] if isinstance(source, str | Path) else list(source)
        cells = 0
        for content in _contents(given, options, account):
            sheets = grids(content, options.sheet, options.encoding)
            if not sheets:
                return _own_format(content, options, alone=len(given) == 1 and not tables)
            cells += sum(len(grid.cells) for grid in sheets.values())
            limits.require_cells(cells, "The import")
            tables += tables_in(sheets, options, account)
        first = given[0]
        name = first.title if isinstance(first, Content) else Path(first).absolute().stem
    if options.sheet and not any("workbook" in table.grid.form for table in tables):
        raise InputError(f"{tables[0].grid.label} is not a workbook. Leave out --sheet.")
    panel = _panel(tables, options, account)
    notes, set_aside = tuple(account.notes), tuple(account.set_aside)
    return Reading(replace(panel, name=name, notes=notes, set_aside=set_aside), account.facts)


def _contents(
    given: Iterable[str | Path | Content], options: ReadOptions, account: Account
) -> Iterator[Content]:
    replies = [item for item in given if isinstance(item, Content)]
    paths = [item for item in given if not isinstance(item, Content)]
    yield from replies or map(read_content, list_files(paths, options.expiries, account))


def _panel(tables: list[Table], options: ReadOptions, account: Account) -> Panel:
    sheets = [find_tracks(table, options, account) for table in tables]
    kind = kind_of(sheets, options)
    for sheet in sheets:
        account.tell("format", sheet.table.grid.form)
        shape = "wide" if sheet.key is None else "long"
        account.tell(
            "layout", f"{NAMES[kind]}, {shape if len(sheets) == 1 else 'in several tables'}"
        )
    panel = _READERS[kind](sheets, options, account)
    if unknown := sorted(set(options.drop_dates) - account.dropped_dates):
        raise InputError(f"--drop-dates has {unknown[0]}, which has no quote. Check the date.")
    if dropped := sorted(map(str, account.dropped_dates)):
        account.note(f"Left out as asked: the quotes of {listed(dropped)}.")
    return panel


def _own_format(content: Content, options: ReadOptions, alone: bool) -> Reading:
    from panels.parquet import decode

    if not alone or options != ReadOptions():
        raise InputError(
            f"{content.label} is a panel that Curvework stored. Give it alone, and without "
            "reading options."
        )
    return Reading(decode(content.data, content.label), {"format": ["a Curvework panel"]})
