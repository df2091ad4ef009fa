"""What a user can say about a file that the file cannot say for itself."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import PurePath
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from panels.bond_markets import BondMarketName, DayCount
from panels.calendars import MARKETS

Compounding = Literal["continuous", "annual", "semiannual"]
Units = Literal["percent", "decimal", "bp"]
Kind = Literal["yields", "curve", "rates", "futures", "surveys", "bonds"]
Quoted = Literal["zero", "par"]
DecimalMark = Literal["point", "comma"]
MaturityUnit = Literal["years", "months", "days", "business-days"]

_RATE = re.compile(r"([+-]?(?:[0-9]+[.,]?[0-9]*|\.[0-9]+)(?:e-?[0-9]{1,2})?) ?(%|bps?)?")
_MOST_WITHOUT_UNIT = 0.2


def _split(value: object) -> object:
    return [part.strip() for part in value.split(",")] if isinstance(value, str) else value


def _joined(value: object) -> object:
    """TOML and Python may give a list or a number where the command line gives text."""
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return str(value) if isinstance(value, int | PurePath) else value


def _paired(value: object) -> object:
    """TOML and Python may give a table of old and new names."""
    if isinstance(value, Mapping):
        return ",".join(f'"{old}"={new}' for old, new in value.items()) or None
    return value


def _mark_named(value: object) -> object:
    return "point" if value == "." else "comma" if value == "," else value


def is_rate(text: str) -> bool:
    """Whether it is a number, with or without a unit, and so names no file."""
    return bool(_RATE.fullmatch(text.strip()))


def as_rate(value: object) -> float:
    """`5%`, `50bp` or 0.05 in decimals. A bare 0.5 could be either, and is refused."""
    found = _RATE.fullmatch(str(value).strip())
    if found is None:
        raise ValueError("write a rate with its unit, like 5% or 50bp")
    number = float(found[1].replace(",", "."))
    if not found[2] and abs(number) >= _MOST_WITHOUT_UNIT:
        raise ValueError(f"it lacks its unit: write {number:g}%, if that is what you mean")
    rate = number / {None: 1, "%": 100}.get(found[2], 10_000)
    if abs(rate) >= 1:
        raise ValueError(f"that is {rate:.0%} a year. Check it")
    return rate


def _as_text(value: object) -> object:
    return str(value) if isinstance(value, float | int | PurePath) else value


def _each(value: object) -> object:
    return [*map(_as_text, value if isinstance(value, list | tuple) else [value])] if value else ()


@dataclass(frozen=True)
class Shown:
    """Marks what the help calls an option's value, where its type says too little."""

    text: str


REPEATABLE, SIGNED = "repeatable", "signed"
"""Marks of an option whose flag may be given several times, and whose value may begin with -."""

Text = Annotated[str, BeforeValidator(_joined), Field(min_length=1)]
RateOrFile = Annotated[str | None, BeforeValidator(_as_text), SIGNED, Shown("RATE|FILE")]
References = Annotated[tuple[Text, ...], BeforeValidator(_each), REPEATABLE, Shown("PANEL")]
Reference = Annotated[str | None, Shown("PANEL")]


@dataclass(frozen=True)
class Formerly:
    """Marks an option that the first release lacked, with the value that behaves as it did."""

    value: object


class Options(BaseModel):
    """Base of every option set: frozen, and strict about names. Imports no numerical library."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def as_stored(cls, stored: Mapping[str, Any]) -> dict[str, Any]:
        """The options of a stored fit or run, with those that did not exist when it was made."""
        former = {
            name: mark.value
            for name, field in cls.model_fields.items()
            for mark in field.metadata
            if isinstance(mark, Formerly)
        }
        return {**former, **stored}


class ReadOptions(Options):
    """How to read a file. `None` means: work it out from the file."""

    compounding: Compounding | None = Field(
        None,
        description="How the rates compound, or how often coupons are paid. Default: continuous, "
        "or for coupons semiannual.",
    )
    quotes: Quoted | None = Field(
        None, description="Zero-coupon yields, or par yields and swap rates. Default: detected."
    )
    units: Units | None = Field(None, description="Units of the rates. Default: detected.")
    kind: Kind | None = Field(None, description="What the file holds. Default: detected.")
    select: Text | None = Field(
        None, description="What to read, by header or by a word of it: pesos, or 1Y,5Y,10Y."
    )
    rename: Annotated[Text | None, BeforeValidator(_paired)] = Field(
        None, description="What headers or file names mean, as OLD=NEW: eua24=Dec24,long=10Y."
    )
    sheet: Text | None = Field(
        None, description="A workbook's sheets, by name, by number or by a word of it, or all."
    )
    date_format: Text | None = Field(None, description="How dates are written, such as %d/%m/%Y.")
    decimal_mark: Annotated[DecimalMark, BeforeValidator(_mark_named)] | None = Field(
        None, description="The decimal mark. Default: detected."
    )
    encoding: Text | None = Field(None, description="A text file's encoding. Default: detected.")
    maturity_unit: MaturityUnit | None = Field(
        None, description="The unit of maturities that are bare numbers, and of a file's taus."
    )
    tau: float | None = Field(
        None, ge=0.01, le=100, description="Read as a Nelson–Siegel curve with this tau, in years."
    )
    contract: Text | None = Field(
        None, description="What a file with one series of prices quotes: spot, Dec24 or c1."
    )
    cycle: Text | None = Field(
        None, description="Delivery months of futures given by rank: Dec, or Mar,Jun,Sep,Dec."
    )
    roll: Literal["on-expiry", "after-expiry"] | None = Field(
        None, description="When a file's c1 becomes the next contract."
    )
    expiries: Text | None = Field(
        None,
        description=f"A market's calendar ({', '.join(MARKETS)}), or a file with the columns "
        "contract and expiry. Default: by the tickers, or else eua.",
    )
    bond_market: BondMarketName | None = Field(
        None, description="Whose conventions bonds follow. Default: by their codes."
    )
    day_count: DayCount | None = Field(
        None, description="How bonds accrue interest. Default: the market's, or act/act."
    )
    settlement_days: int | None = Field(
        None, ge=0, le=20, description="Business days to a bond's settlement, if the file has none."
    )
    ex_dividend_days: int | None = Field(
        None, ge=0, le=30, description="Business days before a coupon that a bond goes without it."
    )
    duplicates: Literal["first", "last"] | None = Field(
        None, description="Which of two different quotes for one date to keep."
    )
    drop_dates: Annotated[tuple[date, ...], BeforeValidator(_split)] = Field(
        (), description="Leave out these dates, such as 2003-03-31,2004-04-30."
    )
    drop_nonpositive: bool = Field(
        False, description="Leave out futures prices that are zero or negative."
    )

    def reading(self) -> "ReadOptions":
        """These options alone, without those that a subclass adds."""
        return ReadOptions(**self.model_dump(include=set(ReadOptions.model_fields)))
