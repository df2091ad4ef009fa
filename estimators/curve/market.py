"""One date's bonds, as the search needs them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from estimators.arrays import Indices, Vector
from estimators.curve.spec import CurveSpec
from panels.bonds import DAYS_A_YEAR
from panels.errors import InputError
from panels.types import BondPanel, Panel

Mask = NDArray[np.bool_]

FEWEST = {"nelson-siegel": 5, "auto": 5, "svensson": 7}


@dataclass(frozen=True, eq=False)
class Market:
    """The bonds by maturity, and their payments bond by bond.

    rows: each bond's place in the panel. yields: continuous, on the same clock as `times`.
    times: the distinct years from a settlement to a payment.
    bond, slot, amount: each payment's bond, its place in `times`, and its size.
    """

    day: date
    rows: Indices
    years: Vector
    yields: Vector
    log_prices: Vector
    times: Vector
    bond: Indices
    slot: Indices
    amount: Vector

    def sensitivities(self) -> tuple[Vector, Vector]:
        """Each payment's share in its bond's yield, and each bond's duration."""
        times = self.times[self.slot]
        worth = (
            times
            * self.amount
            * np.exp(-self.yields[self.bond] * times - self.log_prices[self.bond])
        )
        durations = np.bincount(self.bond, worth).astype(np.float64)
        return worth / durations[self.bond], durations

    def yields_at(self, log_prices: Vector) -> Vector:
        """By Newton's method, from the bonds' own."""
        yields, times = self.yields, self.times[self.slot]
        for _ in range(50):
            worth = self.amount * np.exp(-yields[self.bond] * times)
            prices = np.bincount(self.bond, worth)
            step = (np.log(prices) - log_prices) * prices / np.bincount(self.bond, worth * times)
            yields = yields + step
            if not (np.abs(step) > 1e-9).any():
                break
        return yields


def as_bonds(panel: Panel) -> BondPanel:
    if not isinstance(panel, BondPanel):
        raise InputError(
            f"{panel.name or 'The panel'} holds {panel.kind}, and a curve is fitted to bonds. Give "
            "a table with the columns date, id, coupon, maturity and clean."
        )
    return panel


def rows_by_date(panel: BondPanel, spec: CurveSpec) -> dict[date, Indices]:
    """The places of each date's bonds that have enough to run, and not too much."""
    years, days = panel.bonds().years_left, panel.frame.index.to_numpy().astype("datetime64[D]")
    # A new 30-year bond has a few weeks more than that.
    used = (years >= spec.shortest_months / 12) & (years <= spec.longest_years + 0.25)
    distinct, firsts = np.unique(days, return_index=True)
    each = np.split(np.arange(len(days)), firsts[1:])
    return {day: rows[used[rows]] for day, rows in zip(distinct.tolist(), each, strict=True)}


def has_enough(panel: BondPanel, rows: Indices, spec: CurveSpec) -> bool:
    maturities = np.unique(panel.frame["maturity"].to_numpy()[rows])
    return len(maturities) >= FEWEST[spec.curve_form]


def markets(panel: BondPanel, spec: CurveSpec) -> Iterator[Market]:
    """Of each date that has enough bonds."""
    every = panel.bonds()
    clean, accrued, yields = (
        panel.frame[n].to_numpy() for n in ("clean", "accrued", "continuous_yield")
    )
    for day, rows in rows_by_date(panel, spec).items():
        if not has_enough(panel, rows, spec):
            continue
        columns = {n: getattr(every, n)[rows] for n in ("settlement", "maturity", "coupon")}
        bonds = replace(every, **columns)
        bond, paid_on, amount = bonds.flows(bonds.next_coupon(accrued[rows]))
        days, slot = np.unique((paid_on - bonds.settlement[bond]).astype(int), return_inverse=True)
        years, log_prices = bonds.years_left, np.log(clean[rows] + accrued[rows])
        market = Market(
            day, rows, years, yields[rows], log_prices, days / DAYS_A_YEAR, bond, slot, amount
        )
        yield replace(market, yields=market.yields_at(log_prices))
