"""Which contract each track quotes: by its label, the user's word, or the file's name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading.account import Account
from panels.reading.columns.maturities import in_years
from panels.reading.columns.quote_table import Sheet, Track
from panels.reading.columns.selection import best_fields, refuse_families
from panels.reading.notation import words
from panels.reading.notation.contracts import (
    Contract,
    Delivery,
    Position,
    Rank,
    Spot,
    is_eua,
    parse_contract,
    parse_title,
    parse_year,
    parse_year_header,
)
from panels.reading.notation.dates import meanings
from panels.reading.notation.tenors import Tenor, parse_tenor
from panels.reading.phrases import listed, shown


@dataclass(frozen=True)
class Constant:
    """A constant maturity."""

    name: str
    years: float


@dataclass(frozen=True)
class Expiring:
    """A contract with its expiry in the file: in a column, or as the header `day`."""

    name: str
    day: date | None = None


Identity = Spot | Delivery | Rank | Constant | Expiring


def identify(
    sheets: Sequence[Sheet], options: ReadOptions, account: Account
) -> list[dict[Track, Identity]]:
    priced = [best_fields(sheet.tracks, sheet, account, prices=True) for sheet in sheets]
    spots = [_spot_beside_series(s, t) for s, t in zip(sheets, priced, strict=True)]
    priced = [[t for t in ts if t not in spot] for ts, spot in zip(priced, spots, strict=True)]
    found = [_by_labels(s, t, options, account) for s, t in zip(sheets, priced, strict=True)]
    # --contract is for the one file that says nothing; the others go by their names.
    silent = [n for n, labelled in enumerate(found) if not labelled]
    unnamed = [n for n in silent if not _by_name(sheets[n], len(sheets) > 1)]
    told = silent if len(silent) == 1 else unnamed
    if options.contract and not told:
        raise InputError(
            "--contract names a single series that has no name, and the data name theirs. Leave "
            "it out; --select chooses what to read, and --contracts which ranks to fit."
        )
    for place in silent:
        sheet, tracks = sheets[place], priced[place]
        if len(tracks) > 1:
            raise InputError(
                f"{sheet.label} names no contract: it has {listed([shown(t.text) for t in tracks])}"
                ". Head the columns like spot, Dec24 or c1, or pass --select with --contract."
            )
        given = options.contract if place in told else None
        found[place] = {tracks[0]: _of_single(sheet, given, len(sheets) > 1)}
    _require_one_market(found, sheets[0].label)
    return [contracts | spot for contracts, spot in zip(found, spots, strict=True)]


def _spot_beside_series(sheet: Sheet, tracks: list[Track]) -> dict[Track, Identity]:
    """In `date,close,spot`, the close is still a single series that needs a name."""
    spots = [track for track in tracks if isinstance(parse_contract(track.label), Spot)]
    others = [words.substance(track.label) for track in tracks if track not in spots]
    nameless = len(others) == 1 and re.fullmatch("(?:futur[eo]s?)?", others[0])
    return dict.fromkeys(spots, Spot()) if nameless and sheet.key is None else {}


def _by_labels(
    sheet: Sheet, tracks: list[Track], options: ReadOptions, account: Account
) -> dict[Track, Identity]:
    if sheet.expiry_column is not None:
        return {track: _with_own_expiry(track.label) for track in tracks}
    parsed = {track: _from_label(track.label) for track in tracks}
    known = {track: contract for track, contract in parsed.items() if contract}
    unknown = [shown(track.label) for track in tracks if track not in known]
    if not known:
        return {}
    if unknown and sheet.key is not None:
        raise InputError(
            f"{sheet.label}: {unknown[0]} is not a contract that can be dated. Write it like "
            "spot, Dec24 or c1, or add a column named expiry."
        )
    if unknown:
        account.note(f"Left out, as no contract is named: {listed(unknown)}.")
    if any(isinstance(c, Delivery) for c in known.values()):
        # Beside Z4 and H5, M5 is June.
        known |= {
            t: Delivery(t.label[1:], 1 if t.label[0] in "fF" else 6)
            for t, c in known.items()
            if isinstance(c, Position) and t.label[1:].isdigit()
        }
    _check_dated_headers(
        [c.day for c in known.values() if isinstance(c, Expiring) and c.day], sheet, account
    )
    numbers = sorted(c.number for c in known.values() if isinstance(c, Position))
    as_ranks = bool(options.cycle or options.expiries)
    if numbers and not as_ranks and not options.maturity_unit:
        _assume_months(numbers, sheet.label, account)
    tenors = {t: c for t, c in known.items() if isinstance(c, Tenor)}
    if not as_ranks:
        tenors |= {t: Tenor(c.number, "", "") for t, c in known.items() if isinstance(c, Position)}
    stated = "months" if numbers else sheet.stated_unit
    years = in_years(list(tenors.values()), options.maturity_unit, stated, sheet.label, account)
    constants = {t: Constant(t.label.upper(), y) for t, y in zip(tenors, years, strict=True)}
    return {
        track: constants[track] if track in constants else _as_identity(contract)
        for track, contract in known.items()
    }


def _check_dated_headers(days: list[date], sheet: Sheet, account: Account) -> None:
    if len(days) > 1 and len({(day.year, day.month) for day in days}) == 1:
        raise InputError(
            f"{sheet.label} names its contracts by days of one month, such as {days[0]}: a "
            "spreadsheet may have turned names like Dec24 into dates. Write them like Z24."
        )
    if days:
        account.note(
            f"The dates that name the contracts, such as {days[0]}, were taken as expiries."
        )


def _as_identity(contract: Contract | Expiring | Tenor) -> Identity:
    assert not isinstance(contract, Tenor)
    return Rank(contract.number) if isinstance(contract, Position) else contract


def _from_label(label: str) -> Contract | Expiring | Tenor | None:
    days = {day for name, day in meanings(label).items() if not name.startswith("months")}
    if len(days) == 1:
        (day,) = days
        # A spreadsheet turns Dec-24 into the first of that month.
        return Delivery(str(day.year), day.month) if day.day == 1 else Expiring("", day)
    if year := parse_year_header(label):
        return year
    tenor = parse_tenor(label)
    return parse_contract(label) or (tenor if tenor and not tenor.family else None)


def _with_own_expiry(label: str) -> Identity:
    contract = parse_contract(label)
    if isinstance(contract, Spot | Rank):
        return contract
    reused = isinstance(contract, Position) or label.isdigit() or parse_tenor(label)
    return Expiring("" if reused else label)


def _assume_months(numbers: list[int], label: str, account: Account) -> None:
    shown_numbers = listed([str(number) for number in numbers])
    if numbers == list(range(numbers[0], numbers[0] + len(numbers))):
        raise InputError(
            f"{label}: the futures {shown_numbers} could be ranks or constant maturities. Pass "
            "--cycle with the delivery months for ranks, or --maturity-unit months."
        )
    account.note(
        f"The futures {shown_numbers} were taken as constant maturities in months. "
        "--maturity-unit settles it; for ranks pass --cycle."
    )


def _by_name(sheet: Sheet, one_of_many: bool) -> Contract | None:
    """From a ticker above the table, or else from the name of the file or sheet."""
    tickers = {parse_contract(t) for t in re.findall(r"(?i)\w+ comdty", sheet.table.remarks)}
    title = sheet.table.grid.title
    contract = tickers.pop() if len(tickers) == 1 else None
    contract = contract or parse_title(title) or (parse_year(title) if one_of_many else None)
    return replace(contract, family="") if contract else None


def _of_single(sheet: Sheet, given: str | None, one_of_many: bool) -> Identity:
    contract = parse_contract(given) if given else _by_name(sheet, one_of_many)
    if given and contract is None:
        raise InputError(
            f"--contract cannot be {shown(given)}. Write it like spot, Dec24, MOZ24 or c1."
        )
    if contract is None:
        raise InputError(
            f"{sheet.label} has one series of prices and does not say of what. Pass --contract "
            "spot, --contract Dec24, or --contract c1 with --cycle; or name the file so. If it is "
            "an interest rate, pass --kind rates."
        )
    return _as_identity(contract)


def _require_one_market(found: list[dict[Track, Identity]], label: str) -> None:
    contracts = [c for part in found for c in part.values() if isinstance(c, Delivery | Rank)]
    roots = {"eua" if is_eua(c.root) else c.root for c in contracts if c.root}
    families = {words.substance(c.family) for c in contracts if c.family}
    for names in (roots, families):
        if len(names) > 1:
            raise refuse_families(sorted(names), "markets", label)
