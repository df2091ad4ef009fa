"""The last trading days of futures: for each market, its exchange's rule and the exceptions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache

EUA, WTI, BRENT, HENRY_HUB = "eua", "wti", "brent", "henry-hub"
HEATING_OIL, TTF, CORN = "heating-oil", "ttf", "corn"
MONTHLY = tuple(range(1, 13))
LAST_YEAR = 2099

Holidays = Callable[[int], frozenset[date]]

# The stock exchange closed on these days, and NYMEX settled as usual.
_OPEN_FOR_FUTURES = frozenset(
    map(date.fromisoformat, ("2007-01-02", "2012-10-29", "2012-10-30", "2018-12-05", "2025-01-09"))
)


@dataclass(frozen=True)
class Market:
    """rule: from the first day of the delivery month to the last trading day.
    first_year: no contract was delivered earlier.
    rule_from: the first delivery year for which the rule is known to be the exchange's.
    cycle: the delivery months, where the market has only one listing cycle.
    exceptions: by delivery month, the last trading days that the exchange set against its rule.
    """

    title: str
    rule: Callable[[date], date]
    holidays: Holidays
    first_year: int
    rule_from: int
    cycle: tuple[int, ...] | None = MONTHLY
    exceptions: Mapping[str, str] = field(default_factory=dict)

    def expiry(self, year: int, month: int) -> date:
        if exception := self.exceptions.get(f"{year}-{month:02d}"):
            return date.fromisoformat(exception)
        return self.rule(date(year, month, 1))


@cache
def _england(year: int) -> frozenset[date]:
    import holidays

    return frozenset(holidays.country_holidays("GB", subdiv="ENG", years=year))


@cache
def _united_states(year: int) -> frozenset[date]:
    import holidays

    return frozenset(holidays.financial_holidays("NYSE", years=year)) - _OPEN_FOR_FUTURES


def _before(day: date, count: int, holidays: Holidays) -> date:
    """So many business days before `day`."""
    while count:
        day -= timedelta(days=1)
        count -= day.weekday() < 5 and day not in holidays(day.year)
    return day


def _month_before(first: date) -> date:
    return (first - timedelta(days=1)).replace(day=1)


def _month_after(first: date) -> date:
    return (first + timedelta(days=31)).replace(day=1)


@cache
def eua_expiry(year: int, month: int) -> date:
    """The month's last Monday that starts a working week without a bank holiday in England."""
    month_end = _month_after(date(year, month, 1)) - timedelta(days=1)
    monday = month_end - timedelta(days=month_end.weekday())
    closed = _england(year) | _england(year + 1)
    while any(monday + timedelta(days=ahead) in closed for ahead in range(5)):
        monday -= timedelta(weeks=1)
    return monday


def _wti(first: date) -> date:
    """Three business days before the last one up to the 25th of the month before."""
    return _before(_month_before(first).replace(day=26), 4, _united_states)


def _brent(first: date) -> date:
    """The last business day of the second month before, but not the eve of the New Year.

    Up to February 2016: one business day before the last one up to 15 days before delivery.
    """
    if first < date(2016, 3, 1):
        return _before(first - timedelta(days=14), 2, _england)
    return _before(_month_before(first), 2 if first.month == 2 else 1, _england)


def _corn(first: date) -> date:
    """The business day before the 15th; before 2000, seven before the month's last one."""
    if first.year < 2000:
        return _before(_month_after(first), 8, _united_states)
    return _before(first.replace(day=15), 1, _united_states)


MARKETS: Mapping[str, Market] = {
    EUA: Market(
        "EUA", lambda first: eua_expiry(first.year, first.month), _england, 2005, 2005, None
    ),
    WTI: Market(
        "WTI",
        _wti,
        _united_states,
        first_year=1983,
        rule_from=2003,
        exceptions={
            "2005-12": "2005-11-18",
            "2006-12": "2006-11-17",
            "2007-12": "2007-11-16",
            "2008-01": "2007-12-18",
            "2011-12": "2011-11-18",
            "2012-12": "2012-11-16",
        },
    ),
    BRENT: Market("Brent", _brent, _england, first_year=1988, rule_from=2016),
    HENRY_HUB: Market(
        "Henry Hub",
        lambda first: _before(first, 3, _united_states),
        _united_states,
        first_year=1990,
        rule_from=2003,
        exceptions={
            "2004-12": "2004-11-24",
            "2005-01": "2004-12-28",
            "2008-12": "2008-11-24",
            "2009-12": "2009-11-24",
            "2010-12": "2010-11-24",
            "2011-01": "2010-12-28",
        },
    ),
    HEATING_OIL: Market(
        "heating oil",
        lambda first: _before(first, 1, _united_states),
        _united_states,
        first_year=1979,
        rule_from=1995,
        exceptions={
            "1996-12": "1996-11-27",
            "1997-12": "1997-11-26",
            "2000-01": "1999-12-30",
            "2002-12": "2002-11-27",
            "2003-12": "2003-11-26",
            "2005-01": "2004-12-30",
        },
    ),
    TTF: Market("TTF", lambda first: _before(first, 2, _england), _england, 2004, 2010),
    CORN: Market("corn", _corn, _united_states, 1959, 2000, cycle=(3, 5, 7, 9, 12)),
}
