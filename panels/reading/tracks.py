"""Long and wide tables alike as tracks: the cells that quote one instrument through time."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading import limits, words
from panels.reading.account import Account
from panels.reading.contracts import Delivery, Rank, Spot, parse_contract
from panels.reading.dates import Dates, is_counted, is_date, parse_dates
from panels.reading.grid import Rows
from panels.reading.numbers import is_number
from panels.reading.table import Table
from panels.reading.tenors import parse_tenor, unit_named
from panels.reading.words import listed, shown


class NoMatchError(InputError):
    """`--select` names nothing in the table."""


@dataclass(frozen=True, eq=False)
class Track:
    """label: what names the instrument. field: its column's header. positions: in the table."""

    label: str
    field: str
    column: int
    positions: Rows

    @property
    def text(self) -> str:
        return self.label if self.label == self.field else f"{self.label} {self.field}".strip()


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table with its dates read and its tracks found.

    key: the header of the column that names the instruments, in a long table.
    """

    table: Table
    dates: Dates
    tracks: list[Track]
    key: str | None
    expiry_column: int | None

    @property
    def label(self) -> str:
        return self.table.grid.label

    @property
    def stated_unit(self) -> str:
        """Of bare maturities."""
        lines = [self.key or "", *self.table.remarks.split("\n")]
        units = {unit_named(line) for line in lines if words.names_maturity(line)} - {""}
        return units.pop() if len(units) == 1 else ""


def find_tracks(table: Table, options: ReadOptions, account: Account) -> Sheet:
    dates = parse_dates(table.cells(table.date_column), table.where, options.date_format)
    _report_dates(table, dates, account)
    roles = {column: _role(table, column, options.date_format) for column in table.headers}

    def having(role: str) -> list[int]:
        return [column for column, found in roles.items() if found == role]

    values, keys, expiry = having("value"), having("key"), next(iter(having("expiry")), None)
    if not values:
        raise InputError(f"{table.grid.label} has dates but no column of numbers. Check the file.")
    _require_named(table, values, having("date"))
    wide = expiry is None and sum(_names_instrument(table.headers[n]) for n in values) > 1
    keys = _keys(table, dates, [] if wide else keys, keys + having("text"), expiry)
    groups = _groups(table, keys)
    limits.require_at_most(
        len(groups) * len(values), limits.MAX_INSTRUMENTS, "series", table.grid.label
    )
    long = not wide and bool(keys or expiry is not None)
    spot = _spot_column(table, values, list(groups), expiry) if long else None
    tracks = []
    for column in values:
        if column == spot:
            header = table.headers[column]
            tracks.append(Track(header, header, column, np.arange(len(table.rows))))
            continue
        for group, positions in groups.items():
            field = table.headers[column] if long else f"{group} {table.headers[column]}".strip()
            tracks.append(Track(group if long else field, field, column, positions))
    if unused := [table.headers[n] for n in having("text") + having("date") if n not in keys]:
        account.tell("columns not used", listed(unused))
    key = (table.headers[keys[0]] if keys else "") if long else None
    return Sheet(table, dates, _selected(tracks, options.select, table), key, expiry)


def _spot_column(
    table: Table, values: list[int], labels: list[str], expiry: int | None
) -> int | None:
    """A long table of futures may repeat the day's spot price beside each contract."""
    spots = [n for n in values if _names_spot(table.headers[n])]
    spots.sort(key=lambda n: words.field_order(table.headers[n]))
    contracts = [parse_contract(label) for label in labels]
    futures = expiry is not None or any(isinstance(c, Delivery | Rank) for c in contracts)
    maturities = any(tenor and tenor.unit for tenor in map(parse_tenor, labels))
    priced = any(words.field_order(table.headers[n]) < words.SIDE for n in {*values} - {*spots})
    return spots[0] if spots and priced and futures and not maturities else None


