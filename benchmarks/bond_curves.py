"""Curves fitted to bonds: against the official curves, with a wrong price, and beside QuantLib.

python -m benchmarks.bond_curves [official] [wrong] [thin]
`make bench ARGS=bond_curves` has the last.
"""

import sys
import time

import numpy as np
import pandas as pd

from benchmarks.common import Comparison, market_file
from benchmarks.markets import market
from estimators import fitting
from estimators.acm.spec import AcmSpec
from estimators.curve.market import markets
from estimators.curve.model import CurveFit
from estimators.curve.spec import CurveSpec
from panels.bonds import DAYS_A_YEAR
from panels.samples import sample_bonds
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
        helpers.append(
            ql.BondHelper(ql.QuoteHandle(ql.SimpleQuote(price)), bond, ql.BondPrice.Dirty)
        )
    began = time.process_time()
    curve = ql.FittedBondDiscountCurve(today, helpers, ql.Actual365Fixed(), ql.SvenssonFitting())
    curve.discount(1.0)
    seconds = time.process_time() - began
    discounts = np.array([curve.discount(today + day) for day in days.tolist()])
    prices = np.bincount(bonds.bond, bonds.amount * discounts[bonds.slot])
    return seconds, bonds.yields - bonds.yields_at(np.log(prices))


def beside_quantlib(one_date):
    """Seconds; and RMS yield errors in bp, of the bonds that have weight and of all."""
    began = time.process_time()
    fit = CurveFit.estimate(one_date, SPEC, 0, ())
    seconds, table = time.process_time() - began, fit.analyse(one_date).tables["bonds"]
    (bonds,) = markets(one_date, SPEC)
    prices = table["fitted_clean"] + one_date.frame["accrued"].to_numpy()[bonds.rows]
    ours = seconds, bonds.yields - bonds.yields_at(np.log(prices.to_numpy()))
    found = {}
    for side, (took, errors) in {"ours": ours, "theirs": quantlib_fit(bonds)}.items():
        squares = (1e4 * errors) ** 2
        found[side, "seconds"], found[side, "all"] = took, squares.mean() ** 0.5
        found[side, "weighted"] = squares[~table["outlier"]].mean() ** 0.5
    return pd.Series(found)


def comparisons():
    is_real = market_file("") is not None
    for panel in map(market, OFFICIAL) if is_real else [sample_bonds()]:
        dates = some_dates(panel, 59)
        CurveFit.estimate(dates[0], SPEC, 0, ())
        found = pd.DataFrame(map(beside_quantlib, dates))
        ours, theirs = found["ours"], found["theirs"]
        excess = ours - theirs
        yield Comparison(
            f"One curve of {panel.name}, over {len(found)} dates",
            "QuantLib's SvenssonFitting",
            ours["seconds"].mean(),
            theirs["seconds"].mean(),
            50,
            f"median error {ours['all'].median():.2f} bp; the larger on "
            f"{(excess['weighted'] > 0).sum()} dates, or with the outliers on "
            f"{(excess['all'] > 0).sum()}, by up to {max(excess['all'].max(), 0):.3f} bp",
            f"median error {theirs['all'].median():.2f} bp",
        )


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


def print_thin():
    """The stored panel from a few gilts a date, drawn at random, against the Bank of England's."""
    gilts, rng = market("uk_gilt_prices_weekly"), np.random.default_rng(0)
    frame = gilts.frame.iloc[np.concatenate([bonds.rows for bonds in markets(gilts, SPEC)])]
    for count in (6, 12, 22):
        places = frame.assign(luck=rng.random(len(frame))).groupby("date")["luck"].rank()
        found = fitting.fit(BondPanel(frame[places <= count]), SPEC).to_panel().frame
        gaps = 1e4 * (found - market("uk_zero_daily").frame).abs().stack().dropna()
        print(
            f"{count} bonds: RMS {(gaps**2).mean() ** 0.5:.1f}, 99% within "
            f"{gaps.quantile(0.99):.0f}, at most {gaps.max():.0f}"
        )


if __name__ == "__main__":
    parts = {"official": print_official, "wrong": print_wrong, "thin": print_thin}
    for part in sys.argv[1:] or parts:
        parts[part]()
