"""Which contract each series quotes: by its label, the user's word, or the file's name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from panels.calendars import EUA
from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading.account import Account
from panels.reading.columns.bonds import LAYOUT
from panels.reading.columns.combinations import (
    SPREADS,
    STRIPS,
    note_left_out,
    spreads_among,
    strips_among,
)
from panels.reading.columns.markets import names_goods
from panels.reading.columns.maturities import in_years
from panels.reading.columns.quote_table import QuoteSeries, QuoteTable
from panels.reading.columns.selection import best_fields, rename_advice, several_families
from panels.reading.columns.sequences import months_ahead, numbered_root
from panels.reading.notation import words
from panels.reading.notation.contracts import (
    Contract,
    Delivery,
    Rank,
    RankOrMonths,
    Spot,
    is_eua,
    parse_contract,
    parse_title,
    parse_year,
    parse_year_header,
    root_of,
)
from panels.reading.notation.dates import possible_dates
from panels.reading.notation.numbers import is_number
from panels.reading.notation.tenors import Tenor, parse_tenor
from panels.reading.phrases import listed, shown
from panels.reading.vendors import any_vendors

_TICKER = re.compile(rf"(?i)(?:\b[a-z] )?\w+ {any_vendors(lambda v: v.futures_suffixes)}")
_COUPON = re.compile(r"[0-9] ?%")


@dataclass(frozen=True)
class ConstantMaturity:
    """A price for delivery always so many years ahead."""

    name: str
    years: float


@dataclass(frozen=True)
class DatedContract:
    """A contract with its expiry in the file: in a column, or as the header `day`."""

    name: str
    day: date | None = None


Instrument = Spot | Delivery | Rank | ConstantMaturity | DatedContract


def instruments_of(
    tables: Sequence[QuoteTable], options: ReadOptions, account: Account
) -> list[dict[QuoteSeries, Instrument]]:
    for table in tables if options.kind != "futures" else ():
        names = [series.label for series in table.series]
        if table.expiry_column is not None:
            names += [cell for cell in table.grid.row(table.rows[0]) if not is_number(cell)]
        if coupon := next(filter(_is_bond, names), None):
            raise InputError(
                f"{table.label} seems to hold bonds, since it has {shown(coupon)}. {LAYOUT} If "
                "these are futures, pass --kind futures."
            )
    priced = [best_fields(_single(t, account), t, account, prices=True) for t in tables]
    spots = [_spot_beside_series(*each) for each in zip(tables, priced, strict=True)]
    priced = [[s for s in some if s not in spot] for some, spot in zip(priced, spots, strict=True)]
    found = [_by_labels(*each, options, account) for each in zip(tables, priced, strict=True)]
    # --contract is for the one file that says nothing; the others go by their names.
    silent = [n for n, labelled in enumerate(found) if not labelled]
    unnamed = [n for n in silent if not _by_name(tables[n], len(tables) > 1)]
    told = silent if len(silent) == 1 else unnamed
    if options.contract and not told:
        raise InputError(
            "--contract names a single series that has no name, and the data name theirs. Leave "
            "it out; --select chooses what to read, and --contracts which ranks to fit."
        )
    for place in silent:
        table, all_series = tables[place], priced[place]
        if len(all_series) > 1:
            all_series = _plain_price(all_series, account)
        if len(all_series) > 1:
            headers = listed([shown(series.text) for series in all_series])
            advice = rename_advice(table, all_series[0], "Dec24")
            raise InputError(
                f"{table.label} names no contract: it has {headers}. Head the columns like spot, "
                f"Dec24 or c1, or say what they mean: {advice}. "
                "For one of them, pass --select with --contract."
            )
        given = options.contract if place in told else None
        found[place] = {all_series[0]: _of_single(table, given, len(tables) > 1)}
    _require_one_market(found, tables[0].label)
    return [contracts | spot for contracts, spot in zip(found, spots, strict=True)]


def _is_bond(label: str) -> bool:
    return bool(_COUPON.search(label)) and words.field_order(label) < words.NOT_A_QUOTE


def _single(table: QuoteTable, account: Account) -> list[QuoteSeries]:
    """The series that can be one contract each. With an expiry of its own, a quarter is one."""
    spreads = spreads_among(table.series)
    strips = strips_among(table.series) if table.expiry_column is None else []
    left_out = {*spreads, *strips}
    single = [series for series in table.series if series not in left_out]
    quoted = [s for s in single if words.field_order(s.field) < words.NOT_A_QUOTE]
    if left_out and all(isinstance(parse_contract(s.label), Spot) for s in quoted):
        first, things = (strips[0], STRIPS) if strips else (spreads[0], SPREADS)
        raise InputError(
            f"{table.label} has {listed([shown(s.label) for s in strips or spreads], 4)}. These "
            f"may be {things}, which are not supported. If each is one month's contract, say "
            f"which: {rename_advice(table, first, 'Aug24')}."
        )
    note_left_out(spreads, SPREADS, account)
    note_left_out(strips, STRIPS, account)
    return single


def _plain_price(all_series: list[QuoteSeries], account: Account) -> list[QuoteSeries]:
    """A column headed only `Settle`, beside others that are not called prices."""
    prices = [series for series in all_series if words.names_price(series.label)]
    if len(prices) != 1 or words.subject(prices[0].label):
        return all_series
    others = listed([shown(series.label) for series in all_series if series not in prices])
    account.note(f"The prices are those of {shown(prices[0].label)}. Left out: {others}.")
    return prices


def _spot_beside_series(
    table: QuoteTable, all_series: list[QuoteSeries]
) -> dict[QuoteSeries, Instrument]:
    """In `date,close,spot`, the close is still a single series that needs a name."""
    spots = [series for series in all_series if isinstance(parse_contract(series.label), Spot)]
    others = [words.subject(series.label) for series in all_series if series not in spots]
    nameless = len(others) == 1 and re.fullmatch("(?:futur[eo]s?)?", others[0])
    return dict.fromkeys(spots, Spot()) if nameless and not table.is_long else {}


def _by_labels(
    table: QuoteTable, all_series: list[QuoteSeries], options: ReadOptions, account: Account
) -> dict[QuoteSeries, Instrument]:
    if table.expiry_column is not None:
        return {series: _with_own_expiry(series.label) for series in all_series}
    ahead = months_ahead(all_series) or numbered_root(table, all_series)
    parsed = {series: ahead.get(series) or _from_label(series.label) for series in all_series}
    known = {series: contract for series, contract in parsed.items() if contract}
    unknown = [shown(series.label) for series in all_series if series not in known]
    if not known:
        return {}
    if unknown and table.is_long:
        raise InputError(
            f"{table.label}: {unknown[0]} is not a contract that can be dated. Write it like "
            "spot, Dec24 or c1, add a column named expiry, or say what it means: "
            f"{rename_advice(table, next(s for s in all_series if s not in known), 'Dec24')}."
        )
    if unknown:
        account.note(f"Left out, as no contract is named: {listed(unknown)}.")
    if any(isinstance(c, Delivery) for c in known.values()):
        # Beside Z4 and H5, M5 is June.
        known |= {
            s: Delivery(s.label[1:], 1 if s.label[0] in "fF" else 6)
            for s, c in known.items()
            if isinstance(c, RankOrMonths) and s.label[1:].isdigit()
        }
    _check_dated_headers(
        [c.day for c in known.values() if isinstance(c, DatedContract) and c.day], table, account
    )
    numbers = sorted(c.number for c in known.values() if isinstance(c, RankOrMonths))
    as_ranks = bool(options.cycle or options.expiries)
    if numbers and not as_ranks and not options.maturity_unit:
        _assume_months(numbers, table.label, account)
    tenors = {s: c for s, c in known.items() if isinstance(c, Tenor)}
    if not as_ranks:
        tenors |= {
            s: Tenor(c.number, "", "") for s, c in known.items() if isinstance(c, RankOrMonths)
        }
    stated = "months" if numbers else table.stated_unit
    years = in_years(list(tenors.values()), options.maturity_unit, stated, table.label, account)
    constants = {
        s: ConstantMaturity(s.label.upper(), y) for s, y in zip(tenors, years, strict=True)
    }
    return {
        series: constants[series] if series in constants else _as_instrument(contract)
        for series, contract in known.items()
    }


def _check_dated_headers(days: list[date], table: QuoteTable, account: Account) -> None:
    if len(days) > 1 and len({(day.year, day.month) for day in days}) == 1:
        raise InputError(
            f"{table.label} names its contracts by days of one month, such as {days[0]}: a "
            "spreadsheet may have turned names like Dec24 into dates. Write them like Z24."
        )
    if days:
        account.note(
            f"The dates that name the contracts, such as {days[0]}, were taken as expiries."
        )


def _as_instrument(contract: Contract | DatedContract | Tenor) -> Instrument:
    assert not isinstance(contract, Tenor)
    return Rank(contract.number) if isinstance(contract, RankOrMonths) else contract


def _from_label(label: str) -> Contract | DatedContract | Tenor | None:
    days = {day for name, day in possible_dates(label).items() if not name.startswith("months")}
    if len(days) == 1:
        (day,) = days
        # A spreadsheet turns Dec-24 into the first of that month.
        return Delivery(str(day.year), day.month) if day.day == 1 else DatedContract("", day)
    if year := parse_year_header(label):
        return year
    tenor = parse_tenor(label)
    plain = tenor and (not tenor.family or (tenor.unit and names_goods(tenor.family)))
    return parse_contract(label) or (tenor if tenor and plain else None)


def _with_own_expiry(label: str) -> Instrument:
    contract = parse_contract(label)
    if isinstance(contract, Spot | Rank):
        return contract
    reused = isinstance(contract, RankOrMonths) or label.isdigit() or parse_tenor(label)
    return DatedContract("" if reused else label)


def _assume_months(numbers: list[int], label: str, account: Account) -> None:
    shown_numbers = listed([str(number) for number in numbers])
    if numbers == list(range(numbers[0], numbers[0] + len(numbers))):
        raise InputError(
            f"{label}: the futures {shown_numbers} could be ranks or constant maturities. Pass "
            "--cycle with the delivery months or --expiries for ranks, or --maturity-unit months."
        )
    account.note(
        f"The futures {shown_numbers} were taken as constant maturities in months. "
        "--maturity-unit settles it; for ranks pass --cycle."
    )


def _by_name(table: QuoteTable, one_of_many: bool) -> Contract | None:
    """From a ticker above the table, or else from the name of the file or sheet."""
    tickers = {parse_contract(ticker) for ticker in _TICKER.findall(table.remarks)}
    title = table.grid.title
    contract = tickers.pop() if len(tickers) == 1 else None
    contract = contract or parse_title(title) or (parse_year(title) if one_of_many else None)
    return replace(contract, family="") if contract else None


def _of_single(table: QuoteTable, given: str | None, one_of_many: bool) -> Instrument:
    contract = parse_contract(given) if given else _by_name(table, one_of_many)
    if given and contract is None:
        raise InputError(
            f"--contract cannot be {shown(given)}. Write it like spot, Dec24, MOZ24 or c1."
        )
    if contract is None:
        raise InputError(
            f"{table.label} has one series of prices and does not say of what. Pass --contract "
            "spot, --contract Dec24, or --contract c1 with --cycle; or name the file so. If it is "
            "an interest rate, pass --kind rates."
        )
    return _as_instrument(contract)


def _require_one_market(found: list[dict[QuoteSeries, Instrument]], label: str) -> None:
    contracts = [c for part in found for c in part.values() if isinstance(c, Delivery | Rank)]
    roots = {EUA if is_eua(root) else root for root in map(root_of, contracts) if root}
    families = {words.subject(c.family) for c in contracts if c.family}
    # Marks such as (R1) or V25 tell no markets apart, unless one contract comes with two of them.
    plain = {re.sub(r"\b(?:[a-z]|[0-9]+)\b", "", family).strip() for family in families} - {""}
    distinct = {replace(c, family="") for c in contracts}
    if len(plain) <= 1 and len(distinct) == len(set(contracts)):
        families = plain
    for names in (roots, families):
        if len(names) > 1:
            raise several_families(sorted(names), "markets", label)