def _report_dates(table: Table, dates: Dates, account: Account) -> None:
    if dates.months_only:
        account.note("The dates name only months: each quote was dated at its month's last day.")
    if "year/month/day" in dates.spellings:
        account.note("The dates were read as year/month/day. --date-format settles it.")
    account.tell("dates", " and ".join(dates.spellings))
    weekdays = np.bincount(pd.DatetimeIndex(dates.days).unique().day_of_week, minlength=7)
    if (weekdays > 3).sum() == 5 == (weekdays > 0).sum() and weekdays[5:].any():
        account.note(
            f"{table.grid.label} has quotes on five days a week, but not Monday to Friday. Unless "
            "the market trades so, a time zone or Excel's 1904 date system has shifted the dates."
        )
    if (last := pd.Timestamp(dates.days.max())) > pd.Timestamp.now() + pd.Timedelta(days=31):
        account.note(f"{table.grid.label} has dates in the future, up to {last:%Y-%m-%d}.")


def _role(table: Table, column: int, date_format: str | None) -> str:
    header, sample = table.headers[column], table.sample(column)
    if not sample:
        return "value" if _names_instrument(header) else "empty"
    numeric = 2 * sum(map(is_number, sample)) >= len(sample)
    dated = [cell for cell in sample if is_date(cell)]
    if words.names_instrument(header):
        return "key"
    if words.names_expiry(header) or words.names_maturity(header):
        days = [c for c in sample if not parse_contract(c) or is_counted(c) or len(c) > 9]
        has_days = days and (dated or (date_format and not numeric and words.names_expiry(header)))
        return "expiry" if has_days and not all(len(c) == 6 for c in days) else "key"
    if not numeric and all(map(parse_contract, sample)) and len(sample) < len(table.rows) / 2:
        return "key"
    if 2 * len(dated) > len(sample) and (not numeric or words.names_date(header)):
        return "date"
    counter = re.fullmatch("|unnamed 0|index|id|n|no|obs|row", words.spaced(header))
    if column == 0 and counter and all(cell.isdigit() for cell in sample):
        return "empty"
    if re.fullmatch("year|ano|month|mes|day|dia|week|semana", words.spaced(header)):
        return "text"
    # Under a header that promises numbers, text is a fault to name and not a column to pass over.
    promised = _names_instrument(header) or words.names_price(header)
    return "value" if numeric or (promised and re.search("[0-9]", sample[0])) else "text"


def _names_instrument(header: str) -> bool:
    return bool(parse_tenor(header) or parse_contract(header) or is_date(header))


def _names_spot(header: str) -> bool:
    return isinstance(parse_contract(header), Spot)


def _require_named(table: Table, values: list[int], other_dates: list[int]) -> None:
    label = table.grid.label
    for column in values:
        if not table.headers[column]:
            raise InputError(
                f"{label}: column {column + 1} has numbers but no header. Name it or delete it."
            )
    for column in other_dates:
        between_quotes = min(values) < column < max(values)
        if between_quotes and not table.cells(column).equals(table.cells(table.date_column)):
            raise InputError(
                f"{label}: column {column + 1}, {shown(table.headers[column])}, has dates of its "
                "own. Head it date if it dates the quotes to its right, or expiry, or delete it."
            )


def _keys(
    table: Table, dates: Dates, named: list[int], spare: list[int], expiry: int | None
) -> list[int]:
    """The first named key, and such other text columns as tell apart the rows of one date."""
    meaningful = [n for n in named if any(map(_names_instrument, table.sample(n)))]
    keys = (meaningful or named)[:1]
    known = pd.DataFrame({-1: dates.days} | {n: table.cells(n) for n in keys})
    if expiry is not None:
        known[expiry] = table.cells(expiry)
    repeats = known.duplicated().sum()
    for column in spare:
        if repeats and column not in keys:
            trial = known.copy()
            trial[column] = table.cells(column)
            # A status column that differs in a few repeated rows marks revisions, not instruments.
            if repeats - (left := trial.duplicated().sum()) > len(known) / 10:
                keys, known, repeats = [*keys, column], trial, left
    return keys


