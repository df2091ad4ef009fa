"""One call from the file in to the panel out."""

import io
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from panels.arguments import as_period
from panels.errors import InputError
from panels.options import Compounding, ReadOptions
from panels.reading import limits
from panels.reading.account import Account
from panels.reading.cells.files import Content, grids, list_files, read_content
from panels.reading.cells.frames import frame_grid
from panels.reading.cells.grid import Grid
from panels.reading.columns.bonds import find_bonds, holds_bonds
from panels.reading.columns.selection import selected_among
from panels.reading.columns.series import find_series
from panels.reading.columns.surveys import find_questions
from panels.reading.panel.bonds import read_bonds
from panels.reading.panel.building import build_panel
from panels.reading.phrases import listed, shown
from panels.reading.renaming import Renaming
from panels.reading.table.finding import Table, find_tables
from panels.reading.table.sheets import tables_in
from panels.reading.table.surveys import survey_sheets
from panels.types import Panel

Source: TypeAlias = str | Path | pd.DataFrame | pd.Series | Sequence[str | Path] | Sequence[Content]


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
    beside: Panel | None = None,
    earlier_coupons: Compounding | None = None,
) -> Reading:
    """With `lenient`, faulty quotes are not refused but listed in `Panel.set_aside`.

    beside, earlier_coupons: as in `Account`.
    """
    options = options or ReadOptions()
    account = Account(
        *as_period(start, end), lenient, beside=beside, earlier_coupons=earlier_coupons
    )
    tables: list[Table] = []
    is_survey: dict[bool, str] = {}
    if isinstance(source, pd.DataFrame | pd.Series):
        name, each_file = "table", iter([(Content("", b""), {"": _frame_grid(source)})])
    else:
        given = _files_of(source)
        first = given[0] if given else ""
        name = first.title if isinstance(first, Content) else Path(first).absolute().stem
        each_file = _sheets_of(given, options, account)
    for content, sheets in each_file:
        if not sheets:
            return _own_format(content, options, alone=len(given) == 1 and not tables)
        survey = survey_sheets(sheets, options, account)
        is_survey[bool(survey)] = content.label
        tables += tables_in(survey or sheets, options, account)
    if options.sheet and not any("workbook" in table.grid.form for table in tables):
        raise InputError(f"{tables[0].grid.label} is not a workbook. Leave out --sheet.")
    if len(is_survey) > 1:
        raise InputError(
            f"{is_survey[True]} is a survey, and {is_survey[False]} does not look like one. Import "
            "each under its own name, or pass --kind."
        )
    if True in is_survey:
        options = options.model_copy(update={"kind": "surveys"})
    panel = _panel_of(tables, options, account)
    if unknown := sorted(set(options.drop_dates) - account.dropped_dates):
        raise InputError(f"--drop-dates has {unknown[0]}, which has no quote. Check the date.")
    return Reading(replace(panel, name=name), account.facts)


def _panel_of(tables: Sequence[Table], options: ReadOptions, account: Account) -> Panel:
    if any(holds_bonds(table, options) for table in tables):
        bonds = [find_bonds(table, options, account) for table in tables]
        _require_renamed(
            (each.table.as_written(n) for each in bonds for n in each.table.headers),
            options,
            account,
        )
        return read_bonds(bonds, options, account)
    if options.kind == "surveys":
        found = [find_questions(table, options, account) for table in tables]
    else:
        found = [find_series(t, options, account, one_of_many=len(tables) > 1) for t in tables]
    _require_renamed((s.code or s.label for table in found for s in table.series), options, account)
    return build_panel(selected_among(found, options.select, account), options, account)


def _require_renamed(names: Iterable[str], options: ReadOptions, account: Account) -> None:
    if unused := Renaming(options.rename, account).unused():
        raise InputError(
            f"--rename has {shown(unused[0])}, which is no header, label or file's name here. "
            f"Check its spelling against {listed([shown(name) for name in dict.fromkeys(names)])}."
        )


def tables_of_frame(
    source: pd.DataFrame | pd.Series, options: ReadOptions, account: Account
) -> list[Table]:
    return find_tables(_frame_grid(source), Renaming(options.rename, account), account)


def _frame_grid(source: pd.DataFrame | pd.Series) -> Grid:
    frame = source.to_frame(source.name or "value") if source.ndim == 1 else source
    return frame_grid(frame, "The DataFrame", "")


def _files_of(source: object) -> list[str | Path | Content]:
    # These can be iterated, but over bytes, keys or lines, and not over files.
    single = isinstance(source, str | bytes | Mapping | io.IOBase)
    items: list[Any]
    try:
        items = list(source) if isinstance(source, Iterable) and not single else [source]
    except TypeError:  # An array without dimensions.
        items = [source]
    if all(isinstance(item, Content) for item in items):
        return items
    for item in items:
        if not isinstance(item, str | os.PathLike):
            what = type(item).__name__
            what = what if item is source else f"{type(source).__name__} of {what}"
            raise InputError(
                f"Quotes cannot be read from {what}. Give a path, a list of paths or one DataFrame."
            )
    return [os.fspath(item) for item in items]


def _contents(
    given: Iterable[str | Path | Content], options: ReadOptions, account: Account
) -> Iterator[Content]:
    replies = [item for item in given if isinstance(item, Content)]
    paths = [item for item in given if not isinstance(item, Content)]
    yield from replies or map(read_content, list_files(paths, options.expiries, account))


def _sheets_of(
    given: Iterable[str | Path | Content], options: ReadOptions, account: Account
) -> Iterator[tuple[Content, dict[str, Grid]]]:
    cells = 0
    for content in _contents(given, options, account):
        sheets = grids(content, options.sheet, options.encoding, account)
        cells += sum(len(grid.cells) for grid in sheets.values())
        limits.require_cells(cells, "The import")
        yield content, sheets


def _own_format(content: Content, options: ReadOptions, alone: bool) -> Reading:
    from panels.parquet import decode

    if not alone or options != ReadOptions():
        raise InputError(
            f"{content.label} is a panel that Curvework stored. Give it alone, and without "
            "reading options."
        )
    return Reading(decode(content.data, content.label), {"format": ["a Curvework panel"]})
