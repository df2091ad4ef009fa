"""From what a user types to a panel: a stored name, or the path of a file or folder."""

import os
import re
from contextlib import suppress
from dataclasses import replace
from datetime import date

import pandas as pd

from panels.arguments import as_period
from panels.errors import InputError
from panels.maturities import maturity_label, parse_maturity
from panels.options import ReadOptions
from panels.ranks import rank_notes
from panels.store import PanelStore
from panels.types import CurvePanel, FuturesPanel, Panel, RatePanel, YieldPanel
from panels.validation import as_flag

__all__ = ["open_panel", "open_series", "stored_panel"]


def open_panel(
    reference: str,
    options: ReadOptions,
    store: PanelStore,
    start: date | None = None,
    end: date | None = None,
) -> Panel:
    """The whole panel. A file's faulty quotes before `start` or after `end` are no obstacle."""
    if not isinstance(reference, str | os.PathLike):
        raise InputError(
            f"A panel cannot be given as {type(reference).__name__}. Give its name or its path."
        )
    start, end = as_period(start, end)
    panel = stored_panel(os.fspath(reference), options, store)
    if panel is None:
        from panels.reading import read_panel

        panel = read_panel(reference, options, start, end)
    return replace(panel, notes=panel.notes + rank_notes(panel, start, end))


def stored_panel(reference: str, options: ReadOptions, store: PanelStore) -> Panel | None:
    """The panel NAME or NAME@VERSION, or None where `reference` is a path."""
    name, number = _name_and_version(reference)
    if not store.exists(name):
        if _on_disk(reference):
            return None
        names = ", ".join(store.names())
        fix = f"Check the path, or choose from {names}." if names else "Check the path."
        raise InputError(f'There is no file, folder or stored panel "{reference}". {fix}')
    if os.path.isfile(reference):  # noqa: PTH113
        raise InputError(
            f'"{reference}" is both a stored panel and a file. Write ./{reference} for the file, '
            f"or {name}@{int(store.path(name).stem)} for the panel."
        )
    panel = store.load(name, number)
    _require_agreement(panel, options)
    return _without(panel, options.drop_dates)


def open_series(reference: str, store: PanelStore) -> pd.Series:
    """One rate in decimals, without gaps: NAME or FILE, with :COLUMN where it has several."""
    source, column = reference, ""
    if not _on_disk(reference) and ":" in reference:
        source, column = reference.rsplit(":", 1)
    panel = stored_panel(source, ReadOptions(), store)
    if panel is None:
        panel = _series_file(source, column)
        column = "" if isinstance(panel, RatePanel) and panel.frame.shape[1] == 1 else column
    if isinstance(panel, CurvePanel):
        if not column:
            raise InputError(f"{source} holds a whole curve. Name a maturity, as in {source}:1M.")
        panel = panel.at([parse_maturity(column)])
        column = ""
    if not isinstance(panel, RatePanel | YieldPanel):
        raise InputError(f"{source} holds futures prices. Name a series of interest rates.")
    frame = panel.frame
    if isinstance(panel, YieldPanel):
        frame = frame.rename(columns=maturity_label)
        if re.fullmatch(r"(?i)\d+[dwmy]", column):
            column = maturity_label(parse_maturity(column))
    found = [name for name in frame if not column or name.casefold() == column.casefold()]
    if len(found) != 1:
        problem = f'has no column "{column}"' if column else "has several columns"
        raise InputError(
            f"{source} {problem}. Write {source}:COLUMN with one of {', '.join(frame.columns)}."
        )
    return frame[found[0]].dropna()


def _series_file(path: str, column: str) -> Panel:
    """Reads only the column, if it is a header: the others may be in other units, or not rates."""
    from panels.reading import NoMatchError, read_panel

    try:
        if column:
            with suppress(NoMatchError):
                return read_panel(path, ReadOptions(kind="rates", select=column))
        return read_panel(path)
    except InputError as error:
        if "--" not in str(error):
            raise
        raise InputError(
            f"{error} For a companion series, give that option to curvework import, and use the "
            "stored name here."
        ) from None


def _without(panel: Panel, days: tuple[date, ...]) -> Panel:
    if not days:
        return panel
    if unknown := [day for day in days if pd.Timestamp(day) not in panel.dates]:
        raise InputError(f"--drop-dates has {unknown[0]}, which has no quote. Check the date.")
    frame = panel.frame.drop(pd.DatetimeIndex(days))
    if frame.empty:
        raise InputError(f"--drop-dates leaves nothing of {panel.name}. Name fewer dates.")
    note = f"Left out as asked: the quotes of {', '.join(map(str, sorted(days)))}."
    dropped = sorted({*panel.reading.get("drop_dates", ()), *map(str, days)})
    reading = {**_conventions(panel), **panel.reading, "drop_dates": dropped}
    return replace(panel, frame=frame, notes=(*panel.notes, note), reading=reading)


def _conventions(panel: Panel) -> dict[str, object]:
    """What even a panel without a `reading` knows of its file."""
    return {"compounding": getattr(panel, "quoted_compounding", None), "units": panel.quoted_units}


def _name_and_version(reference: str) -> tuple[str, int | None]:
    match = re.fullmatch(r"(.+)@([0-9]{1,6})", reference)
    return (match[1], int(match[2])) if match else (reference, None)


def _on_disk(reference: str) -> bool:
    # Unlike Path.exists, this is False for "" and for a name too long for the file system.
    return os.path.exists(os.path.expanduser(reference))  # noqa: PTH110, PTH111


def _require_agreement(panel: Panel, options: ReadOptions) -> None:
    """An option may repeat what the panel was imported with. It cannot change it."""
    imported: dict[str, object] = {
        **_conventions(panel),
        "kind": panel.kind,
        "drop_nonpositive": isinstance(panel, FuturesPanel) or None,
    }
    for option, value in options.model_dump(exclude_defaults=True, exclude={"drop_dates"}).items():
        was = imported.get(option)
        if was is None:
            raise InputError(
                f"{as_flag(option)} says how to read a file, and {panel.name} is a stored panel. "
                "Leave it out, or import the file again with it."
            )
        if was != value:
            raise InputError(
                f"{panel.name} was imported with {as_flag(option)} {was}, not {value}. Leave the "
                "option out, or import the file again with it and --replace."
            )
