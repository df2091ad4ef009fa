"""When contracts expire: by a market's calendar, or by the user's own list."""

import os
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from panels.calendars import EUA, LAST_YEAR, MARKETS, Market
from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading.account import Account
from panels.reading.columns.markets import Evidence
from panels.reading.notation.contracts import contract_name
from panels.reading.panel.expiry_lists import read_expiries

CHOOSE = (
    f"Pass --expiries with a market's calendar ({', '.join(MARKETS)}), or --expiries FILE, a "
    "table with the columns contract and expiry"
)
Month = tuple[int, int]


@dataclass(frozen=True)
class Calendar:
    """market: whose rule gives the expiries, or with a list, the one that the data point to.
    listed: the user's expiries by delivery year and month.
    given: whether the user chose it. reason: otherwise, what in the data did; empty for nothing.
    """

    label: str
    market: Market | None
    listed: dict[Month, date] | None = None
    given: bool = True
    reason: str = ""

    @property
    def is_default(self) -> bool:
        """Nothing but the default says that the market is EUA."""
        return not self.given and not self.reason

    def expiry(self, year: int, month: int, root: str, where: str) -> date:
        name = contract_name(year, month, root)
        if self.listed is not None:
            if (year, month) not in self.listed:
                raise InputError(f"{self.label} has no expiry for {name}, of {where}. Add it.")
            return self.listed[year, month]
        assert self.market
        in_cycle = month in (self.market.cycle or [month])
        if not in_cycle or not self.market.first_year <= year <= LAST_YEAR:
            raise InputError(
                f"{where} gives no expiry for {name}, and {self.label} has no such contract in "
                f"{year}. {CHOOSE}."
            )
        return self.market.expiry(year, month)

    def deliveries(self, cycle: tuple[int, ...] | None, first: date, years: int) -> list[Month]:
        """Every contract of the cycle that had not expired by `first`, nearest first."""
        if self.listed is None:
            span = range(first.year, min(first.year + years, LAST_YEAR) + 1)
            return [(year, month) for year in span for month in cycle or ()]
        months = sorted(key for key in self.listed if cycle is None or key[1] in cycle)
        days = np.array([self.listed[key] for key in months], dtype="datetime64[D]")
        if (out_of_order := np.diff(days) <= np.timedelta64(0)).any():
            year, month = months[int(np.argmax(out_of_order)) + 1]
            raise InputError(
                f"In {self.label}, {contract_name(year, month)} does not expire after the contract "
                "before it. Correct the list."
            )
        if days.size < 2 or days[0] - np.datetime64(first) > np.diff(days).max():
            raise InputError(
                f"{self.label} does not reach back to {first}, so the nearest contract of that "
                "date is not known. Add the earlier expiries."
            )
        return months


def calendar_of(options: ReadOptions, evidence: Evidence | None, account: Account) -> Calendar:
    """evidence: None where the data need no calendar."""
    shown = evidence.market if evidence and evidence.reason else None
    if options.expiries is None:
        return _chosen(evidence or Evidence(EUA), account)
    name = options.expiries.lower().replace("_", "-").replace(" ", "-")
    if name == EUA or (name in MARKETS and not os.path.isfile(options.expiries)):  # noqa: PTH113
        if evidence and shown and shown != name:
            account.note(
                f"The {MARKETS[name].title} calendar was used as asked, although "
                f"{evidence.reason}, which points to {MARKETS[shown].title}."
            )
        return Calendar(f"the {MARKETS[name].title} calendar", MARKETS[name])
    path = Path(options.expiries)
    if account.expiries is None:
        account.expiries = read_expiries(path, options.date_format)
    by_ticker = evidence and evidence.by_ticker and shown
    return Calendar(str(path), MARKETS[by_ticker] if by_ticker else None, account.expiries)


def _chosen(evidence: Evidence, account: Account) -> Calendar:
    if evidence.market is None:
        raise InputError(
            f"The data give no expiries, and do not seem to be EUA futures: {evidence.reason}. "
            f"{CHOOSE}."
        )
    market = MARKETS[evidence.market]
    if evidence.market != EUA:
        account.settled["expiries"] = evidence.market
        if not evidence.by_ticker:
            account.note(
                f"The expiries of {market.title} futures were used, since {evidence.reason}. "
                "--expiries settles it."
            )
    return Calendar(f"the {market.title} calendar", market, given=False, reason=evidence.reason)


def later_century(expiries: pd.Series, dates: pd.Series) -> pd.Series:
    """A two-digit year reads as past for a quote's date, but an expiry may lie decades ahead."""
    early = expiries < dates - pd.Timedelta(days=50 * 365)
    return expiries.mask(early, expiries + pd.DateOffset(years=100))
