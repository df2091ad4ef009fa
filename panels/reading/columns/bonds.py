"""A table of bonds: a row for each date and bond, and what each of its columns holds."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading.account import Account
from panels.reading.columns import naming
from panels.reading.columns.bond_rows import text_columns, wanted_rows
from panels.reading.columns.roles import is_instrument
from panels.reading.notation.dates import is_date, parse_dates
from panels.reading.notation.numbers import is_number, missing, parse_numbers
from panels.reading.notation.words import spaced
from panels.reading.phrases import shown
from panels.reading.renaming import Renaming
from panels.reading.table.finding import Table

LAYOUT = "Give a table with the columns date, id, coupon, maturity and clean, dirty or yield."
QUOTES = ("clean", "dirty", "price", "yield", "discount")
# For each role: what the account calls it, and its headers, the preferred first.
_ROLES = {
    "id": (
        "the bonds' names",
        "id|bond id|isin(?: code)?|cusip|nemotecnico|ticker|code|codigo",
        "(?:(?:bond|gilt|security) )?(?:name|description)|bond|security|titulo|instrument",
    ),
    "coupon": (
        "the coupons",
        "(?:tasa (?:de )?)?(?:coupon|cupon|cpn|kupon)(?: rate)?|tasa facial",
    ),
    "maturity": (
        "the maturities",
        "(?:maturity|redemption)(?: date)?|(?:fecha (?:de )?)?vencimiento|falligkeit",
    ),
    "settlement": (
        "the settlement dates",
        "(?:settlement|settle)(?: date)?|value date|fecha (?:de )?(?:liquidacion|cumplimiento)",
    ),
    "clean": ("clean prices", "(?:mid )?clean(?: price)?|price clean|precio limpio"),
    "dirty": ("dirty prices", "dirty|(?:dirty|full|gross) price|price dirty|precio sucio"),
    "price": (
        "prices, taken as clean",
        "(?:(?:mid|close|closing|last) )?price|px last|precio|kurs",
    ),
    "accrued": ("accrued interest", "accrued(?: int(?:erest)?)?|cupon corrido|stuckzinsen"),
    "yield": (
        "yields to maturity",
        "(?:mid |closing )?(?:ytm|yield(?: to maturity)?)|yld ytm mid|rendite",
        "(?:tir|tasa|rendimiento)(?: (?:de )?(?:cierre|valoracion|negociacion))?",
    ),
    "discount": ("bills' discount rates", "(?:bank )?discount(?: rate)?"),
}
_UNIT = re.compile(" (?:in )?(?:pct|percent|per 100|e a|ea)$")
_SURE_SIGNS = ("coupon", "clean", "dirty", "accrued")
_OF_THE_BOND = re.compile("issue|emision|dated|maturity|redemption|vencimiento|coupon|cupon")
_COUPON_IN_NAME = re.compile(r"(?<![\w.,/])([0-9]+(?:[.,][0-9]+)?)?(?: ?([1-7])/([248]))? ?%")
_THIRTY_SECONDS = r"^([0-9]{2,3})[-:']([0-2][0-9]|3[01])([0-7+]?)$"


@dataclass(frozen=True, eq=False)
class BondTable:
    """rows: date, position (in the table), the roles that it has, and `ROLE_in_percent` marks."""

    table: Table
    rows: pd.DataFrame


def holds_bonds(table: Table, options: ReadOptions) -> bool:
    """A bond's maturity looks like an expiry, and its price like a future's."""
    if options.kind:
        return options.kind == "bonds"
    # The renaming is tried again by whichever reader follows, and is accounted for there.
    table = naming.with_new_names(table, Renaming(options.rename, Account()))
    roles, headers = _roles(table), [spaced(header) for header in table.headers.values()]
    if any(is_instrument(header) for header in table.headers.values()):
        return False
    if roles.keys() & _SURE_SIGNS or "cusip" in headers:
        return True
    is_coded = any(re.fullmatch("isin(?: code)?|bond(?: id)?", header) for header in headers)
    return "maturity" in roles and (is_coded or _names_with_coupons(table) is not None)


def find_bonds(
    table: Table, options: ReadOptions, account: Account, dates_like: Sequence[str] = ()
) -> BondTable:
    table = naming.with_new_names(table, Renaming(options.rename, account))
    roles, names = _roles(table), _names_with_coupons(table)
    lacking = [role for role in ("maturity", "coupon") if role not in roles]
    if names is not None and "coupon" in lacking:
        lacking.remove("coupon")
    if _OF_THE_BOND.search(spaced(table.date_header)):
        raise InputError(
            f"{table.grid.label} has no date for its quotes, only {shown(table.date_header)}. Add "
            "a column date, or name one with --rename OLD=date."
        )
    if lacking := lacking or ["clean"] * (not roles.keys() & QUOTES):
        other = ", OLD=dirty or OLD=yield" * (lacking == ["clean"])
        raise InputError(
            f"{table.grid.label} seems to hold bonds, but has no column {lacking[0]}. {LAYOUT} "
            f"Name a column with --rename OLD={lacking[0]}{other}. If these are futures, pass "
            "--kind futures."
        )
    dates = parse_dates(
        table.cells(table.date_column), table.where, options.date_format, dates_like
    )
    account.tell("dates", " and ".join(dates.spellings))
    account.find("dates", list(dates.spellings))
    rows = pd.DataFrame({"date": dates.days, "position": np.arange(len(table.rows))})
    rows = rows[wanted_rows(table, options.select, account)]
    for role, column in roles.items():
        cells = table.cells(column).iloc[rows["position"]]
        if role in ("maturity", "settlement"):
            rows[role] = _dates(table, cells, rows["position"], options, dates.spellings)
            rows[role] = _in_its_century(rows[role], cells, rows["date"])
        elif role == "id":
            rows[role] = cells.mask(missing(cells), "").to_numpy()
        else:
            rows[role], rows[f"{role}_in_percent"] = _numbers(table, column, cells, rows, options)
        account.tell("columns", f"{shown(table.as_written(column))} holds {_ROLES[role][0]}")
    if "coupon" not in roles and names is not None:
        coupons = table.cells(names).iloc[rows["position"]].map(_coupon_in)
        rows = rows.assign(coupon=coupons.to_numpy(float), coupon_in_percent=True)
        account.tell("columns", f"{shown(table.as_written(names))} gives the coupons")
    if unused := [table.as_written(n) for n in table.headers if n not in (*roles.values(), names)]:
        account.tell(
            "columns not used", ", ".join(name or "one without a header" for name in unused)
        )
    return BondTable(table, rows)


def _roles(table: Table) -> dict[str, int]:
    headers = {n: _UNIT.sub("", spaced(header)) for n, header in table.headers.items()}
    found = {}
    for role, (_, *patterns) in _ROLES.items():
        columns = [n for pattern in patterns for n in headers if re.fullmatch(pattern, headers[n])]
        # What the user has named comes first. A settlement can be a price too.
        for column in sorted(columns, key=lambda n: n not in table.codes):
            if role != "settlement" or any(map(is_date, table.sample(column))):
                found[role] = column
                break
    if found.keys() & {"clean", "dirty"}:
        found.pop("price", None)
    return found


def _names_with_coupons(table: Table) -> int | None:
    """The column with names like 4¼% Treasury Gilt 2032."""
    has_coupons = (
        n for n in text_columns(table) if any(_coupon_in(c) > 0 for c in table.sample(n))
    )
    return next(has_coupons, None)


def _coupon_in(name: str) -> float:
    spelt = unicodedata.normalize("NFKC", re.sub("([¼-¾⅛-⅞])", r" \1", name[:200])).replace(
        "⁄", "/"
    )
    if is_number(spelt) or not (found := _COUPON_IN_NAME.search(spelt)) or not any(found.groups()):
        return 0.0 if re.search(r"(?i)\b(?:bill|strip)", spelt) else np.nan
    return float((found[1] or "0").replace(",", ".")) + int(found[2] or 0) / int(found[3] or 1)


def _dates(
    table: Table, cells: pd.Series, places: pd.Series, options: ReadOptions, like: Sequence[str]
) -> np.ndarray:
    days, given = np.full(len(cells), "NaT", "datetime64[us]"), ~missing(cells)
    if given.any():
        where = places.to_numpy()[given]
        found = parse_dates(
            cells[given], lambda n: table.where(where[n]), options.date_format, like
        )
        if found.months_only:
            raise InputError(f"{table.where(where[0])}: a bond's dates need their day. Add it.")
        days[given] = found.days
    return days


def _in_its_century(days: pd.Series, cells: pd.Series, dates: pd.Series) -> pd.Series:
    """A year of two digits is read as a past one, and a bond matures in the future."""
    is_short = ~cells.str.contains("[0-9]{4}").to_numpy(bool)
    is_early = is_short & (days < dates - pd.DateOffset(years=10))
    return days.mask(is_early, days + pd.DateOffset(years=100))


def _numbers(
    table: Table, column: int, cells: pd.Series, rows: pd.DataFrame, options: ReadOptions
) -> tuple[np.ndarray, bool]:
    """And whether they are marked as percent. A price may be in 32nds, as 99-16+ or 99-164."""
    places, header = table.rows[rows["position"]], table.headers[column]
    ticks = cells.str.extract(_THIRTY_SECONDS)
    numbers = parse_numbers(
        cells.mask(ticks[0].notna(), "").reset_index(drop=True),
        table.grid.typed_in(np.full(len(places), column), places),
        lambda n: f"{table.grid.where(places[n])}, column {shown(header)}",
        options.decimal_mark,
        table.grid.separator,
        may_be_thousands=False,
    )
    whole, parts, eighths = ticks.replace({"+": "4", "": "0"}).to_numpy(float).T
    values = np.where(np.isnan(whole), numbers.values, whole + parts / 32 + eighths / 256)
    return values, bool(numbers.percent.any() or re.search("(?i)%|pct|per ?cent", header))
