"""Futures prices, in any of their layouts, as one panel."""

from collections.abc import Sequence

import pandas as pd

from panels.errors import InputError
from panels.options import ReadOptions
from panels.ranks import ranked, ranked_by_maturity
from panels.reading.account import Account
from panels.reading.columns.futures import instruments_of
from panels.reading.columns.quote_table import QuoteTable
from panels.reading.panel.calendars import BRING_YOUR_OWN, Calendar, calendar_of
from panels.reading.panel.expiries import name_by_expiry, quotes_with_expiries
from panels.reading.panel.quotes import place_of, without_duplicates
from panels.reading.phrases import counted
from panels.reading.vendors import EUA
from panels.types import SPOT, FuturesPanel, Suspect

_LONG_AFTER = pd.Timedelta(days=45)
_EARLY = pd.Timedelta(days=7)
_MOST_USUAL_RATIO = 20


def read_futures(
    tables: Sequence[QuoteTable], options: ReadOptions, account: Account
) -> FuturesPanel:
    calendar = calendar_of(options, account)
    instruments = instruments_of(tables, options, account)
    parts = [
        quotes_with_expiries(table, contracts, calendar, options, account).assign(table=place)
        for place, (table, contracts) in enumerate(zip(tables, instruments, strict=True))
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
        _require_timely(futures, tables, calendar, account)
    quotes = _positive(quotes, tables, options, account)
    _note_mixed_scales(quotes, account)
    prices = quotes.rename(columns={"instrument": "contract", "value": "price"})
    frame = ranked_by_maturity(prices) if constant else ranked(prices)
    return FuturesPanel(frame, constant_maturity=constant)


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


def _require_timely(
    futures: pd.DataFrame, tables: Sequence[QuoteTable], calendar: Calendar, account: Account
) -> None:
    """The last quotes of expired contracts show whether their expiries can be right."""
    by_date = futures.sort_values("date", kind="stable")
    moved = by_date[by_date.groupby("instrument")["value"].diff() != 0]
    last = moved.drop_duplicates("instrument", keep="last")
    late = last[(last["date"] > last["expiry"] + _LONG_AFTER) & account.in_use(last["date"])]
    late = late[late["expiry_from"] != "own"]
    if not late.empty:
        quote = late.iloc[0]
        raise InputError(
            f"{place_of(quote, tables)}: {quote['instrument']} still moves on "
            f"{quote['date']:%Y-%m-%d}, long after its expiry on {quote['expiry']:%Y-%m-%d}. Check "
            "the contract's name and --expiries; for a continuous series use --contract c1."
        )
    from_calendar = futures["expiry_from"].isin(["delivery", "rank"])
    if not from_calendar.any():
        if not futures.empty:
            account.tell("expiries", "from the file")
        return
    account.tell("expiries", f"from {calendar.label}")
    if not calendar.assumed:
        return
    ends = by_date[by_date["expiry_from"] == "delivery"].drop_duplicates("instrument", keep="last")
    ends = ends[ends["expiry"] < futures["date"].max() - _EARLY]
    step = by_date["date"].drop_duplicates().diff().median()
    off = ends[((ends["expiry"] - ends["date"]).abs() > max(_EARLY, step))]
    if 2 * len(off) > len(ends):
        quote = off.iloc[0]
        raise InputError(
            f"{quote['instrument']} is last quoted on {quote['date']:%Y-%m-%d}, but by the EUA "
            f"calendar it expires on {quote['expiry']:%Y-%m-%d}. {BRING_YOUR_OWN}, or "
            f"--expiries {EUA} if these are EUA futures."
        )
    confirmed = len(ends) > 0 and (ends["expiry"] == ends["date"]).all()
    if not confirmed and not futures.loc[from_calendar, "eua"].all():
        account.note(
            "The data give no expiries, so those of EUA futures were used. --expiries settles it."
        )


def _note_mixed_scales(quotes: pd.DataFrame, account: Account) -> None:
    """No refusal: in 2007, allowances of the first phase did cost a hundredth of later ones."""
    ratios = quotes["value"] / quotes.groupby("date")["value"].transform("min")
    usual = ratios.groupby(quotes["instrument"]).median()
    if usual.max() > _MOST_USUAL_RATIO:
        account.note(
            f"{usual.idxmax()} is usually {usual.max():.0f} times the lowest price of its date. "
            "Check that all prices are in one unit."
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
