"""One name for each column, from a header of one or more rows."""

import re
from itertools import pairwise

from panels.reading.cells.grid import Grid
from panels.reading.notation import words
from panels.reading.notation.contracts import parse_contract
from panels.reading.notation.numbers import is_number
from panels.reading.notation.tenors import parse_tenor
from panels.reading.vendors import any_vendors

_ROWS_ABOVE = 3
_TICKER = re.compile(rf"(?i).+ {any_vendors(lambda v: v.futures_suffixes)}")


def column_names(
    grid: Grid, header: int | None, subheaders: list[int], date_column: int, width: int
) -> list[str]:
    """subheaders: the rows between the header and the quotes, such as one of units."""
    if header is None:
        return ["value" if width <= 2 else ""] * width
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
    elif owners := _owners(names, quoted):
        names = [f"{owners[n]} {name}" if n in owners else name for n, name in enumerate(names)]
    elif len({names[n] for n in quoted}) < len(quoted) and header > 0:
        groups = spread(grid.row(header - 1), len(names))
        names = [
            f"{groups[n]} {name}".strip() if n in quoted else name for n, name in enumerate(names)
        ]
    return names


def _names_instrument(text: str) -> bool:
    tenor = parse_tenor(text)
    if _TICKER.fullmatch(text):
        return True
    return bool(parse_contract(text) or (tenor and (tenor.unit or is_number(text))))


def _labels(cells: list[str], names: list[str], quoted: list[int]) -> dict[int, str]:
    """The instruments that another row names, as Bloomberg puts tickers above `PX_LAST`."""
    if any(words.subject(names[n]) for n in quoted):
        return {}
    labels = spread(cells, len(names))
    columns = quoted or [n for n in range(1, len(names)) if not names[n] and labels[n]]
    if columns and all(len(labels[n]) < 60 and _names_instrument(labels[n]) for n in columns):
        return {n: labels[n] for n in columns}
    return {}


def _owners(names: list[str], quoted: list[int]) -> dict[int, str]:
    """In `Last,Settle,MOZ24,Last,Settle,MOZ25`, the ticker heads one column and names its block."""
    places = [place for place, n in enumerate(quoted) if words.subject(names[n])]
    if len(places) < 2 or len(quoted) % len(places):
        return {}
    size = len(quoted) // len(places)
    blocks = [quoted[start : start + size] for start in range(0, len(quoted), size)]
    fields = {tuple(names[n] for n in block if not words.subject(names[n])) for block in blocks}
    regular = all(b - a == size for a, b in pairwise(places)) and len(fields) == 1
    tickers = [quoted[place] for place in places]
    if not regular or not all(parse_contract(names[n]) for n in tickers):
        return {}
    pairs = zip(blocks, tickers, strict=True)
    return {n: names[ticker] for block, ticker in pairs for n in block if n != ticker}


def spread(cells: list[str], width: int) -> list[str]:
    """A merged cell is stored in its first column only."""
    filled = (cells + [""] * width)[:width]
    for column in range(1, width):
        filled[column] = filled[column] or filled[column - 1]
    return filled
