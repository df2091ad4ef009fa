"""Bonds' prices, from whichever of clean prices, dirty prices and yields a file gives."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from panels.bond_markets import BondMarket
from panels.bonds import FACE, Bonds
from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading.account import Account
from panels.reading.columns.bonds import QUOTES, BondTable
from panels.reading.columns.kinds import require_applicable
from panels.reading.panel.bond_terms import bonds_of, settle_market, usual_accrued
from panels.reading.panel.quotes import without_dates, without_duplicates
from panels.reading.panel.remembering import finished
from panels.reading.phrases import counted
from panels.reading.table.finding import Table
from panels.types import BondPanel, Panel, Suspect, to_continuous

_NUMBERS = ["coupon", "accrued", *QUOTES]
_USUAL_PRICES, _MOST_COUPON, _LONGEST_LAG = (3, 300), 100, pd.Timedelta(days=45)
# Rates that all lie below this could be decimals.
_IN_DOUBT, _HIGH_COUPON = 0.2, 4


def read_bonds(found: Sequence[BondTable], options: ReadOptions, account: Account) -> Panel:
    tables, label = [each.table for each in found], found[0].table.grid.label
    require_applicable("bonds", options, label)
    for table in tables:
        account.tell("format", table.grid.form)
    account.tell("layout", "bond prices, a row for each date and bond")
    parts = [_completed(each, options).assign(table=n) for n, each in enumerate(found)]
    rows = without_dates(pd.concat(parts, ignore_index=True), options, account)
    rows = _named(_usable(rows, tables, account))
    market, given = settle_market(rows, options, account), rows["clean"].fillna(rows["dirty"])
    rows = _priced(rows, market, account)
    if rows.empty:
        raise InputError(
            f"{label} has no price of a bond that is still to mature. Check its dates."
        )
    if (usual := given.median()) < _USUAL_PRICES[0] or usual > _USUAL_PRICES[1]:
        raise InputError(f"{label} has prices near {usual:.4g}. Give them per 100 of face value.")
    quotes = rows.assign(
        instrument=rows["id"], value=rows["clean"], written=rows["clean"], series=0
    )
    rows = without_duplicates(quotes, tables, options, account)
    panel = BondPanel.of(rows, market.coupons, market.day_count)
    return finished(replace(panel, quoted_units=options.units or "percent"), options, account)


def _completed(found: BondTable, options: ReadOptions) -> pd.DataFrame:
    """With every column: coupons per 100, yields in decimals, and NaN for what is not given."""
    rows = found.rows.reindex(columns=["date", "position", "maturity", *_NUMBERS])
    rows["settlement"] = found.rows.get("settlement", pd.NaT)
    rows["id"] = found.rows.get("id", "")
    rows["clean"] = rows["clean"].fillna(rows["price"])
    rows["accrued"] = rows["accrued"].fillna(rows["dirty"] - rows["clean"])
    is_priced = rows[["clean", "dirty"]].notna().any(axis=1)
    for name in ("coupon", "yield", "discount"):
        is_marked = bool(np.any(found.rows.get(f"{name}_in_percent", False)))
        # Beside high coupons, yields of 0.25 are more likely those of a market with high rates.
        is_high = (
            name != "coupon" and rows["coupon"].median() > _HIGH_COUPON and rows[name].min() > 0.05
        )
        most = 1 if is_high else _IN_DOUBT
        if 0 < rows[name].abs().max() < most and not is_marked and options.units is None:
            if name == "coupon" or (rows[name].notna() & ~is_priced).any():
                raise InputError(
                    f"{found.table.grid.label} has no {name} above {most}, so they may be in "
                    "percent or decimals. Pass --units percent or --units decimal."
                )
            rows[name] = np.nan
        is_decimal = options.units == "decimal" and not is_marked and rows[name].abs().max() < 1
        rows[name] *= (
            100 if is_decimal else 0.01 if options.units == "bp" and name != "coupon" else 1
        )
    rows[["yield", "discount"]] /= 100
    return rows.astype({"settlement": rows["date"].dtype})


def _usable(rows: pd.DataFrame, tables: Sequence[Table], account: Account) -> pd.DataFrame:
    def require(is_wrong: pd.Series, fault: str) -> None:
        if is_wrong.any():
            row = rows[is_wrong].iloc[0]
            raise InputError(f"{tables[row['table']].where(row['position'])}: {fault}")

    if unquoted := int((is_bare := rows[list(QUOTES)].isna().all(axis=1)).sum()):
        account.tell("rows dropped", f"{counted(unquoted, 'row')} without a quote")
    rows = rows[~is_bare]
    if rows.empty:
        raise InputError(f"{tables[0].grid.label} has dates but no bond to read. Check the file.")
    rows = rows.assign(
        coupon=rows["coupon"].mask(rows["coupon"].isna() & rows["discount"].notna(), 0)
    )
    require(rows["maturity"].isna(), "the bond has no maturity. Give it, or delete the row.")
    require(rows["coupon"].isna(), "the bond has no coupon. Give it, with 0 for a bill.")
    require(~rows["coupon"].between(0, _MOST_COUPON), "that is no coupon. Give percent a year.")
    lag = rows["settlement"] - rows["date"]
    require(
        (lag < pd.Timedelta(0)) | (lag > _LONGEST_LAG),
        "the settlement is not within 45 days after the date. Correct it.",
    )
    return rows


def _named(rows: pd.DataFrame) -> pd.DataFrame:
    terms = rows["coupon"].map("{:g}% ".format) + rows["maturity"].dt.strftime("%Y-%m-%d")
    # A name like "UKT" or "TES" is the issuer's, and tells no bonds apart.
    is_shared = terms.groupby([rows["date"], rows["id"]]).transform("nunique") > 1
    is_vague = (rows["id"] == "") | rows["id"].isin(rows.loc[is_shared, "id"])
    return rows.assign(id=rows["id"].mask(is_vague, (rows["id"] + " " + terms).str.strip()))


def _accrued(rows: pd.DataFrame, bonds: Bonds, market: BondMarket, account: Account) -> pd.Series:
    """The file's, unless no coupon could give it. A long first one is under two usual ones."""
    paid = bonds.next_coupon(rows["accrued"].to_numpy())
    is_absurd = (paid < 0) | (paid > 2 * bonds.coupon / bonds.payments)
    for row in rows[is_absurd].tail(1).itertuples():
        account.note(
            "Accrued interest that no coupon gives was computed afresh for "
            f"{counted(int(is_absurd.sum()), 'quote')}, last {row.id} on {row.date:%Y-%m-%d}."
        )
    return (
        rows["accrued"].mask(is_absurd).fillna(pd.Series(usual_accrued(bonds, market), rows.index))
    )


