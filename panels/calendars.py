"""The last trading days of EUA futures."""

from calendar import monthrange
from datetime import date, timedelta
from functools import cache


@cache
def eua_expiry(year: int, month: int) -> date:
    """The month's last Monday that starts a working week without a bank holiday in England."""
    month_end = date(year, month, monthrange(year, month)[1])
    monday = month_end - timedelta(days=month_end.weekday())
    closed = _bank_holidays(year) | _bank_holidays(year + 1)
    while any(monday + timedelta(days=ahead) in closed for ahead in range(5)):
        monday -= timedelta(weeks=1)
    return monday


@cache
def _bank_holidays(year: int) -> frozenset[date]:
    import holidays

    return frozenset(holidays.country_holidays("GB", subdiv="ENG", years=year))