def _groups(table: Table, keys: list[int]) -> dict[str, Rows]:
    if not keys:
        return {"": np.arange(len(table.rows))}
    labels = table.cells(keys[0])
    if words.spaced(table.headers[keys[0]]) == "rank":
        labels = labels.str.replace("^([0-9]+)$", r"c\1", regex=True).replace("c0", "spot")
    for column in keys[1:]:
        labels = labels + " " + table.cells(column)
    return dict(labels.groupby(labels, sort=False).indices)


def _selected(tracks: list[Track], select: str | None, table: Table) -> list[Track]:
    if select is None:
        return tracks
    whole = [track for track in tracks if words.spaced(track.label) == words.spaced(select)]
    chosen = set(whole)
    for term in [] if whole else select.split(","):
        wanted = words.spaced(term)
        exact = [t for t in tracks if wanted in (words.spaced(t.label), words.spaced(t.field))]
        found = exact or [t for t in tracks if {*wanted.split()} <= {*words.spaced(t.text).split()}]
        if not found or not wanted:
            choices = listed(list(dict.fromkeys(shown(track.text) for track in tracks)))
            raise NoMatchError(
                f"{table.grid.label} has nothing that matches --select {shown(term.strip())}. "
                f"Use words from {choices}."
            )
        chosen.update(found)
    return [track for track in tracks if track in chosen]


def best_fields(
    tracks: list[Track], sheet: Sheet, account: Account, prices: bool = False
) -> list[Track]:
    """Where an instrument has several columns: the settlement before the close, and no volume."""
    long = sheet.key is not None
    order = {track: words.field_order(track.field) for track in tracks}
    if not prices:
        order |= {t: -1 for t in tracks if order[t] < words.SIDE and words.names_rate(t.field)}
    if long and not prices:
        order |= {t: words.SIDE for t in tracks if words.names_other_than_zero_coupon(t.field)}
    elif long:
        order |= {t: words.SIDE for t in tracks if t.label != t.field and _names_spot(t.field)}
        order |= {t: words.SIDE for t in tracks if words.names_rate(t.field)}
    kept = [track for track in tracks if order[track] < words.SIDE] or tracks
    subject = {t: t.label if long else words.substance(t.label) for t in kept}
    best: dict[str, int] = {}
    for track in kept:
        best[subject[track]] = min(order[track], best.get(subject[track], words.SIDE))
    kept = [track for track in kept if order[track] == best[subject[track]]]
    fields = list(dict.fromkeys(track.field for track in kept))
    rivals = long or all(order[track] == words.SIDE for track in kept)
    # In a long table, a column of spot prices is an instrument and no rival of the others.
    columns = {track.field for track in kept if not (long and track.label == track.field)}
    if rivals and len(columns) > 1 and (long or len(best) < len(kept)):
        raise InputError(
            f"{sheet.label} has several columns that could hold the quotes: "
            f"{listed([shown(field) for field in fields])}. Choose one with --select."
        )
    if unused := list(dict.fromkeys(t.field for t in tracks if t.field not in fields)):
        account.tell("columns not used", listed(unused))
        if len(fields) == 1:
            account.tell("quotes from", fields[0])
    return kept


def refuse_families(families: list[str], things: str, label: str) -> InputError:
    """Offers the words that tell the families apart."""
    shared = set.intersection(*(set(family.split()) for family in families))
    own = [" ".join(w for w in family.split() if w not in shared) for family in families]
    choices = [f'--select "{text}"' if " " in text else f"--select {text}" for text in own if text]
    return InputError(
        f"{label} holds {len(families)} {things}. Choose with {' or '.join(choices[:8])}, "
        "or give --select the headers, with commas between them."
    )