def _priced(rows: pd.DataFrame, market: BondMarket, account: Account) -> pd.DataFrame:
    rows = rows.assign(settlement=bonds_of(rows, market).settlement)
    if matured := int((rows["maturity"] <= rows["settlement"]).sum()):
        account.tell("rows dropped", f"{counted(matured, 'quote')} on or after the maturity")
    for row in rows[rows["maturity"] < rows["date"] - _LONGEST_LAG].tail(1).itertuples():
        account.note(
            f"Quotes long after a bond's maturity were left out, last {row.id} on "
            f"{row.date:%Y-%m-%d}. Check its maturity, {row.maturity:%Y-%m-%d}."
        )
    rows = rows[rows["maturity"] > rows["settlement"]]
    if rows.empty:
        return rows
    bonds = bonds_of(rows, market)
    accrued = _accrued(rows, bonds, market, account)
    paid, days = (
        bonds.next_coupon(accrued.to_numpy()),
        (rows["maturity"] - rows["settlement"]).dt.days,
    )
    with np.errstate(all="ignore"):
        of_yield = bonds.prices(to_continuous(rows["yield"].to_numpy(), market.coupons), paid)
    of_discount = (FACE * (1 - rows["discount"] * days / 360)).where(rows["coupon"] == 0)
    clean = (
        rows["clean"].fillna(rows["dirty"] - accrued).fillna(of_discount).fillna(of_yield - accrued)
    )
    rows = rows.assign(clean=clean, accrued=accrued)
    is_void = ~((clean > 0) & (clean + accrued > 0) & np.isfinite(clean))
    account.set_aside += [
        Suspect(row.date.date(), row.id, "non-positive price", f"{row.clean:g} left out")
        for row in rows[is_void].itertuples()
    ]
    for row in rows[is_void].tail(1).itertuples():
        account.note(
            f"Left out, for want of a positive price: {counted(int(is_void.sum()), 'quote')}, last "
            f"{row.id} on {row.date:%Y-%m-%d}."
        )
    return rows[~is_void]
