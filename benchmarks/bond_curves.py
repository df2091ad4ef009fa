"""Curves fitted to real bonds: against the official curves, with a wrong price, and beside QuantLib.

python -m benchmarks.bond_curves [official] [wrong] [quantlib]
"""

import sys
import time

import numpy as np
import pandas as pd

from benchmarks.markets import market
from estimators import fitting
from estimators.acm.spec import AcmSpec
from estimators.curve.market import markets
from estimators.curve.model import CurveFit
from estimators.curve.spec import CurveSpec
from panels.bonds import DAYS_A_YEAR
from panels.types import BondPanel

SPEC = CurveSpec()
OFFICIAL = {
    "uk_gilt_prices_weekly": ("uk_zero_daily", [2, 3, 5, 7, 10, 12, 15, 20, 25]),
    "us_treasury_prices_2007_weekly": ("us_svensson_daily", [2, 3, 5, 7, 10, 12, 15, 20]),
}


def zero_yields(fit):
    """In bp, by date and years."""
    wide = fit.tables["zero_curve"].pivot(index="date", columns="maturity_months")["zero_yield"]
    return 1e4 * wide.rename(columns=lambda months: months / 12)


def gaps_to_official(name, fit):
    official, years = OFFICIAL[name]
    return (zero_yields(fit)[years] - 1e4 * market(official).at(years).frame).dropna(how="all")


def with_price(panel, row, change):
    rows = panel.frame.reset_index()
    rows.loc[row, "clean"] += change
    return BondPanel.of(rows, panel.quoted_compounding, panel.day_count)


def some_dates(panel, count):
    return [panel.between(day, day) for day in panel.dates.date[:: len(panel.dates) // count]]


def quantlib_fit(bonds):
    """Its seconds and its bonds' yield errors, given the same payments and prices."""
    import QuantLib as ql

    today = ql.Settings.instance().evaluationDate = ql.Date.from_date(bonds.day)
    days, helpers = (bonds.times * DAYS_A_YEAR).round().astype(int), []
    for n, price in enumerate(np.exp(bonds.log_prices)):
        own = bonds.bond == n
        payments = zip(bonds.amount[own], days[bonds.slot[own]].tolist(), strict=True)
        flows = [ql.SimpleCashFlow(amount, today + day) for amount, day in payments]
        bond = ql.Bond(0, ql.NullCalendar(), 100.0, flows[-1].date(), today - 1, flows)
        helpers.append(ql.BondHelper(ql.QuoteHandle(ql.SimpleQuote(price)), bond, ql.BondPrice.Dirty))
    began = time.process_time()
    curve = ql.FittedBondDiscountCurve(today, helpers, ql.Actual365Fixed(), ql.SvenssonFitting())
    curve.discount(1.0)
    seconds = time.process_time() - began
    discounts = np.array([curve.discount(today + day) for day in days.tolist()])
    prices = np.bincount(bonds.bond, bonds.amount * discounts[bonds.slot])
    return seconds, bonds.yields - bonds.yields_at(np.log(prices))


def beside_quantlib(one_date):
    """Seconds, and the RMS yield error in bp of every bond, outliers too."""
    began = time.process_time()
    fit = CurveFit.estimate(one_date, SPEC, 0, ())
    seconds, table = time.process_time() - began, fit.analyse(one_date).tables["bonds"]
    (bonds,) = markets(one_date, SPEC)
    prices = table["fitted_clean"] + one_date.frame["accrued"].to_numpy()[bonds.rows]
    errors = bonds.yields - bonds.yields_at(np.log(prices.to_numpy()))
    their_seconds, theirs = quantlib_fit(bonds)
    rms = [1e4 * np.sqrt(np.mean(each**2)) for each in (errors, theirs)]
    names = ["seconds", "their_seconds", "rms", "their_rms", "outliers"]
    return dict(zip(names, [seconds, their_seconds, *rms, table["outlier"].sum()], strict=True))


def print_official():
    for name in OFFICIAL:
        fit = fitting.fit(market(name), SPEC)
        squares = gaps_to_official(name, fit) ** 2
        print(f"{name}: {squares.mean(axis=None) ** 0.5:.2f} in all;", end=" ")
        print((squares.mean() ** 0.5).round(2).to_dict(), len(fit.tables["outliers"]), "outliers")
    gilts = fitting.fit(market("uk_gilt_prices_weekly"), SPEC).to_panel()
    banks = market("uk_zero_daily").between(gilts.first_date, gilts.last_date)
    ours, theirs = (
        fitting.fit(panel, AcmSpec(factors=3)).tables["term_premia"].query("maturity_months == 120")
        for panel in (gilts, banks)
    )
    gap = 1e4 * (ours["term_premium"] - theirs["term_premium"])
    print(f"The 10-year ACM premium from gilts is {(gap**2).mean() ** 0.5:.1f} bp RMS off")


def print_wrong():
    """The largest move of the zero yields from 2 to 20 years, with one price wrong."""
    rng, rows = np.random.default_rng(0), []
    for name in OFFICIAL:
        for panel in some_dates(market(name), 50):
            (bonds,), sound = markets(panel, SPEC), zero_yields(fitting.fit(panel, SPEC))
            places = {"shortest": 0, "longest": -1, "other": rng.integers(1, len(bonds.rows) - 1)}
            for which, place in places.items():
                for change in (2, -5, -90):
                    fit = fitting.fit(with_price(panel, bonds.rows[place], change), SPEC)
                    moved = (zero_yields(fit) - sound).loc[:, 2:20].abs().max(axis=None)
                    rows.append((which, change, fit.tables["bonds"]["outlier"].iloc[place], moved))
    table = pd.DataFrame(rows, columns=["bond", "points", "named", "moved"])
    measures = {"named": ["size", "mean"], "moved": ["median", "max"]}
    print(table.groupby(["points", "bond"]).agg(measures).round(2).to_string())


def print_quantlib():
    for name in OFFICIAL:
        dates = some_dates(market(name), 59)
        CurveFit.estimate(dates[0], SPEC, 0, ())
        found = pd.DataFrame(map(beside_quantlib, dates))
        seconds, excess = found[["seconds", "their_seconds"]].mean(), found["rms"] - found["their_rms"]
        print(
            f"{name}, {len(found)} dates: {1e3 * seconds.iloc[0]:.1f} ms against "
            f"{1e3 * seconds.iloc[1]:.0f}, {seconds.iloc[1] / seconds.iloc[0]:.0f} times; median "
            f"error {found['rms'].median():.2f} bp against {found['their_rms'].median():.2f}"
        )
        print(f"  Larger on {(excess > 0).sum()} dates:", found[excess > 0].round(3).to_dict("records"))


if __name__ == "__main__":
    parts = {"official": print_official, "wrong": print_wrong, "quantlib": print_quantlib}
    for part in sys.argv[1:] or parts:
        parts[part]()
