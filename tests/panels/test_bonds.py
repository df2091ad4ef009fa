"""Bonds' payments, accrued interest and yields, against QuantLib and published figures."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import curvework
from panels.types import from_continuous

DAY_COUNTS = {
    "act/act": ql.ActualActual(ql.ActualActual.ISMA),
    "nl/365": ql.Actual365Fixed(ql.Actual365Fixed.NoLeap),
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30e/360": ql.Thirty360(ql.Thirty360.European),
    "act/365": ql.Actual365Fixed(),
    "act/360": ql.Actual360(),
}
DAYS = ["2024-01-31", "2024-02-29", "2024-03-15", "2024-05-30", "2024-08-30", "2025-03-03"]
MATURITIES = ["2025-03-15", "2027-08-31", "2031-06-07", "2044-11-15", "2053-01-22"]


def day_of(text):
    return ql.DateParser.parseISO(str(text)[:10])


def their_bond(maturity, payments, day_count, coupon=0.045, issued="2020-01-01", **terms):
    end, tenor = day_of(maturity), ql.Period(payments)
    rule = (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward)
    schedule = ql.Schedule(
        day_of(issued), end, tenor, *rule, payments == 2 and ql.Date.isEndOfMonth(end)
    )
    return ql.FixedRateBond(0, 100, schedule, [coupon], day_count, ql.Unadjusted, **terms)


def quotes(days=DAYS, maturities=MATURITIES, **columns):
    rows = pd.DataFrame(product(days, maturities), columns=["date", "maturity"])
    return rows.assign(coupon=4.5, **columns)


def payments_of(panel):
    bonds = panel.bonds()
    bond, days, amounts = bonds.flows(bonds.next_coupon(panel.frame["accrued"].to_numpy()))
    return pd.DataFrame({"day": days.astype(str), "amount": amounts}).groupby(bond)


def their_payments(bond, day):
    flows = [f for f in bond.cashflows() if f.date() > day]
    return pd.Series([f.amount() for f in flows]).groupby([f.date().ISO() for f in flows]).sum()


@pytest.mark.parametrize(("payments", "day_count"), list(product((1, 2), DAY_COUNTS)))
def test_accrued_interest_is_quantlibs(payments, day_count):
    coupons = "annual" if payments == 1 else "semiannual"
    panel = curvework.open_panel(quotes(clean=97.0), compounding=coupons, day_count=day_count)
    for row in panel.frame.itertuples():
        bond = their_bond(row.maturity, payments, DAY_COUNTS[day_count])
        assert row.accrued == pytest.approx(bond.accruedAmount(day_of(row.Index)), abs=1e-10)


@pytest.mark.parametrize(
    ("payments", "day_count"), [(1, "act/act"), (2, "act/act"), (1, "nl/365"), (1, "30e/360")]
)
@pytest.mark.parametrize("rate", [-0.6, 3.9, 42.0])
def test_payments_prices_and_yields_are_quantlibs(payments, day_count, rate):
    coupons, count = "annual" if payments == 1 else "semiannual", DAY_COUNTS[day_count]
    panel = curvework.open_panel(quotes(ytm=rate), compounding=coupons, day_count=day_count)
    for row, (_, paid) in zip(panel.frame.itertuples(), payments_of(panel), strict=True):
        bond, day = their_bond(row.maturity, payments, count), day_of(row.Index)
        assert dict(paid.to_numpy()) == pytest.approx(dict(their_payments(bond, day)))
        price = bond.cleanPrice(rate / 100, count, ql.Compounded, payments, day)
        assert row.clean == pytest.approx(price, abs=1e-8)
    assert list(100 * from_continuous(panel.frame["continuous_yield"], coupons)) == pytest.approx(
        [rate] * len(panel.frame)
    )


def test_a_gilt_settles_after_holidays_and_goes_ex_dividend_as_in_quantlib():
    days = pd.bdate_range("2024-05-20", "2024-06-10").drop("2024-05-27").astype(str)
    panel = curvework.open_panel(quotes(days, ["2031-06-07"], clean=99.0), bond_market="uk")
    england, count = ql.UnitedKingdom(), DAY_COUNTS["act/act"]
    # QuantLib counts to the first day without the coupon.
    terms = {"exCouponPeriod": ql.Period(6, ql.Days), "exCouponCalendar": england}
    bond = their_bond("2031-06-07", 2, count, **terms)
    for row in panel.frame.itertuples():
        day = england.advance(day_of(row.Index), 1, ql.Days)
        assert day == day_of(row.settlement)
        assert row.accrued == pytest.approx(bond.accruedAmount(day))
        theirs = bond.bondYield(ql.BondPrice(99, ql.BondPrice.Clean), count, ql.Compounded, 2, day)
        assert from_continuous(row.continuous_yield, "semiannual") == pytest.approx(
            theirs, abs=1e-8
        )
    assert (panel.frame["accrued"] < 0).sum() == 6


def test_given_accrued_interest_gives_a_short_first_coupon():
    bond, day = (
        their_bond("2031-06-07", 2, DAY_COUNTS["act/act"], issued="2024-03-01"),
        "2024-04-10",
    )
    table = quotes([day], ["2031-06-07"], clean=99.0, accrued=bond.accruedAmount(day_of(day)))
    ((_, paid),) = payments_of(curvework.open_panel(table))
    assert dict(paid.to_numpy()) == pytest.approx(dict(their_payments(bond, day_of(day))))


def test_gilts_yields_are_the_debt_management_offices(market):
    path = market / "clean" / "uk_gilt_prices_weekly.csv"
    theirs = pd.read_csv(path, parse_dates=["date", "settlement", "maturity"])
    theirs = theirs[theirs["maturity"] - theirs["date"] > pd.Timedelta(days=90)]
    theirs = theirs.sort_values(["date", "maturity", "id"])
    given = curvework.open_panel(theirs).frame
    gaps = np.abs(
        1e4 * from_continuous(given["continuous_yield"].values, "semiannual") - 100 * theirs["ytm"]
    )
    assert gaps.quantile(0.99) < 0.001
    assert gaps.max() < 0.5
    computed = curvework.open_panel(theirs.drop(columns=["settlement", "accrued"])).frame
    assert computed["settlement"].equals(given["settlement"])
    assert ((computed["accrued"] < 0) == (given["accrued"] < 0)).mean() > 0.999
