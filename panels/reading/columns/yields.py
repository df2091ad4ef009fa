"""Which maturity each series quotes, and whether they make one zero-coupon curve."""

import re
from collections.abc import Sequence

from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading.account import Account
from panels.reading.columns.quote_table import Sheet, Track
from panels.reading.columns.selection import best_fields, refuse_families
from panels.reading.notation import words
from panels.reading.notation.tenors import Tenor, parse_tenor
from panels.reading.phrases import listed, shown

_ZERO_COUPON_FAMILIES = ("sveny", "acmy")
_TREASURY_PAR_HEADERS = {"3 Mo", "6 Mo", "1 Yr", "2 Yr", "3 Yr", "5 Yr", "7 Yr", "10 Yr"}
_OTHER_CURVE = re.compile(r"\b(?:par|forward|fwd) (?:yield|rate|curve)s?\b")
_CURRENCIES = ("eur", "gbp", "usd")


def tenors_of(sheet: Sheet) -> dict[Track, Tenor]:
    """The tracks that name a maturity. A lone `Close` takes it from the file's name."""
    found = {track: tenor for track in sheet.tracks if (tenor := parse_tenor(track.label))}
    if not found and not any(words.substance(track.label) for track in sheet.tracks):
        tenor = parse_tenor(sheet.table.grid.title)
        if tenor and tenor.unit:
            return dict.fromkeys(sheet.tracks, tenor)
    return found


def one_curve(sheet: Sheet, options: ReadOptions, account: Account) -> dict[Track, Tenor]:
    tenors = tenors_of(sheet)
    if not tenors:
        raise InputError(
            f"{sheet.label} names no maturity: it has "
            f"{listed([shown(track.text) for track in sheet.tracks])}. Write them like 3M or 10Y."
        )
    others = [t for t in sheet.tracks if t not in tenors]
    if unknown := [shown(t.label) for t in others if words.field_order(t.field) < words.SIDE]:
        account.note(f"Left out, as no maturity is named: {listed(list(dict.fromkeys(unknown)))}.")
    tenors = {track: tenors[track] for track in best_fields(list(tenors), sheet, account)}
    families = list(dict.fromkeys(tenor.family for tenor in tenors.values()))
    distinct = len({(tenor.count, tenor.unit) for tenor in tenors.values()}) == len(tenors)
    if len(families) > 1 and not (options.select and distinct):
        family = next((name for name in families if name in _ZERO_COUPON_FAMILIES), None)
        if family is None:
            raise refuse_families(families, "curves", sheet.label)
        account.tell("columns not used", listed([f.upper() for f in families if f != family]))
        tenors = {track: tenor for track, tenor in tenors.items() if tenor.family == family}
    # Elsewhere a currency is a unit, and so it is no part of a family's name.
    named = {word for track in tenors for word in words.spaced(track.label).split()}
    if len(currencies := [code for code in _CURRENCIES if code in named]) > 1:
        raise refuse_families(currencies, "curves", sheet.label)
    _note_other_than_zero_coupon(list(tenors), sheet, account)
    return tenors


def _note_other_than_zero_coupon(tracks: list[Track], sheet: Sheet, account: Account) -> None:
    lines = [sheet.label.rsplit("/")[-1], *sheet.table.remarks.split("\n")]
    around = " ".join(map(words.spaced, [*lines, tracks[0].text]))
    if other := next((t for t in tracks if words.names_other_than_zero_coupon(t.text)), None):
        account.note(
            f"{shown(other.text)} does not look like a zero-coupon yield, which the models need."
        )
    elif (said := _OTHER_CURVE.search(around)) and not re.search(r"\b(?:[zc]ero|spot)\b", around):
        account.note(
            f"{sheet.label} speaks of {shown(said[0])}, and the models need zero-coupon yields."
        )
    elif {track.label for track in tracks} >= _TREASURY_PAR_HEADERS:
        account.note(
            "The headers are those of the US Treasury's par yields, and the models need "
            "zero-coupon yields. curvework fetch us-curve gives those."
        )


def require_same_curve(sheets: Sequence[Sheet]) -> None:
    """Files that differ in what their headers call the curve, such as pesos and UVR."""
    families = {t.family for s in sheets if (t := parse_tenor(s.tracks[0].label)) and t.family}
    if len(families) > 1:
        raise InputError(
            f"The files hold different curves: {listed(sorted(map(shown, families)))}. "
            "Import each under its own name, or give them the same headers."
        )
