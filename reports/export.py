"""Tables as CSV files or as one workbook. Text stays text: a spreadsheet runs none of it."""

import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from panels.atomic import require_writable, write_together
from panels.errors import InputError

if TYPE_CHECKING:
    from xlsxwriter.worksheet import Worksheet

ANSWER = "answer"
"""A table of this name is the sheet on which a workbook opens."""
SHEET_ROWS = 1_048_575
_SHEET_NAME_LENGTH = 31
_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")


def export(tables: Mapping[str, pd.DataFrame], path: Path) -> list[Path]:
    """Write a sheet per table to `NAME.xlsx`, one table to `NAME.csv`, or CSV files to a folder.

    Returns the files written.
    """
    files = exported_files(tables, path)
    write_together(files)
    return list(files)


def require_destination(path: Path) -> None:
    """Refuse what no tables could be exported to."""
    suffix = path.suffix.lower()
    if suffix in (".xls", ".xlsm", ".ods", ".parquet", ".json"):
        raise InputError(
            f"Cannot export to a {suffix} file. Name an .xlsx file, or a folder for CSV files."
        )
    require_writable(path, folder=suffix not in (".xlsx", ".csv"))


def exported_files(tables: Mapping[str, pd.DataFrame], path: Path) -> dict[Path, bytes]:
    """What `export` would write."""
    require_destination(path)
    if not tables:
        raise InputError("There are no tables to export.")
    if path.suffix.lower() == ".xlsx":
        return {path: _workbook(tables)}
    if path.suffix.lower() != ".csv":
        return {path / f"{_safe(name)}.csv": _csv(table) for name, table in tables.items()}
    if len(tables) > 1:
        raise InputError(
            f"{path} can hold one table, and there are {len(tables)}: {', '.join(tables)}. "
            "Export to a folder, or to a file that ends in .xlsx."
        )
    return {path: _csv(*tables.values())}


def _safe(name: str) -> str:
    return re.sub(r"[^\w-]", "_", name)


def _csv(table: pd.DataFrame) -> bytes:
    inert = table.rename(columns=_inert)
    for name in inert.select_dtypes(include=["object", "str", "category"]):
        inert[name] = inert[name].astype(object).map(_inert)
    text: str = inert.to_csv(index=False, lineterminator="\r\n")
    # Without the byte-order mark Excel misreads whatever is not ASCII.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _inert(value: object) -> object:
    """CSV has no types, so text that looks like a formula gets the mark that spreadsheets use."""
    return f"'{value}" if isinstance(value, str) and _FORMULA_START.match(value) else value


def _workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    content = io.BytesIO()
    with pd.ExcelWriter(
        content, engine="xlsxwriter", date_format="yyyy-mm-dd", datetime_format="yyyy-mm-dd"
    ) as writer:
        for name, table in tables.items():
            if len(table) > SHEET_ROWS:
                raise InputError(
                    f"The table {name} has {len(table):,} rows, and a sheet holds {SHEET_ROWS:,}. "
                    "Export to a folder, as CSV."
                )
            title = _sheet_name(name, {taken.lower() for taken in writer.sheets})
            sheet = writer.book.add_worksheet(title)
            sheet.add_write_handler(str, _write_text)
            table.to_excel(writer, sheet_name=title, index=False, freeze_panes=(1, 0))
            for place, column in enumerate(table):
                widest = table[column].head(200).map(str).map(len).max() if len(table) else 0
                sheet.set_column(place, place, min(max(len(str(column)), widest) + 2, 40))
            if name == ANSWER:
                sheet.set_column(1, 1, 110, writer.book.add_format({"text_wrap": True}))
                sheet.activate()
    return content.getvalue()


def _write_text(sheet: "Worksheet", row: int, column: int, text: str, *style: object) -> int | None:
    """Left to itself, XlsxWriter turns text into formulas, array formulas and links."""
    return int(sheet.write_string(row, column, text, *style)) if text else None


def _sheet_name(name: str, taken: set[str]) -> str:
    title, copy = _safe(name)[:_SHEET_NAME_LENGTH], 1
    while title.lower() in taken:
        copy += 1
        title = f"{_safe(name)[: _SHEET_NAME_LENGTH - 4]}_{copy}"
    return title
