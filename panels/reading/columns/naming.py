"""The names that columns go by: the user's, or a title row's in place of a bare code."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

from panels.reading.columns.curves import parse_parameter
from panels.reading.columns.maturities import are_supported
from panels.reading.notation import words
from panels.reading.notation.contracts import Delivery, parse_contract
from panels.reading.notation.dates import is_date
from panels.reading.notation.numbers import is_number
from panels.reading.notation.tenors import Tenor, parse_tenor, unit_named
from panels.reading.renaming import Renaming
from panels.reading.table.finding import Table
from panels.reading.table.headers import spread


def renamed(table: Table, renaming: Renaming, used: set[str]) -> dict[int, str]:
    """The new name of each column that has one, by its header, its number or a cell above it."""
    if not renaming:
        return {}
    new = {n: renaming.of([header], used) for n, header in table.headers.items()}
    for column in new:
        if (name := renaming.of([f"#{column + 1}"], used, patterns=False)) is not None:
            new[column] = name
    rest, width = renaming.without(used), max(table.headers, default=0) + 1
    for row in table.titles:
        merged = spread(row, width)
        for column in [n for n, name in new.items() if name is None]:
            header, own = table.headers[column], row[column] if column < len(row) else ""
            is_field = not words.subject(header)
            name = rest.of([merged[column] if is_field else own], used, patterns=False)
            new[column] = f"{name} {header}".strip() if name and is_field else name
    # Under a ticker that the reader knows, the header has the field too.
    for column in [n for n, name in new.items() if name is None]:
        ticker, _, field = table.headers[column].rpartition(" ")
        if name := rest.of([ticker], used, patterns=False) if not words.subject(field) else None:
            new[column] = f"{name} {field}"
    return {column: name for column, name in new.items() if name is not None}


def name_of_file(table: Table, renaming: Renaming, used: set[str]) -> str | None:
    """What the user says that the whole file or sheet holds."""
    grid = table.grid
    names = [grid.sheet, Path(grid.file).stem, Path(grid.file).name, grid.file]
    return renaming.without(used).of(names, used)


def with_headers(table: Table, new: dict[int, str]) -> Table:
    """A column whose new name is empty is no longer among the headers."""
    headers = {n: new.get(n, old) for n, old in table.headers.items() if new.get(n) != ""}
    codes = {n: table.codes.get(n, table.headers[n]) for n in new}
    return replace(table, headers=headers, codes=table.codes | codes)


def with_new_names(table: Table, renaming: Renaming) -> Table:
    """For a table in which only columns have names to change."""
    return with_headers(table, renamed(table, renaming, set()))


def from_titles(table: Table, values: list[int], one_of_many: bool) -> dict[int, str]:
    """A title row that names the instruments, where the header has codes that do not."""
    coded = {n: _meaning(table.headers[n], bare=True) for n in values}
    tenors = [meaning for meaning in coded.values() if isinstance(meaning, Tenor)]
    clear = 2 * sum(map(bool, coded.values())) > len(values) and are_supported(tenors)
    if clear and not any(tenor.coded for tenor in tenors):
        return {}
    for row in table.titles:
        cells = {n: row[n] for n in values if n < len(row) and not is_date(row[n])}
        if words.names_maturity(row[0]) and (unit := unit_named(row[0])):
            cells = {n: f"{cell} {unit}" if is_number(cell) else cell for n, cell in cells.items()}
        said = {n: m for n, cell in cells.items() if (m := _meaning(cell, bare=False))}
        if len(set(said.values())) < len(said):
            continue
        families = Counter(getattr(meaning, "family", "") for meaning in said.values())
        most = max(families.values(), default=0)
        if 2 * most < len(values) or most < (1 if one_of_many else 2):
            continue
        differs = any(
            isinstance(code := coded[n], Tenor) and isinstance(m, Tenor) and code.years != m.years
            for n, m in said.items()
        )
        if clear and not differs:
            return {}
        return {n: " ".join(cell.split()) for n, cell in cells.items() if cell}
    return {}


def _meaning(text: str, bare: bool) -> object:
    """bare: whether a number without a unit counts."""
    tenor = parse_tenor(text)
    if tenor and tenor.unit:
        return tenor
    if tenor and bare and not tenor.family:
        return text
    contract = parse_contract(text)
    # K1 and BBK01.WT3211 may be Mays only by chance.
    by_chance = isinstance(contract, Delivery) and (
        len(text) == 2 or re.search("[0-9]{3}", contract.family)
    )
    return parse_parameter(text) or (None if by_chance else contract)
