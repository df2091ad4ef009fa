"""The name and the expiry of every futures quote."""

import re
from typing import Any

import numpy as np
import pandas as pd

from panels.errors import InputError
from panels.maturities import maturity_label
from panels.options import ReadOptions
from panels.reading.account import Account
from panels.reading.columns.futures import ConstantMaturity, DatedContract, Instrument
from panels.reading.columns.quote_table import QuoteSeries, QuoteTable
from panels.reading.notation import words
from panels.reading.notation.contracts import (
    Delivery,
    Rank,
    Spot,
    contract_name,
    parse_contract,
)
from panels.reading.notation.dates import parse_dates
from panels.reading.notation.numbers import missing
from panels.reading.panel.calendars import Calendar, later_century
from panels.reading.panel.ranks import contracts_of_ranks, delivery_months
from panels.reading.vendors import any_vendors
from panels.types import SPOT

_SECONDS_A_YEAR = 31_557_600
_SAYS_YEARLY = re.compile(
    rf"\b(?:yearly|annual|december|{any_vendors(lambda v: v.december_words)})\b"
)


def with_expiries(
    quotes: pd.DataFrame,
    table: QuoteTable,
    instruments: dict[QuoteSeries, Instrument],
    calendar: Calendar,
    options: ReadOptions,
    account: Account,
) -> pd.DataFrame:
    """Adds the columns instrument, expiry, year and month (of delivery), rank, root, yearly and
    expiry_from, which is spot, own, delivery, rank or constant.

    A quote by rank, or with only an expiry, is left for `name_by_expiry` to complete.
    """
    all_series = list(instruments)
    first_quotes = quotes.groupby("series")["date"].min()
    needed = set(quotes.loc[account.in_use(quotes["date"]), "series"].unique())
    about = {}
    for place, first in first_quotes.items():
        series = all_series[place]
        try:
            found = _name_and_expiry(instruments[series], first, table, calendar, options, account)
        except InputError:
            if place in needed or not needed:
                raise
            continue
        if found["instrument"] and not words.subject(series.label) and not table.is_long:
            account.tell("contracts", f"{table.grid.title} is {found['instrument']}")
        account.meanings[series] = _meaning(found)
        text = words.spaced(f"{series.text} {table.grid.title}")
        about[place] = {**found, "yearly": bool(_SAYS_YEARLY.search(text))}
    columns = ["instrument", "expiry", "year", "month", "rank", "root", "seconds", "expiry_from"]
    facts = pd.DataFrame(about.values(), pd.Index(about, int), [*columns, "yearly"])
    quotes = quotes[quotes["series"].isin(facts.index)].reset_index(drop=True)
    quotes = quotes.join(facts.astype({"expiry": "datetime64[us]"}), on="series")
    constant = quotes["expiry_from"] == "constant"
    ahead = pd.to_timedelta(quotes.pop("seconds").astype(np.int64), unit="s")
    quotes["expiry"] = quotes["expiry"].mask(constant, quotes["date"] + ahead)
    if table.expiry_column is not None:
        quotes = _with_own_expiries(quotes, table, table.expiry_column, options)
    return quotes


def _meaning(found: dict[str, Any]) -> str:
    if found["rank"]:
        return f"c{found['rank']}"
    if found["seconds"]:
        return f"a constant maturity of {maturity_label(found['seconds'] / _SECONDS_A_YEAR)}"
    expiry = "" if pd.isna(found["expiry"]) else f", expiring on {found['expiry']:%Y-%m-%d}"
    name = found["instrument"] or "a contract"
    return "the spot" if name == SPOT else f"{name}{expiry}"


