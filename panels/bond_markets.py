"""The conventions of government bond markets."""

from dataclasses import dataclass
from typing import Literal

DayCount = Literal["act/act", "act/365", "act/360", "nl/365", "30/360", "30e/360"]
BondMarketName = Literal["us", "uk", "colombia", "germany"]


@dataclass(frozen=True)
class BondMarket:
    """ids: a pattern that its bonds' codes match. holidays: a country, or an exchange.
    settlement_days: business days from a quote to its settlement.
    ex_dividend_days: a trade that settles fewer business days before a coupon goes without it.
    """

    title: str = ""
    ids: str = "(?!)"
    coupons: Literal["annual", "semiannual"] = "semiannual"
    day_count: DayCount = "act/act"
    settlement_days: int = 0
    ex_dividend_days: int = 0
    holidays: str = ""


BOND_MARKETS: dict[BondMarketName, BondMarket] = {
    "us": BondMarket("US Treasuries", "(?:US)?912[0-9A-Z]{6,7}", settlement_days=1, holidays="US"),
    "uk": BondMarket(
        "gilts", "GB00[0-9A-Z]{8}", settlement_days=1, ex_dividend_days=7, holidays="GB-ENG"
    ),
    "colombia": BondMarket(
        "Colombia's TES",
        "T(?:FI[TC]|UVT|CO)[0-9]{8,9}|COL17CT[0-9]{5}",
        "annual",
        "nl/365",
        holidays="CO",
    ),
    "germany": BondMarket(
        "German federal bonds", "DE000[0-9A-Z]{7}", "annual", settlement_days=2, holidays="ECB"
    ),
}
