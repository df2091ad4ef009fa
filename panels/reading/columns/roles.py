"""What each column is for: quotes, the instruments' names, expiries, or nothing."""

import re

import pandas as pd

from panels.errors import InputError
from panels.reading.notation import words
from panels.reading.notation.contracts import Delivery, Rank, Spot, parse_contract
from panels.reading.notation.dates import Dates, is_date, is_plain_number
from panels.reading.notation.numbers import is_number
from panels.reading.notation.tenors import parse_tenor
from panels.reading.phrases import shown
from panels.reading.table.finding import Table


def role_of(table: Table, column: int, date_format: str | None) -> str:
    header, sample = table.headers[column], table.sample(column)
    if re.search(r"\bflags?$", words.spaced(header)):
        return "empty"
    if not sample:
        return "value" if is_instrument(header) else "empty"
    numeric = 2 * sum(map(is_number, sample)) >= len(sample)
    dated = [cell for cell in sample if is_date(cell)]
    if words.names_instrument(header):
        return "key"
    if words.names_expiry(header) or words.names_maturity(header):
        days = [c for c in sample if not parse_contract(c) or is_plain_number(c) or len(c) > 9]
        has_days = days and (dated or (date_format and not numeric and words.names_expiry(header)))
        return "expiry" if has_days and not all(len(c) == 6 for c in days) else "key"
    if not numeric and all(map(parse_contract, sample)) and len(sample) < len(table.rows) / 2:
        return "key"
    if 2 * len(dated) > len(sample) and (not numeric or words.names_date(header)):
        return "date"
    counter = re.fullmatch("|unnamed 0|index|id|n|no|obs|row", words.spaced(header))
    if column == 0 and counter and all(cell.isdigit() for cell in sample):
        return "empty"
    if re.fullmatch("year|ano|month|mes|day|dia|week|semana", words.spaced(header)):
        return "text"
    # Under a header that promises numbers, text is a fault to name and not a column to pass over.
    promised = is_instrument(header) or words.names_price(header)
    return "value" if numeric or (promised and re.search("[0-9]", sample[0])) else "text"


def is_instrument(header: str) -> bool:
    return bool(parse_tenor(header) or parse_contract(header) or is_date(header))


def names_spot(header: str) -> bool:
    return isinstance(parse_contract(header), Spot)


def require_named(table: Table, values: list[int], other_dates: list[int]) -> None:
    label = table.grid.label
    if not any(table.headers.values()) and not table.date_header and len(values) > 1:
        raise InputError(
            f"{label} has no header. Add a first row that names the columns, such as "
            "date,1Y,5Y,10Y, or name them by number: --rename '#2=1Y,#3=5Y,#4=10Y'."
        )
    for column in values:
        if not table.headers[column]:
            raise InputError(
                f"{label}: column {column + 1} has numbers but no header. Name it, as in --rename "
                f"'#{column + 1}=10Y', or leave it out with --rename '#{column + 1}='."
            )
    for column in other_dates:
        between_quotes = min(values) < column < max(values)
        if between_quotes and not table.cells(column).equals(table.cells(table.date_column)):
            raise InputError(
                f"{label}: column {column + 1}, {shown(table.headers[column])}, has dates of its "
                "own. Head it date if it dates the quotes to its right, or expiry, or leave it "
                f"out with --rename '#{column + 1}='."
            )


def paired_columns(table: Table) -> dict[int, int]:
    """For a column such as PRICE, the column PRICE_CONTRACT that names its contract in each row."""
    places = {words.spaced(header): n for n, header in table.headers.items()}
    pairs = {n: places.get(f"{name} contract") for name, n in places.items()}
    found = {column: key for column, key in pairs.items() if key is not None}
    return found if len(found) > 1 else {}


def key_columns(
    table: Table, dates: Dates, named: list[int], spare: list[int], expiry: int | None
) -> list[int]:
    """The first named key, and such other text columns as tell apart the rows of one date."""
    meaningful = [n for n in named if any(map(is_instrument, table.sample(n)))]
    keys = (meaningful or named)[:1]
    known = pd.DataFrame({-1: dates.days} | {n: table.cells(n) for n in keys})
    if expiry is not None:
        known[expiry] = table.cells(expiry)
    repeats = known.duplicated().sum()
    for column in spare:
        if repeats and column not in keys:
            trial = known.copy()
            trial[column] = table.cells(column)
            # A status column that differs in a few repeated rows marks revisions, not instruments.
            if repeats - (left := trial.duplicated().sum()) > len(known) / 10:
                keys, known, repeats = [*keys, column], trial, left
    return keys


def spot_column(
    table: Table, values: list[int], labels: list[str], expiry: int | None
) -> int | None:
    """A long table of futures may repeat the day's spot price beside each contract."""
    spots = [n for n in values if names_spot(table.headers[n])]
    spots.sort(key=lambda n: words.field_order(table.headers[n]))
    contracts = [parse_contract(label) for label in labels]
    futures = expiry is not None or any(isinstance(c, Delivery | Rank) for c in contracts)
    maturities = any(tenor and tenor.unit for tenor in map(parse_tenor, labels))
    priced = any(
        words.field_order(table.headers[n]) < words.NOT_A_QUOTE for n in {*values} - {*spots}
    )
    return spots[0] if spots and priced and futures and not maturities else None
