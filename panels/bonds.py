"""Fixed-coupon bonds: their coupon dates, accrued interest, cash flows and yields.

Amounts are per 100 of face. Coupon dates run back from the maturity, and are not moved for
holidays. Every function takes whole columns.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from panels.bond_markets import DayCount

Days = NDArray[np.datetime64]
Array = NDArray[np.float64]
Counts = NDArray[np.int64]

FACE, DAYS_A_YEAR = 100.0, 365.25
# Accrued interest this near to the usual is taken as that: day counts and lags differ by so much.
_SLACK_DAYS, _ROUNDING = 6, 0.006
_STEPS, _NUDGE = 50, 1e-6


@dataclass(frozen=True, eq=False)
class Bonds:
    """coupon: a year's. payments: coupons a year."""

    settlement: Days
    maturity: Days
    coupon: Array
    payments: int
    day_count: DayCount

    @property
    def years_left(self) -> Array:
        """From the settlement to the maturity, on the curves' clock."""
        return (self.maturity - self.settlement).astype(np.float64) / DAYS_A_YEAR

    def coupon_dates(self, back: Counts, rows: Counts | slice = slice(None)) -> Days:
        """So many periods before the maturity. Half-yearly coupons keep to a month's end."""
        maturity = self.maturity[rows]
        last, day = maturity.astype("datetime64[M]"), _day(maturity)
        if self.payments > 1:
            day = np.where(_day(maturity + 1) == 1, 31, day)
        month = last - back * (12 // self.payments)
        dates: Days = np.minimum(_first(month) + day - 1, _first(month + 1) - 1)
        return dates

    def paid(self, back: Counts, rows: Counts | slice = slice(None)) -> Array:
        """The coupons on those dates. They are equal, except that act/360 pays for each day."""
        if self.day_count != "act/360":
            return self.coupon[rows] / self.payments
        days = self.coupon_dates(back, rows) - self.coupon_dates(back + 1, rows)
        return self.coupon[rows] * days.astype(np.float64) / 360

    @cached_property
    def remaining(self) -> Counts:
        """How many coupon dates follow the settlement."""
        months = self.maturity.astype("datetime64[M]") - self.settlement.astype("datetime64[M]")
        whole = months.astype(np.int64) // (12 // self.payments)
        return np.asarray(whole + (self.coupon_dates(whole) > self.settlement))

    @cached_property
    def period(self) -> tuple[Days, Days]:
        """The coupon dates around the settlement."""
        return self.coupon_dates(self.remaining), self.coupon_dates(self.remaining - 1)

    @cached_property
    def to_go(self) -> Array:
        """The part of this period that is left, as yields count it."""
        start, end = self.period
        if self.day_count.startswith("act"):
            return np.asarray((end - self.settlement) / (end - start))
        return self.payments * (self._years(start, end) - self._years(start, self.settlement))

    def accrued(self, is_ex_dividend: NDArray[np.bool_]) -> Array:
        start, end = self.period
        owed, early = self._years(start, self.settlement), self._years(self.settlement, end)
        return self.coupon * np.where(is_ex_dividend, -early, owed) + 0.0

    def next_coupon(self, accrued: Array) -> Array:
        """What the buyer gets next: the interest accrued, and that still to accrue.

        That is nothing when ex-dividend, and an odd amount for an odd first coupon.
        """
        implied = accrued + self.coupon * self._years(self.settlement, self.period[1])
        slack, usual = self.coupon * _SLACK_DAYS / 365 + _ROUNDING, self.paid(self.remaining - 1)
        off, is_none = np.abs(implied - usual), np.abs(implied) < slack
        is_usual = (off < slack) & (off <= np.abs(implied))
        return np.where(is_usual, usual, np.where(is_none, 0.0, implied))

    def prices(self, yields: Array, next_coupon: Array) -> Array:
        """With accrued interest, from continuously compounded yields."""
        rate, later = yields / self.payments, self.remaining - 1
        safe = np.where(rate == 0, 1e-300, rate)
        annuity = -np.expm1(-safe * later) / np.expm1(safe)
        each = (
            self.coupon / self.payments * (DAYS_A_YEAR / 360 if self.day_count == "act/360" else 1)
        )
        then = next_coupon + each * annuity + FACE * np.exp(-rate * later)
        return np.asarray(then * np.exp(-rate * self.to_go))

    def yields(self, prices: Array, next_coupon: Array) -> Array:
        """The inverse of `prices`, by Newton's method on their logarithms."""
        found, wanted = np.zeros(len(prices)), np.log(prices)
        with np.errstate(all="ignore"):
            for _ in range(_STEPS):
                now = np.log(self.prices(found, next_coupon))
                # A settled row stays, so that its last bits do not depend on the others.
                if not (is_open := np.abs(now - wanted) > 1e-13).any():
                    break
                slope = (np.log(self.prices(found + _NUDGE, next_coupon)) - now) / _NUDGE
                found = np.where(is_open, found + (wanted - now) / slope, found)
        return found

    def flows(self, next_coupon: Array) -> tuple[Counts, Days, Array]:
        """Each payment's bond, date and amount, bond by bond. A bill has one."""
        counts = np.where(self.coupon > 0, self.remaining, 1)
        rows = np.repeat(np.arange(len(counts)), counts)
        back = np.cumsum(counts)[rows] - 1 - np.arange(len(rows))
        is_next = back == self.remaining[rows] - 1
        coupons = np.where(is_next, next_coupon[rows], self.paid(back, rows))
        return rows, self.coupon_dates(back, rows), coupons + FACE * (back == 0)

    def _years(self, start: Days, end: Days) -> Array:
        """Within this coupon period."""
        days = (end - start).astype(np.float64)
        if self.day_count == "act/act":
            return np.asarray(days / np.subtract(*self.period[::-1]).astype(float) / self.payments)
        if self.day_count == "nl/365":
            return np.asarray((days - _leap_days(end) + _leap_days(start)) / 365)
        if self.day_count.startswith("act"):
            return days / int(self.day_count[-3:])
        first, last = np.minimum(_day(start), 30), _day(end)
        last = np.where((first == 30) | (self.day_count == "30e/360"), np.minimum(last, 30), last)
        months = (end.astype("datetime64[M]") - start.astype("datetime64[M]")).astype(np.int64)
        return np.asarray((30 * months + last - first) / 360)


def _first(months: Days) -> Days:
    return months.astype("datetime64[D]")


def _day(days: Days) -> Counts:
    return (days - _first(days.astype("datetime64[M]"))).astype(np.int64) + 1


def _leap_days(days: Days) -> Counts:
    """How many 29ths of February there have been, up to and on each day."""
    year: Counts = ((days + 1).astype("datetime64[M]") - 2).astype(np.int64) // 12 + 1970
    return year // 4 - year // 100 + year // 400


def business_days(place: str, days: Days) -> np.busdaycalendar:
    """Around these days. place: a country, with `-REGION` if needed; an exchange; or nothing."""
    if not place:
        return np.busdaycalendar()
    import holidays

    years = range(days.min().item().year - 1, days.max().item().year + 2)
    country, _, region = place.partition("-")
    if len(country) > 2:
        return np.busdaycalendar(holidays=list(holidays.financial_holidays(place, years=years)))
    closed = holidays.country_holidays(country, subdiv=region or None, years=years)
    return np.busdaycalendar(holidays=list(closed))
