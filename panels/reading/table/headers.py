"""One name for each column, from a header of one or more rows."""

from panels.errors import InputError
from panels.reading.cells.grid import Grid
from panels.reading.notation import words
from panels.reading.notation.contracts import parse_contract
from panels.reading.notation.numbers import is_number
from panels.reading.notation.tenors import parse_tenor

_ROWS_ABOVE = 3


def column_names(
    grid: Grid, header: int | None, subheaders: list[int], date_column: int, width: int
) -> list[str]:
    """subheaders: the rows between the header and the quotes, such as one of units."""
    if header is None:
        if width > 2:
            raise InputError(
                f"{grid.label} has no header. Add a first row that names the columns, such as "
                "date,1Y,5Y,10Y."
            )
        return ["value"] * width
    names = [" ".join(cell.split()) for cell in grid.row(header)]
    if len(names) == width - 1 and date_column == 0 and names[0] and not words.names_date(names[0]):
        names.insert(0, "")  # R writes no header above its row names.
    names += [""] * (width - len(names))
    quoted = [n for n, name in enumerate(names) if name and not words.names_date(name)]
    quoted = [n for n in quoted if n != date_column]
    if not any(_names_instrument(names[n]) for n in quoted):
        for row in [*subheaders, *range(header - 1, max(header - _ROWS_ABOVE, 0) - 1, -1)]:
            if labels := _labels(grid.row(row), names, quoted):
                names = [
                    f"{labels[n]} {name}".strip() if n in labels else name
                    for n, name in enumerate(names)
                ]
                break
    elif len({names[n] for n in quoted}) < len(quoted) and header > 0:
        groups = _spread(grid.row(header - 1), len(names))
        names = [
            f"{groups[n]} {name}".strip() if n in quoted else name for n, name in enumerate(names)
        ]
    return names


def _names_instrument(text: str) -> bool:
    tenor = parse_tenor(text)
    return bool(parse_contract(text) or (tenor and (tenor.unit or is_number(text))))


def _labels(cells: list[str], names: list[str], quoted: list[int]) -> dict[int, str]:
    """The instruments that another row names, as Bloomberg puts tickers above `PX_LAST`."""
    if any(words.subject(names[n]) for n in quoted):
        return {}
    spread = _spread(cells, len(names))
    columns = quoted or [n for n in range(1, len(names)) if not names[n] and spread[n]]
    if columns and all(len(spread[n]) < 60 and _names_instrument(spread[n]) for n in columns):
        return {n: spread[n] for n in columns}
    return {}


def _spread(cells: list[str], width: int) -> list[str]:
    """A merged cell is stored in its first column only."""
    spread = (cells + [""] * width)[:width]
    for column in range(1, width):
        spread[column] = spread[column] or spread[column - 1]
    return spread
