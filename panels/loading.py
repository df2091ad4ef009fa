"""From what a user types to a panel: a stored name, or the path of a file or folder."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date

import pandas as pd

from panels import surveys
from panels.arguments import as_period
from panels.errors import InputError
from panels.maturities import maturity_label, parse_maturity
from panels.options import ReadOptions
from panels.ranks import rank_notes
from panels.store import PanelStore
from panels.types import CurvePanel, FuturesPanel, Panel, RatePanel, SurveyPanel, YieldPanel
from panels.validation import as_flag

__all__ = ["open_panel", "open_series", "open_surveys", "stored_panel"]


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


def open_surveys(reference: str, store: PanelStore, beside: Panel | None = None) -> SurveyPanel:
    """NAME or FILE with its usual questions, or with those listed after a colon.

    beside: the yields, whose units and compounding hold where the file shows none.
    """
    source, asked = source_and_columns(reference)
    panel = stored_panel(source, ReadOptions(), store)
    if panel is None:
        from panels.reading import read

        with _advising_import():
            panel = read(source, ReadOptions(kind="surveys"), beside=beside).panel
    return with_questions(_as_survey(panel, source), asked)


def with_questions(survey: SurveyPanel, asked: str = "") -> SurveyPanel:
    known = list(survey.frame.columns)
    names = [name.strip().upper() for name in asked.split(",") if name.strip()]
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            f'{survey.name} has no question "{unknown[0]}". Choose from {", ".join(known)}.'
        )
    frame = survey.frame[list(dict.fromkeys(names)) or surveys.usual_questions(known)]
    return replace(survey, frame=frame.dropna(how="all"))


def _as_survey(panel: Panel, source: str) -> SurveyPanel:
    """A dated table of the Philadelphia Fed's is imported as rates, unless `--kind` is given."""
    if isinstance(panel, SurveyPanel):
        return panel
    bills = [name for name in panel.frame if surveys.is_bill(name)]
    if not bills or getattr(panel, "quoted_compounding", None) != "continuous":
        raise InputError(
            f"{source} holds {panel.kind}, not a survey. Import its file again with --kind surveys."
        )
    frame = surveys.from_discount(panel.frame[bills])
    return SurveyPanel(frame, panel.name, panel.simulated)


def source_and_columns(reference: str) -> tuple[str, str]:
    source, _, columns = reference.rpartition(":")
    return (source, columns) if source and not _on_disk(reference) else (reference, "")


def open_series(reference: str, store: PanelStore, beside: Panel | None = None) -> pd.Series:
    """One rate in decimals, without gaps: NAME or FILE, with :COLUMN where it has several.

    Its `attrs` have the reader's `notes`, and the `compounding` that it was quoted in.
    """
    source, column = source_and_columns(reference)
    panel = stored_panel(source, ReadOptions(), store)
    if panel is None:
        panel = _series_file(source, column, beside)
        column = "" if isinstance(panel, RatePanel) and panel.frame.shape[1] == 1 else column
    if isinstance(panel, CurvePanel):
        if not column:
            raise InputError(f"{source} holds a whole curve. Name a maturity, as in {source}:1M.")
        panel = panel.at([parse_maturity(column)])
        column = ""
    if not isinstance(panel, RatePanel | YieldPanel):
        raise InputError(f"{source} holds prices. Name a series of interest rates.")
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
    series = frame[found[0]].dropna()
    series.attrs = {"notes": panel.notes, "compounding": panel.quoted_compounding}
    return series


def _series_file(path: str, column: str, beside: Panel | None) -> Panel:
    """Reads only the column, if it is a header: the others may be in other units, or not rates."""
    from panels.reading import NoMatchError, read

    with _advising_import():
        if column:
            with suppress(NoMatchError):
                return read(path, ReadOptions(kind="rates", select=column), beside=beside).panel
        return read(path, beside=beside, earlier_coupons="continuous").panel


@contextmanager
def _advising_import() -> Iterator[None]:
    try:
        yield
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
        "day_count": getattr(panel, "day_count", None),
        "quotes": getattr(panel, "quotes", None),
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