def _name_and_expiry(
    instrument: Instrument,
    first: pd.Timestamp,
    table: QuoteTable,
    calendar: Calendar,
    options: ReadOptions,
    account: Account,
) -> dict[str, Any]:
    found = {"instrument": "", "expiry": pd.NaT, "rank": 0, "root": "", "seconds": 0}
    found |= {"year": 0, "month": 0}
    match instrument:
        case Spot():
            return found | {"instrument": SPOT, "expiry_from": "spot"}
        case Rank(number, root):
            return found | {"rank": number, "root": root, "expiry_from": "rank"}
        case ConstantMaturity(name, years):
            seconds = round(years * _SECONDS_A_YEAR)
            return found | {"instrument": name, "seconds": seconds, "expiry_from": "constant"}
        case DatedContract(name, day):
            name = _usual_name(name, first)
            return found | {"instrument": name, "expiry": pd.Timestamp(day), "expiry_from": "own"}
        case Delivery(_, month, root):
            year, month = instrument.full_year(first.date()), month or _only_month(options, account)
            expiry = pd.Timestamp(calendar.expiry(year, month, root, table.label))
            name = contract_name(year, month, root)
            return found | {
                "instrument": name,
                "expiry": expiry,
                "year": year,
                "month": month,
                "root": root,
                "expiry_from": "delivery",
            }


def _usual_name(label: str, first: pd.Timestamp) -> str:
    """`DEC-24` and `Dec24` are one contract. A label that says more than its month is kept."""
    contract = parse_contract(label)
    if not isinstance(contract, Delivery) or contract.family:
        return label
    if len(contract.year) == 1:
        return ""  # The code comes round every ten years.
    return contract_name(contract.full_year(first.date()), contract.month, contract.root)


def _only_month(options: ReadOptions, account: Account) -> int:
    months = delivery_months(options)
    if months is None:
        account.note(
            "Contracts named only by a year were taken to deliver in December. --cycle settles it."
        )
        return 12
    if len(months) > 1:
        raise InputError("The contracts are named only by their year. Give --cycle one month.")
    return months[0]


def _with_own_expiries(
    quotes: pd.DataFrame, table: QuoteTable, column: int, options: ReadOptions
) -> pd.DataFrame:
    positions = quotes["position"].to_numpy()
    cells = table.grid.column(column, table.rows[positions])
    given = ~missing(cells) & (quotes["expiry_from"] != "spot").to_numpy()
    expiry = pd.Series(pd.NaT, quotes.index, "datetime64[us]")
    if given.any():
        rows = positions[given]
        parsed = parse_dates(
            cells[given],
            lambda n: table.where(rows[n]),
            options.date_format,
            like=table.dates.spellings,
        )
        if parsed.months_only:
            raise InputError(
                f"{table.label} gives its expiries without a day. Add the days, or head that "
                "column contract."
            )
        expiry[given] = parsed.days
    expiry = later_century(expiry, quotes["date"])
    # A file may give each contract's expiry once only.
    named = quotes["instrument"] != ""
    expiry = expiry.fillna(expiry[named].groupby(quotes["instrument"][named]).transform("first"))
    spot = quotes["expiry_from"] == "spot"
    if (lacking := expiry.isna() & ~spot).any():
        quote = quotes[lacking].iloc[0]
        raise InputError(
            f"{table.where(quote['position'])}: {quote['instrument'] or 'the contract'} has "
            "no expiry. Add it, or name the contract spot."
        )
    return quotes.assign(expiry=expiry, expiry_from=quotes["expiry_from"].where(spot, "own"))


def name_by_expiry(
    quotes: pd.DataFrame, calendar: Calendar, options: ReadOptions, account: Account
) -> pd.DataFrame:
    """Gives quotes by rank their contracts, and every nameless quote a name."""
    by_rank = quotes["expiry_from"] == "rank"
    if by_rank.any():
        spot = quotes[quotes["expiry_from"] == "spot"].groupby("date")["value"].last()
        found = contracts_of_ranks(quotes[by_rank], spot, calendar, options, account)
        quotes = quotes.drop(quotes.index[by_rank].difference(found.index))
        by_rank = by_rank[quotes.index]
        quotes.loc[by_rank, found.columns] = found
    # A vendor's rank still counts the contract that expires that day.
    expiry_days = quotes.loc[quotes["date"] == quotes["expiry"], "date"]
    quotes["rank"] -= ~by_rank & quotes["date"].isin(expiry_days)
    nameless = quotes["instrument"] == ""
    if nameless.any():
        days = pd.DatetimeIndex(quotes.loc[nameless, "expiry"].unique())
        names = pd.Series([contract_name(day.year, day.month) for day in days], days)
        names = names.mask(names.duplicated(keep=False), days.strftime("%Y-%m-%d"))
        quotes.loc[nameless, "instrument"] = quotes.loc[nameless, "expiry"].map(names)
    return quotes
