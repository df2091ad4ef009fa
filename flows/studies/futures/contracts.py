"""From a user's word for a future to its name and expiry."""

import re
from contextlib import suppress
from datetime import date

import pandas as pd

from estimators.futures.desk.curve import last_quotes, lately_quoted
from estimators.futures.front import leads_with_december
from estimators.futures.quotes import futures_panel
from panels.calendars import LAST_YEAR, MARKETS
from panels.errors import InputError
from panels.reading.notation.contracts import (
    Delivery,
    contract_name,
    is_eua,
    parse_contract,
    root_of,
)
from panels.types import Panel


def future_named(text: str | None, panel: Panel, flag: str) -> tuple[str, date]:
    """A date, a contract, a rank, `spot`, or with no text the front contract.

    The name is the panel's own where it has the contract, and empty for a date.
    """
    frame, quotes = futures_panel(panel).frame, last_quotes(panel)
    today: date = quotes.index[0].date()
    word = (text or "front").strip().casefold()
    with suppress(ValueError):
        return "", date.fromisoformat(word)
    if word == "spot":
        return "", today
    live = lately_quoted(panel)
    if word == "front":
        december = live[live["expiry"].dt.month == 12]
        rows = december if len(december) and leads_with_december(panel) else live
    elif rank := re.fullmatch(r"c(\d{1,3})", word):
        rows = live.iloc[int(rank[1]) - 1 : int(rank[1])]
    else:
        listed = frame[frame["rank"] != 0].drop_duplicates("contract", keep="last")
        rows = listed[listed["contract"].str.casefold() == word]
        if rows.empty and (found := _by_delivery(word, listed, today)):
            return found
    if rows.empty:
        names = live["contract"].tolist()
        shown = ", ".join(names) if len(names) < 9 else f"{names[0]} to {names[-1]}"
        raise InputError(
            f'{flag} cannot be "{text}": the data give no expiry for it. Give a contract that is '
            f"listed on {today} ({shown}), or a date such as {live['expiry'].iloc[0]:%Y-%m-%d}."
        )
    return rows["contract"].iloc[0], rows["expiry"].iloc[0].date()


def _by_delivery(word: str, listed: pd.DataFrame, today: date) -> tuple[str, date] | None:
    """In another spelling; or unlisted, by the calendar that the listed contracts follow."""
    asked = parse_contract(word)
    if not isinstance(asked, Delivery) or not asked.month or asked.family:
        return None
    known, roots = {}, set()
    for row in listed.sort_values("expiry").itertuples():
        if isinstance(own := parse_contract(row.contract), Delivery) and own.month:
            expiry = row.expiry.date()
            known[own.full_year(expiry), own.month] = row.contract, expiry
            roots.add(root_of(own))
    root, month = root_of(asked), (asked.full_year(today), asked.month)
    if root and any(roots) and root not in roots and not is_eua(root):
        return None
    if month in known or not known or not today.year - 1 <= month[0] <= LAST_YEAR:
        return known.get(month)
    latest = list(known.items())[-12:]
    expiries = {
        market.expiry(*month)
        for market in MARKETS.values()
        if all(market.expiry(*delivery) == expiry for delivery, (_, expiry) in latest)
    }
    name = contract_name(*month, max(roots))
    return (name, expiries.pop()) if len(expiries) == 1 else None
