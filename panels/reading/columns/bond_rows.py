"""Which rows of a table of bonds to read."""

import re

import numpy as np

from panels.errors import InputError
from panels.reading.account import Account
from panels.reading.notation.numbers import Mask, is_number
from panels.reading.notation.words import spaced
from panels.reading.phrases import counted, shown
from panels.reading.table.finding import Table

_NOT_FIXED = (
    r"(?i)\b(?:index[- ]?linked|linkers?|inflation|tips|uvr|frn|float\w*|undated)\b|^TUVT"
    r"|(?:^|[^-nt] )callable"
)
_YES = "(?i)y|yes|true|1|s[ií]"


def text_columns(table: Table) -> list[int]:
    return [n for n in table.headers if not all(map(is_number, table.sample(n)))]


def wanted_rows(table: Table, select: str | None, account: Account) -> Mask:
    """Those that `--select` names. Other than fixed-rate bonds count only if it asks for such."""
    wanted = np.ones(len(table.rows), bool)
    if select:
        terms = (re.escape(term.strip()) for term in select.split(",") if term.strip())
        if not (wanted := _having(table, rf"(?i)\b(?:{'|'.join(terms)})")).any():
            raise InputError(
                f"{table.grid.label} has no bond with {shown(select)} in its row. Give --select "
                "the start of a word in a column of names or kinds."
            )
        account.tell("rows dropped", f"{counted(int((~wanted).sum()), 'row')} not selected")
        if re.search(_NOT_FIXED, select):
            return wanted
    other = _having(table, _NOT_FIXED)
    for column in (n for n, name in table.headers.items() if re.search(_NOT_FIXED, spaced(name))):
        other |= table.cells(column).str.fullmatch(_YES).to_numpy(bool)
    if (other := other & wanted).any():
        said = f"{counted(int(other.sum()), 'row')}, first {table.where(int(other.argmax()))}"
        if not (wanted & ~other).any():
            raise InputError(
                f"Every bond is marked as index-linked, floating or callable: {said}. To read them "
                "as fixed-rate bonds, give --select that word."
            )
        account.note(f"Left out as index-linked, floating or callable: {said}.")
    return wanted & ~other


def _having(table: Table, pattern: str) -> Mask:
    found = (table.cells(n).str.contains(pattern).to_numpy(bool) for n in text_columns(table))
    return np.asarray(sum(found, np.zeros(len(table.rows))) > 0)
