"""Excel workbooks: xlsx and xls."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from panels.errors import InputError
from panels.reading import limits
from panels.reading.account import Account
from panels.reading.cells.grid import Grid, grid_of
from panels.reading.notation.words import fold, spaced
from panels.reading.phrases import listed, shown
from panels.reading.vendors import any_vendors

ALL_SHEETS = "all"
_CURVE_SHEET = re.compile(any_vendors(lambda v: v.sheet_words))
_STYLES = "xl/styles.xml"
_PERCENT_FORMAT = re.compile(rb'numFmtId="(?:9|10)"|formatCode="[0#.,]{1,20} ?%')
_CELL_WITH_VALUE = re.compile(rb'<(?:\w+:)?c [^>]*?\br=["\']([A-Za-z]+)([0-9]+)["\'][^>/]*>')


def is_curve_sheet(name: str) -> bool:
    """Whether a publisher keeps a part of its zero-coupon curve in a sheet of this name."""
    return bool(_CURVE_SHEET.fullmatch(spaced(name)))


def sheet_grids(
    content: bytes, label: str, title: str, sheet: str | None, account: Account
) -> dict[str, Grid]:
    """The sheets asked for, or those of a publisher's curve, or else every visible one."""
    import python_calamine as calamine

    zipped = content.startswith(b"PK")
    with _refusing_damage(label):
        if zipped:
            _require_modest(content, label)
        percent = zipped and _has_percent_format(content)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        shown_sheets = [
            s.name for s in book.sheets_metadata if s.visible == calamine.SheetVisibleEnum.Visible
        ]
        names = _chosen(book.sheet_names, sheet, label, account) or shown_sheets
        if others := [shown(name) for name in book.sheet_names if name not in names]:
            account.tell("sheets not read", ", ".join(others))
        grids, cells = {}, 0
        for name in names:
            page = book.get_sheet_by_name(name)
            top = page.start[0] if page.start else 0
            cells += page.height * page.width
            limits.require_cells(cells, label)
            grid = grid_of(
                f"{label}, sheet {shown(name)}" if len(book.sheet_names) > 1 else label,
                name if len(names) > 1 and sheet else title,
                "xlsx workbook" if zipped else "xls workbook",
                enumerate(page.to_python(), top + 1),
                text=False,
            )
            grids[name] = replace(grid, has_percent_format=percent)
    return grids


def _chosen(names: list[str], sheet: str | None, label: str, account: Account) -> list[str]:
    if sheet is None:
        return [name for name in names if is_curve_sheet(name)]
    if found := [name for name in names if fold(name) == fold(sheet)]:
        return found[:1]
    if re.fullmatch("[0-9]{1,4}", sheet) and 1 <= int(sheet) <= len(names):
        name = names[int(sheet) - 1]
        if numbered := [n for n in names if n != name and spaced(n).startswith(f"{sheet} ")]:
            account.note(
                f"--sheet {sheet} counts from the first sheet, so {shown(name)} was read. For "
                f"{shown(numbered[0])}, give its name."
            )
        return [name]
    if sheet == ALL_SHEETS:
        return []
    wanted = set(spaced(sheet).split())
    if wanted and (found := [name for name in names if wanted <= set(spaced(name).split())]):
        return found
    choices = listed([shown(name) for name in names])
    raise InputError(f"{label} has no sheet {shown(sheet)}. Choose --sheet from {choices}.")


def _require_modest(content: bytes, label: str) -> None:
    """The workbook library unpacks all, and fills the whole rectangle around a sheet's cells."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        limits.require_bytes(sum(part.file_size for part in parts), label, " when unpacked")
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                f"{label} is a zip archive or a workbook of another kind than xlsx. "
                "Unpack it, or save it as xlsx or CSV."
            )
        for part in parts:
            rows, letters = 0, set()
            for cell in _CELL_WITH_VALUE.finditer(archive.read(part)):
                rows = max(rows, int(cell[2]))
                letters.add(cell[1])
            limits.require_cells(rows * max(map(_column_number, letters), default=0), label)


def _has_percent_format(content: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        styles = archive.read(_STYLES) if _STYLES in archive.namelist() else b""
    return bool(_PERCENT_FORMAT.search(styles))


def _column_number(letters: bytes) -> int:
    return sum(26**place * (code - 64) for place, code in enumerate(letters.upper()[::-1][:8]))


@contextmanager
def _refusing_damage(label: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in the workbook library is not an Exception.
        raise InputError(
            f"{label} is a damaged or password-protected workbook. Open it in a spreadsheet "
            "program and save it again, without a password."
        ) from None
