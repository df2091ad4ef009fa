"""Which of a file's sheets hold the quotes."""

from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading.account import Account
from panels.reading.cells.grid import Grid
from panels.reading.cells.workbooks import ALL_SHEETS
from panels.reading.phrases import listed, shown
from panels.reading.table.finding import NoTableError, Table, find_tables


def tables_in(sheets: dict[str, Grid], options: ReadOptions, account: Account) -> list[Table]:
    """Sheets of notes are passed over. Among several sheets of quotes, the user must choose."""
    found: dict[str, list[Table]] = {}
    refusals = []
    for name, grid in sheets.items():
        try:
            found[name] = find_tables(grid, account)
        except NoTableError as refusal:
            refusals.append(refusal)
        except InputError:
            if len(sheets) == 1 or options.sheet == ALL_SHEETS:
                raise
            found[name] = []
    if not found:
        raise refusals[0]
    if len(found) > 1 and options.sheet != ALL_SHEETS:
        file = next(iter(sheets.values())).label.rsplit(", sheet ", 1)[0]
        raise InputError(
            f"{file} has dates in the sheets {listed([shown(name) for name in found])}. "
            f"Choose one with --sheet, or pass --sheet {ALL_SHEETS} to join them."
        )
    return [t for name, some in found.items() for t in some or find_tables(sheets[name], account)]
