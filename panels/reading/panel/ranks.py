"""Which contract a quote by rank belongs to, given the delivery months and the day of the roll."""

import pandas as pd

from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading.account import Account
from panels.reading.notation.contracts import contract_name, parse_cycle
from panels.reading.panel.calendars import Calendar
from panels.reading.phrases import shown


def delivery_months(options: ReadOptions) -> tuple[int, ...] | None:
    if options.cycle is None:
        return None
    if months := parse_cycle(options.cycle):
        return months
    raise InputError(
        f"--cycle cannot be {shown(options.cycle)}. Give the delivery months, like Dec or "
        "Mar,Jun,Sep,Dec, or monthly."
    )


def contracts_of_ranks(
    quotes: pd.DataFrame,
    spot: pd.Series,
    calendar: Calendar,
    options: ReadOptions,
    account: Account,
) -> pd.DataFrame:
    cycle = delivery_months(options)
    if cycle is None and calendar.listed is None:
        if not (quotes["eua"] & quotes["yearly"]).all():
            raise InputError(
                "The futures are given by rank (c1, c2, …), so their contracts depend on the "
                "listing cycle. Pass its delivery months: --cycle Dec, --cycle Mar,Jun,Sep,Dec or "
                "--cycle monthly. For a market other than EUA, pass --expiries FILE."
            )
        cycle, account.settled["cycle"] = (12,), "Dec"
    first, last, root = quotes["date"].min(), quotes["date"].max(), quotes["root"].max()
    years = last.year - first.year + 1 + int(quotes["rank"].max()) // len(cycle or [1])
    months = calendar.deliveries(cycle, first.date(), years)
    days = pd.DatetimeIndex([calendar.expiry(y, m, root, "The file") for y, m in months])
    on_expiry = quotes["date"].isin(days)
    rolled = on_expiry.any() and _rolls_on_expiry(quotes[on_expiry], spot, options, account)
    nearest = days.searchsorted(quotes["date"], side="right" if rolled else "left")
    place = nearest + quotes["rank"].to_numpy() - 1
    if not months or place.max() >= len(months):
        raise InputError(f"{calendar.label} ends before the last contract quoted. Add expiries.")
    names = pd.Index([contract_name(year, month, root) for year, month in months])
    rank = quotes["rank"] - (on_expiry & (not rolled))
    found = {"instrument": names[place], "expiry": days[place].as_unit("us"), "rank": rank}
    return pd.DataFrame(found, quotes.index)


def _rolls_on_expiry(
    on_expiry: pd.DataFrame, spot: pd.Series, options: ReadOptions, account: Account
) -> bool:
    """Whether c1 is the next contract already on the day that a contract expires."""
    if options.roll:
        return options.roll == "on-expiry"
    front = on_expiry[(on_expiry["rank"] == 1) & (on_expiry["value"] > 0)]
    second = on_expiry[on_expiry["rank"] == 2].groupby("date")["value"].last()
    # An expiring contract stands at the spot; the next one is about a roll's carry away.
    basis = (front["value"] / front["date"].map(spot).astype(float) - 1).abs().dropna()
    carry = (front["date"].map(second).astype(float) / front["value"] - 1).abs().dropna()
    evident = len(basis) and len(carry) and carry.median() > 0.005
    rolled = bool(evident and basis.median() > carry.median() / 2)
    account.note(
        f"On an expiry day, c1 was taken to be the {'next' if rolled else 'expiring'} contract"
        f"{', as the spot suggests' if evident else ', as most vendors have it'}. "
        "--roll settles it."
    )
    account.settled["roll"] = "on-expiry" if rolled else "after-expiry"
    return rolled
