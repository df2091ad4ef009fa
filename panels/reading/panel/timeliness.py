"""Whether the expiries can be right, by the contracts' last quotes and the days of trading."""

from collections.abc import Sequence

import pandas as pd

from panels.errors import InputError
from panels.reading.account import Account
from panels.reading.columns.quote_table import QuoteTable
from panels.reading.panel.calendars import CHOOSE, Calendar
from panels.reading.panel.quotes import place_of
from panels.reading.phrases import counted, listed

_LONG_AFTER = pd.Timedelta(days=45)
_EARLY = pd.Timedelta(days=7)
# Beside quarters and Augusts, the exchanges list only the nearest few months of EUA futures.
_MOST_OTHER_MONTHS = 3


def check_expiries(
    futures: pd.DataFrame, tables: Sequence[QuoteTable], calendar: Calendar, account: Account
) -> None:
    if futures.empty:
        return
    if (futures["expiry_from"] == "own").all():
        account.tell("expiries", "from the file")
        return
    by_date = futures.sort_values("date", kind="stable")
    moved = by_date[by_date.groupby("instrument")["value"].diff() != 0]
    last_moves = moved.drop_duplicates("instrument", keep="last")
    ends = by_date.drop_duplicates("instrument", keep="last").set_index("instrument", drop=False)
    ends["moved"] = last_moves.set_index("instrument")["date"]
    days = pd.DatetimeIndex(by_date["date"].unique())
    _require_expired(last_moves, tables, account)
    repeated = ends[(ends["date"] > ends["expiry"] + _EARLY) & (ends["moved"] <= ends["expiry"])]
    if not repeated.empty:
        account.note(
            f"The last price of {listed(repeated['instrument'].tolist(), 3)} is repeated after "
            "expiry, as if filled forward. No model uses those prices."
        )
    ends.loc[repeated.index, "date"] = repeated["expiry"]
    dated = ends[ends["expiry_from"].isin(["delivery", "rank"])]
    because = f", since {calendar.reason}" if calendar.reason else ""
    account.tell("expiries", f"from {calendar.label}{because}")
    named = dated[dated["expiry_from"] == "delivery"]
    _check_last_quotes(named, days, calendar, account)
    if calendar.listed is not None:
        _check_list(dated, days, calendar, account)
    elif calendar.market and (dated["year"] < calendar.market.rule_from).any():
        account.note(
            f"For contracts before {calendar.market.rule_from}, {calendar.label} is not checked, "
            "and may be some days off. --expiries FILE gives your own dates."
        )
    if calendar.is_default:
        _check_default(futures, named[named["expiry"] < days[-1] - _EARLY], account)


def _require_expired(last: pd.DataFrame, tables: Sequence[QuoteTable], account: Account) -> None:
    late = last[(last["date"] > last["expiry"] + _LONG_AFTER) & account.in_use(last["date"])]
    late = late[late["expiry_from"] != "own"]
    if not late.empty:
        quote = late.iloc[0]
        raise InputError(
            f"{place_of(quote, tables)}: {quote['instrument']} still moves on "
            f"{quote['date']:%Y-%m-%d}, long after its expiry on {quote['expiry']:%Y-%m-%d}. Check "
            "the contract's name and --expiries; for a continuous series use --contract c1."
        )


def _check_last_quotes(
    ends: pd.DataFrame, days: pd.DatetimeIndex, calendar: Calendar, account: Account
) -> None:
    step = days.to_series().diff().median() if len(days) > 1 else _EARLY
    far = (ends["expiry"] - ends["date"]).abs() > max(_EARLY, step)
    expired = ends["expiry"] < days[-1] - _EARLY
    # A contract that the data's last three dates lack has stopped.
    stopped = ends["date"] < days[max(len(days) - 3, 0)]
    off = ends[far & (expired | stopped)]
    if off.empty:
        return
    quote = off.iloc[0]
    text = (
        f"{quote['instrument']} is last quoted on {quote['date']:%Y-%m-%d}, but by "
        f"{calendar.label} it expires on {quote['expiry']:%Y-%m-%d}"
    )
    if not calendar.given and 2 * (far & expired).sum() > expired.sum():
        raise InputError(f"{text}. {CHOOSE}.")
    if 2 * len(off) > (expired | stopped).sum() or calendar.listed is not None:
        more = f" ({counted(len(off), 'contract')} in all)" if len(off) > 1 else ""
        account.note(f"{text}{more}. Check the expiries.")


def _check_list(
    ends: pd.DataFrame, days: pd.DatetimeIndex, calendar: Calendar, account: Account
) -> None:
    market, closed, other = calendar.market, [], []
    weekdays = days[days.day_of_week < 5]
    daily = len(weekdays) > 0.85 * len(pd.bdate_range(days[0], days[-1])) > 0
    for name, expiry, year, month in ends[["instrument", "expiry", "year", "month"]].to_numpy():
        day = expiry.date()
        unquoted = daily and days[0] < expiry < days[-1] and expiry not in days
        if day.weekday() > 4 or unquoted or (market and day in market.holidays(day.year)):
            closed.append(f"{name} on {day}")
        elif market and year >= market.rule_from and day != (ruled := market.expiry(year, month)):
            other.append(f"{name} on {day} and not on {ruled}")
    if closed:
        account.note(
            f"By {calendar.label}, contracts expire on a day with no trading: "
            f"{listed(closed, 3)}. Check the list."
        )
    if other and market:
        account.note(
            f"By {calendar.label}, contracts expire on other days than by the {market.title} "
            f"calendar: {listed(other, 3)}. Check the list."
        )


def _check_default(futures: pd.DataFrame, expired: pd.DataFrame, account: Account) -> None:
    if len(expired) > 0 and (expired["expiry"] == expired["date"]).all():
        return
    other_months = (futures["month"] % 3 != 0) & (futures["month"] != 8)
    if other_months.groupby(futures["date"]).sum().median() > _MOST_OTHER_MONTHS:
        raise InputError(
            "The data give no expiries, and do not seem to be EUA futures: they quote many months "
            f"in a row. {CHOOSE}."
        )
    account.note(
        "The data give no expiries, so those of EUA futures were used. --expiries settles it."
    )
