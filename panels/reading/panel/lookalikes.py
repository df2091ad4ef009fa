"""Numbers that pass for rates and may be none: spreads, prices, discount factors and zeros."""

import re
from collections.abc import Sequence

import pandas as pd

from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading.account import Account
from panels.reading.columns.combinations import SPREADS, note_left_out
from panels.reading.columns.quote_table import QuoteSeries, QuoteTable
from panels.reading.notation import words
from panels.reading.panel.quotes import by_date, read_quotes
from panels.reading.panel.unit_evidence import stated_units
from panels.reading.phrases import listed, shown
from panels.reading.vendors import any_vendors

_SAYS_RATE = re.compile(
    r"\b(?:rates?|yields?|tasas?|tipos?|interest|interes|\w*zins\w*|policy|repo|\w*ibor"
    r"|ois|bills?|cash|overnight|selic|tona|ocr"
    rf"|{any_vendors(lambda v: v.rate_words)})\b"
)


def without_unmarked_spreads(
    table: QuoteTable, years: dict[QuoteSeries, float], options: ReadOptions, account: Account
) -> dict[QuoteSeries, float]:
    """10Y3M is a spread if its numbers are those of 10Y less those of 3M."""
    by_months = {round(12 * maturity, 6): series for series, maturity in years.items()}
    spreads = []
    for months, series in by_months.items():
        legs = [by_months.get(months - months % 12), by_months.get(months % 12)]
        two_numbers = len(re.findall("[0-9]+ ?[a-z]", words.fold(series.label))) == 2
        if months > 12 and two_numbers and not series.given and None not in legs:
            three = [series, *filter(None, legs)]
            quotes = read_quotes(table, three, options, Account(), options.units == "bp")
            wide = by_date(quotes.assign(instrument=quotes["series"])).reindex(columns=range(3))
            if (wide[0] - wide[1] + wide[2]).abs().median() < (
                wide[0] - wide[1]
            ).abs().median() / 20:
                spreads.append(series)
    note_left_out(spreads, SPREADS, account)
    return {series: maturity for series, maturity in years.items() if series not in spreads}


def note_unsupported_rates(
    tables: Sequence[QuoteTable], parts: list[pd.DataFrame], options: ReadOptions, account: Account
) -> None:
    """Any series of small numbers could pass for an interest rate."""
    if options.kind or options.units or options.compounding:
        return
    for table, quotes in zip(tables, parts, strict=True):
        text = "\n".join([*(s.text for s in table.series), table.grid.title, table.remarks])
        signs = quotes["percent"].any() or quotes["basis_points"].any() or stated_units(text)
        if not signs and not any(_SAYS_RATE.search(words.spaced(t)) for t in text.split("\n")):
            account.note(
                f"{shown(table.series[0].text)} was taken to be an interest rate, although the "
                "file does not say so. --kind settles it, and --rename says what it is."
            )


def require_not_discount_factors(rates: pd.DataFrame, label: str) -> None:
    """Read as percent, they fall with maturity from nearly 1% on every date."""
    whole = 100 * rates.dropna()
    if len(whole) < 1 or whole.shape[1] < 3:
        return
    falling = (whole.diff(axis=1).iloc[:, 1:] < 0).all(axis=None)
    if falling and whole.iloc[:, 0].between(0.8, 1).all() and (whole > 0).all(axis=None):
        raise InputError(
            f"{label} looks like discount factors: on every date its numbers fall with maturity "
            "from just under 1. Convert them to yields, or pass --units percent if they are yields."
        )


def note_zeros(rates: pd.DataFrame, account: Account) -> None:
    """A spreadsheet writes 0 for a formula that points at an empty cell."""
    zero = rates == 0
    everywhere = (zero | rates.isna()).all(axis=1) & (rates.count(axis=1) > 2)
    others = rates.mask(zero)
    near_zero = (others.ffill() < 0.01) | (others.bfill() < 0.01)
    sudden = (zero & ~near_zero).any(axis=1)
    days = rates.index[everywhere | sudden]
    if (days := days[account.in_use(days.to_series())]).size:
        account.note(
            f"Yields are exactly 0 on {listed([f'{day:%Y-%m-%d}' for day in days], 3)}. If that "
            "stands for no quote, empty those cells or pass the dates to --drop-dates."
        )
