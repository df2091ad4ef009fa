"""Which contract a quote by rank belongs to, given the delivery months and the day of the roll."""

import numpy as np
import pandas as pd

from panels.calendars import EUA, MARKETS
from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading.account import Account
from panels.reading.notation.contracts import contract_name, parse_cycle
from panels.reading.panel.calendars import Calendar, Month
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
    """Leaves out the quotes that a list of expiries does not reach, if they will not be used."""
    cycle = _cycle(quotes, calendar, options, account)
    in_use = account.in_use(quotes["date"]).to_numpy()
    needed = in_use if in_use.any() and calendar.listed is not None else np.ones(len(quotes), bool)
    first, last, root = quotes["date"][needed].min(), quotes["date"].max(), quotes["root"].max()
    years = last.year - first.year + 1 + -(-int(quotes["rank"].max()) // len(cycle or [1]))
    months = calendar.deliveries(cycle, first.date(), years)
    days = pd.DatetimeIndex([calendar.expiry(y, m, root, "The file") for y, m in months])
    on_expiry = quotes["date"].isin(days)
    rolled = on_expiry.any() and _rolls_on_expiry(quotes[on_expiry], spot, options, account)
    nearest = days.searchsorted(quotes["date"], side="right" if rolled else "left")
    place = nearest + quotes["rank"].to_numpy() - 1
    if not months or place[needed].max() >= len(months):
        raise InputError(f"{calendar.label} ends before the last contract quoted. Add expiries.")
    kept = place < len(months)
    if calendar.listed is not None:
        span = months[max(nearest[needed].min() - 1, 0) : place[needed].max() + 1]
        _require_no_gap(span, cycle, {month for _, month in months}, calendar.label)
        kept &= (days[0] - quotes["date"] <= days.to_series().diff().max()).to_numpy()
    names = pd.Index([contract_name(year, month, root) for year, month in months])
    rank, place = (quotes["rank"] - (on_expiry & (not rolled)))[kept], place[kept]
    found = {"instrument": names[place], "expiry": days[place].as_unit("us"), "rank": rank}
    found |= dict(zip(("year", "month"), np.array(months)[place].T, strict=True))
    return pd.DataFrame(found, quotes.index[kept])


def _cycle(
    quotes: pd.DataFrame, calendar: Calendar, options: ReadOptions, account: Account
) -> tuple[int, ...] | None:
    """None for all the months of the user's list."""
    cycle, market = delivery_months(options), calendar.market
    if cycle or calendar.listed is not None or market is None:
        return cycle
    if market.cycle:
        return market.cycle
    if calendar.is_default or not quotes["yearly"].all():
        others = ", ".join(name for name in MARKETS if name != EUA)
        raise InputError(
            "The futures are given by rank (c1, c2, …), so their contracts depend on the "
            "listing cycle. For EUA futures, pass its delivery months: --cycle Dec, --cycle "
            f"Mar,Jun,Sep,Dec or --cycle monthly. For another market, pass --expiries with its "
            f"calendar ({others}), or --expiries FILE."
        )
    account.settled["cycle"] = "Dec"
    return (12,)


def _require_no_gap(
    span: list[Month], cycle: tuple[int, ...] | None, seen: set[int], label: str
) -> None:
    """A contract that the list lacks would move every later rank. span: the contracts in use."""
    if cycle is None and len(seen) > 9:
        seen = set(range(1, 13))
    years = range(span[0][0], span[-1][0] + 1)
    due = [(y, m) for y in years for m in sorted(cycle or seen) if span[0] < (y, m) < span[-1]]
    lacking = [month for month in due if month not in span]
    if lacking and (cycle or 4 * len(lacking) <= len(span)):
        raise InputError(
            f"{label} has no expiry for {contract_name(*lacking[0])}, so the ranks after it are "
            "not known. Add it, or give the months that the ranks count with --cycle."
        )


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
