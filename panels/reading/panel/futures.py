"""Futures prices, in any of their layouts, as one panel."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from panels.errors import InputError
from panels.options import ReadOptions
from panels.ranks import ranked, ranked_by_maturity
from panels.reading.account import Account
from panels.reading.columns.futures import instruments_of
from panels.reading.columns.markets import market_of
from panels.reading.columns.quote_table import QuoteTable
from panels.reading.notation.contracts import Delivery, Rank, parse_contract
from panels.reading.notation.words import names_maturity
from panels.reading.panel.calendars import calendar_of
from panels.reading.panel.expiries import name_by_expiry, with_expiries
from panels.reading.panel.quotes import place_of, read_quotes, without_duplicates
from panels.reading.panel.ranks import delivery_months
from panels.reading.panel.scales import check_prices
from panels.reading.panel.timeliness import check_expiries
from panels.reading.phrases import counted, shown
from panels.types import SPOT, FuturesPanel, Suspect

# A typical change in logs from one quote to the next, which volumes show and prices do not.
_MOVE_OF_VOLUMES = 0.25
_NEAR_PAR = (70, 140)


def read_futures(
    tables: Sequence[QuoteTable], options: ReadOptions, account: Account
) -> FuturesPanel:
    instruments = instruments_of(tables, options, account)
    tables = [replace(t, series=list(some)) for t, some in zip(tables, instruments, strict=True)]
    parts = [_prices(table, options, account) for table in tables]
    if all(part.empty for part in parts):
        raise InputError(f"{tables[0].label} has dates but no quotes. Check the file.")
    evidence = None
    if any(
        table.expiry_column is None and isinstance(instrument, Delivery | Rank)
        for table, some in zip(tables, instruments, strict=True)
        for instrument in some.values()
    ):
        prices = [part["value"].median() for part in parts if not part.empty]
        evidence = market_of(tables, instruments, prices, delivery_months(options) or ())
    calendar = calendar_of(options, evidence, account)
    parts = [
        with_expiries(part, table, some, calendar, options, account).assign(table=place)
        for place, (part, table, some) in enumerate(zip(parts, tables, instruments, strict=True))
        if not part.empty
    ]
    quotes = name_by_expiry(pd.concat(parts, ignore_index=True), calendar, options, account)
    quotes = without_duplicates(quotes.assign(written=quotes["value"]), tables, options, account)
    futures = quotes[quotes["instrument"] != SPOT]
    constant = bool((futures["expiry_from"] == "constant").any())
    if constant and not (futures["expiry_from"] == "constant").all():
        raise InputError("The data mix constant maturities and contracts. Choose with --select.")
    if not constant:
        _require_one_to_one(futures, tables)
        account.find("own_expiries", set(futures["expiry_from"]) == {"own"})
        if account.found["own_expiries"] and (options.expiries or options.cycle):
            raise InputError("The data give their own expiries. Leave out --expiries and --cycle.")
        check_expiries(futures, tables, calendar, account)
    quotes = _positive(quotes, tables, options, account)
    check_prices(quotes, tables[0].label, account)
    prices = quotes.rename(columns={"instrument": "contract", "value": "price"})
    frame = ranked_by_maturity(prices) if constant else ranked(prices)
    return FuturesPanel(frame, constant_maturity=constant)


def _prices(table: QuoteTable, options: ReadOptions, account: Account) -> pd.DataFrame:
    quotes = read_quotes(table, table.series, options, account, may_be_thousands=True)
    if (quotes["percent"] | quotes["basis_points"]).any():
        raise InputError(f"{table.label} has percent signs, so these are not prices. Check --kind.")
    if table.expiry_column is not None and options.kind != "futures":
        matures = names_maturity(table.headers[table.expiry_column])
        nameless = not any(parse_contract(series.label) for series in table.series)
        if matures and nameless and _NEAR_PAR[0] < quotes["value"].median() < _NEAR_PAR[1]:
            account.note(
                f"{table.label} was read as futures, but with maturities and prices near 100 it "
                "could hold bonds, which need a column of coupons. --kind futures settles it."
            )
    whole = (quotes["value"] % 1 == 0).groupby(quotes["series"]).transform("all")
    counts = quotes[whole & (quotes["value"] > 0)]
    moves = np.log(counts["value"]).groupby(counts["series"]).diff().abs().groupby(counts["series"])
    if (wild := (moves.median() > _MOVE_OF_VOLUMES) & (moves.count() >= 10)).any():
        text = (
            f"{table.label}: {shown(table.series[wild.idxmax()].text)} has whole numbers that leap "
            "from day to day, as volumes do."
        )
        if options.kind != "futures":
            raise InputError(
                f"{text} Say which columns hold the prices with --select or --rename, or pass "
                "--kind futures if these are prices."
            )
        account.note(text)
    return quotes


def _require_one_to_one(futures: pd.DataFrame, tables: Sequence[QuoteTable]) -> None:
    pairs = futures.drop_duplicates(["instrument", "expiry"])
    for same, fix in (("instrument", "Correct it"), ("expiry", "Choose a market with --select")):
        clash = pairs[pairs.duplicated(same, keep=False)].sort_values(same, kind="stable")
        if not clash.empty:
            one, other = (
                f"{q['instrument']} expires on {q['expiry']:%Y-%m-%d} in {place_of(q, tables)}"
                for q in (clash.iloc[0], clash.iloc[1])
            )
            raise InputError(
                f"{one}, and {other}. Each contract needs an expiry of its own. {fix}."
            )


def _positive(
    quotes: pd.DataFrame, tables: Sequence[QuoteTable], options: ReadOptions, account: Account
) -> pd.DataFrame:
    positive = quotes["value"] > 0
    wrong = quotes[~positive & account.in_use(quotes["date"])].sort_values("date", kind="stable")
    if not positive.any():
        raise InputError(f"{tables[0].label} has no positive price. Check the file.")
    if wrong.empty:
        return quotes[positive]
    first = wrong.iloc[0]
    example = f"{first['instrument']} on {first['date']:%Y-%m-%d} is {first['value']:g}"
    if not (options.drop_nonpositive or account.lenient):
        others = f" ({len(wrong):,} prices are not)" if len(wrong) > 1 else ""
        raise InputError(
            f"{place_of(first, tables)}: the price of {example}. The models take logarithms, so "
            f"prices must be positive{others}. Correct it, or leave it out with --drop-nonpositive."
        )
    account.note(f"{counted(len(wrong), 'non-positive price')} left out: {example}.")
    account.set_aside += [
        Suspect(q.date.date(), q.instrument, "non-positive price", f"{q.value:g} left out")
        for q in wrong.itertuples()
    ]
    return quotes[positive]
