"""Headers that count from one, and so are ranks although each alone could be a month's code."""

import re

import pandas as pd

from panels.reading.columns.quote_table import QuoteSeries, QuoteTable
from panels.reading.notation import words
from panels.reading.notation.contracts import (
    Delivery,
    Rank,
    RankOrMonths,
    parse_contract,
)

_NUMBERED_ROOT = re.compile(r"([a-z]{1,4}) 0?([1-9][0-9]?)")
_MONTH_AHEAD = re.compile(r"(?:.+ )?[fm] 0?([1-9][0-9]?)")


def months_ahead(all_series: list[QuoteSeries]) -> dict[QuoteSeries, RankOrMonths]:
    """TTF M1, TTF M2 and so on, each of which alone could be a June."""
    matches = {s: _MONTH_AHEAD.fullmatch(words.spaced(s.label)) for s in all_series}
    found = {series: int(match[1]) for series, match in matches.items() if match}
    others = (parse_contract(series.label) for series in all_series if series not in found)
    run = len(found) > 1 and sorted(found.values()) == list(range(1, len(found) + 1))
    if not run or any(isinstance(contract, Delivery) for contract in others):
        return {}
    return {series: RankOrMonths(number) for series, number in found.items()}


def numbered_root(table: QuoteTable, all_series: list[QuoteSeries]) -> dict[QuoteSeries, Rank]:
    """HG1, HG2 and so on, unless G1 can be a February that is soon enough to be listed."""
    matches = {s: _NUMBERED_ROOT.fullmatch(words.subject(s.label)) for s in all_series}
    found = {s: Rank(int(match[2]), match[1]) for s, match in matches.items() if match}
    numbers = sorted(rank.number for rank in found.values())
    if len({rank.root for rank in found.values()}) != 1 or numbers != [*range(1, len(found) + 1)]:
        return {}
    # S1 and Y1 are the next season and year, unless a vendor's suffix makes a ticker of them.
    if all(
        len(rank.root) == 1 and words.spaced(s.label)[-1].isdigit() for s, rank in found.items()
    ):
        return {}
    first = min(found, key=lambda series: found[series].number)
    contract = parse_contract(first.label)
    if isinstance(contract, Delivery):
        start, end = pd.Series(table.dates.days).agg(["min", "max"]).dt.date
        return found if contract.full_year(start) > end.year + 3 else {}
    return found if contract is None and len(found) > 1 else {}
