"""The conventions of a file's bonds: as given, as their codes show, or as their numbers do."""

from dataclasses import replace

import numpy as np
import pandas as pd

from panels.bond_markets import BOND_MARKETS, BondMarket
from panels.bonds import Bonds, Days, business_days
from panels.errors import InputError
from panels.options import ReadOptions
from panels.par import PAYMENTS
from panels.reading.account import Account
from panels.types import from_continuous

_AGREES, _CLOSE_YIELD = 0.8, 0.00007


def settle_market(rows: pd.DataFrame, options: ReadOptions, account: Account) -> BondMarket:
    """rows: with `id`, `coupon`, `maturity`, and NaN for what the file does not give."""
    if options.compounding == "continuous":
        raise InputError(
            "Bonds pay coupons once or twice a year. Pass --compounding annual or semiannual."
        )
    ids = pd.Series(rows["id"].unique())
    coded = (name for name, m in BOND_MARKETS.items() if ids.str.fullmatch(m.ids).mean() > _AGREES)
    name = options.bond_market or next(coded, None)
    market = BOND_MARKETS[name] if name else BondMarket()
    if name:
        account.settled["bond_market"] = name
        account.tell(
            "market", f"{market.title} ({'as given' if options.bond_market else 'by their codes'})"
        )
    given = options.model_dump(include={"day_count", "settlement_days", "ex_dividend_days"})
    given["coupons"] = options.compounding
    market = replace(market, **{key: value for key, value in given.items() if value is not None})
    market = _by_the_numbers(rows, market, bool(name or options.compounding), account)
    account.tell("compounding", f"{market.coupons} coupons and yields, {market.day_count}")
    if rows["settlement"].isna().any():
        account.tell("settlement", f"{market.settlement_days} business days after each date")
    if rows["accrued"].isna().any():
        days = market.ex_dividend_days
        ex = f", ex-dividend for {days} business days" if days else ", never ex-dividend"
        account.tell("accrued interest", f"computed where the file has none{ex}")
    return market


def bonds_of(rows: pd.DataFrame, market: BondMarket) -> Bonds:
    days, settlement, maturity = (_days(rows[name]) for name in ("date", "settlement", "maturity"))
    if market.settlement_days:
        open_days = business_days(market.holidays, days)
        days = np.busday_offset(days, market.settlement_days, "backward", busdaycal=open_days)
    settlement = np.where(np.isnat(settlement), days, settlement)
    coupons = rows["coupon"].to_numpy(float)
    return Bonds(settlement, maturity, coupons, PAYMENTS[market.coupons], market.day_count)


def usual_accrued(bonds: Bonds, market: BondMarket) -> np.ndarray:
    due = bonds.period[1]
    if not market.ex_dividend_days:
        return bonds.accrued(np.zeros(len(due), bool))
    open_days = business_days(market.holidays, bonds.settlement)
    last_with = np.busday_offset(due, -market.ex_dividend_days, "forward", busdaycal=open_days)
    return bonds.accrued(bonds.settlement > last_with)


def _days(column: pd.Series) -> Days:
    days: Days = column.to_numpy().astype("datetime64[D]")
    return days


def _by_the_numbers(
    rows: pd.DataFrame, market: BondMarket, is_stated: bool, account: Account
) -> BondMarket:
    """Accrued interest, or a yield beside a price, shows how often coupons are paid."""
    paying = rows[(rows["coupon"] > 0) & (rows["maturity"] - rows["date"] > pd.Timedelta(days=365))]
    paying = paying.iloc[:: len(paying) // 5000 + 1]
    other = replace(market, coupons="annual" if market.coupons == "semiannual" else "semiannual")
    (own, what), (others, _) = _agreement(paying, market), _agreement(paying, other)
    if min(own, others) >= _AGREES:
        if not is_stated and len(paying):
            account.note(
                "The bonds were taken to pay half-yearly coupons, since nothing says. If they pay "
                "yearly, pass --compounding annual; --bond-market sets all conventions at once."
            )
        return market
    if own < _AGREES <= others:
        if is_stated:
            raise InputError(
                f"The file's {what} those of {other.coupons} coupons, not {market.coupons} ones. "
                f"Pass --compounding {other.coupons}."
            )
        market = other
    elif own < _AGREES:
        account.note(
            f"For {1 - own:.0%} of the quotes, the file's {what} not those of {market.coupons} "
            "coupons. Check --compounding, --day-count, --units and --settlement-days."
        )
    _note_lag(paying, market, account)
    return market


def _agreement(rows: pd.DataFrame, market: BondMarket) -> tuple[float, str]:
    """The share of rows that bear the market out, and by what. Empty if nothing can."""
    if len(given := rows.dropna(subset="accrued")):
        bonds = bonds_of(given, market)
        paid = bonds.next_coupon(given["accrued"].to_numpy())
        is_usual = (paid == bonds.paid(bonds.remaining - 1)) | (paid == 0)
        return float(is_usual.mean()), "accrued amounts are"
    if len(given := rows.dropna(subset=["clean", "yield"])):
        bonds = bonds_of(given, market)
        accrued = usual_accrued(bonds, market)
        found = bonds.yields(given["clean"].to_numpy() + accrued, bonds.next_coupon(accrued))
        gaps = np.abs(from_continuous(found, market.coupons) - given["yield"].to_numpy())
        return float(np.mean(gaps < _CLOSE_YIELD)), "yields are"
    return 1.0, ""


def _note_lag(rows: pd.DataFrame, market: BondMarket, account: Account) -> None:
    if len(given := rows[rows["accrued"].notna() & rows["settlement"].isna()]):
        ahead = given["accrued"] - usual_accrued(bonds_of(given, market), market)
        if 0.75 < (days := (365 * ahead / given["coupon"]).median()) < 7:
            account.note(
                f"The file's accrued interest runs about {days:.0f} days past the settlement that "
                "was assumed, which tilts the shortest yields. Pass --settlement-days."
            )
