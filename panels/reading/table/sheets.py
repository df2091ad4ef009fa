"""Which of a file's sheets hold the quotes."""

import re

from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading.account import Account
from panels.reading.cells.grid import Grid
from panels.reading.cells.workbooks import ALL_SHEETS, is_curve_sheet
from panels.reading.notation.words import fold
from panels.reading.phrases import listed, shown
from panels.reading.renaming import Renaming
from panels.reading.table.dating import NoTableError
from panels.reading.table.finding import Table, find_tables

_ABOUT = re.compile("(?:table of )?contents|read ?me")


def tables_in(sheets: dict[str, Grid], options: ReadOptions, account: Account) -> list[Table]:
    """Sheets of notes are passed over. Among several sheets of quotes, the user must choose."""
    found: dict[str, list[Table]] = {}
    refusals = []
    renaming = Renaming(options.rename, account)
    joined = len(sheets) == 1 or options.sheet is not None or all(map(is_curve_sheet, sheets))
    # A table of contents can have dates too.
    beside = {name: grid for name, grid in sheets.items() if not _ABOUT.fullmatch(fold(name))}
    for name, grid in (beside or sheets).items():
        try:
            found[name] = find_tables(grid, renaming, account)
        except NoTableError as refusal:
            refusals.append(refusal)
        except InputError:
            if joined:
                raise
            found[name] = []
    if not found:
        raise refusals[0]
    if len(found) > 1 and not joined:
        raise InputError(
            f"{next(iter(sheets.values())).file} has dates in the sheets "
            f"{listed([shown(name) for name in found])}. "
            f"Choose one with --sheet, or pass --sheet {ALL_SHEETS} to join them."
        )
    for name in filter(None, sheets):
        account.tell("sheets" if name in found else "sheets not read", shown(name))
    return [
        table
        for name, some in found.items()
        for table in some or find_tables(sheets[name], renaming, account)
    ]
