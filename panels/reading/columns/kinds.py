"""What a table holds: yields, curve parameters, rates or futures prices."""

import re
from collections import Counter
from collections.abc import Sequence

from panels.errors import InputError
from panels.options import Kind, ReadOptions
from panels.reading.columns.curves import parameters_of
from panels.reading.columns.quote_table import Sheet, Track
from panels.reading.columns.yields import tenors_of
from panels.reading.notation import words
from panels.reading.notation.contracts import (
    Delivery,
    Rank,
    Spot,
    parse_contract,
    parse_year_header,
)
from panels.reading.notation.dates import is_date
from panels.reading.notation.tenors import Tenor
from panels.validation import as_flag

_RATES: tuple[Kind, ...] = ("yields", "curve", "rates")
_APPLIES_TO: dict[str, tuple[Kind, ...]] = {
    "compounding": _RATES,
    "units": _RATES,
    "tau": ("yields", "curve"),
    "maturity_unit": ("yields", "curve", "futures"),
    "contract": ("futures",),
    "cycle": ("futures",),
    "roll": ("futures",),
    "expiries": ("futures",),
    "drop_nonpositive": ("futures",),
}
_RATE = re.compile("(?i)rate|tasa|yield|cash|%")
_PRICE = re.compile("(?i)price|precio|settle")
_ECB_CURVE = re.compile(r"(?i)\bYC\.B\.U2\.")
NAMES: dict[str, str] = {
    "yields": "yields",
    "curve": "curve parameters",
    "rates": "rates without a maturity",
    "futures": "futures prices",
}


def kind_of(sheets: Sequence[Sheet], options: ReadOptions) -> Kind:
    """Also refuses the options that would have no effect on that kind."""
    kinds = {_kind(sheet, options): sheet.label for sheet in reversed(sheets)}
    if "futures" in kinds and "rates" in kinds and all(map(_is_lone_series, sheets)):
        del kinds["rates"]
    if len(kinds) > 1:
        found = ", and ".join(f"{label} holds {NAMES[kind]}" for kind, label in kinds.items())
        raise InputError(f"{found}. Import each under its own name, or pass --kind.")
    (kind,) = kinds
    for option, applies in _APPLIES_TO.items():
        if getattr(options, option) and kind not in applies:
            raise InputError(
                f"{as_flag(option)} does not apply to {NAMES[kind]}, which {sheets[0].label} "
                "holds. Leave it out, or say what the file holds with --kind."
            )
    return kind


def _is_lone_series(sheet: Sheet) -> bool:
    return _kind(sheet, ReadOptions()) == "futures" or len(sheet.tracks) == 1


def _are_yields_despite_codes(
    sheet: Sheet, tracks: list[Track], tenors: dict[Track, Tenor]
) -> bool:
    """Yields can have what else marks futures: a date of maturity, or a code such as X5 or U2."""
    if sheet.expiry_column is not None:
        rates = [words.names_rate(track.field) for track in tracks]
        return any(rates) if tenors else all(rates)
    if len(tenors) < len(tracks):
        return False
    from_r = len(tracks) > 1 and all(re.fullmatch("X[0-9.]+", track.label) for track in tracks)
    return from_r or all(_ECB_CURVE.search(track.label) for track in tracks)


def _kind(sheet: Sheet, options: ReadOptions) -> Kind:
    betas = {name for name, _ in parameters_of(sheet).values() if name.startswith("beta")}
    if options.kind == "curve":
        return "curve" if betas or not options.tau else "yields"
    if options.kind:
        return options.kind
    if len(betas) > 1:
        return "curve"
    tracks = [t for t in sheet.tracks if words.field_order(t.field) < words.SIDE] or sheet.tracks
    tenors = {track: tenor for track, tenor in tenors_of(sheet).items() if track in tracks}
    if all(parse_year_header(track.label) for track in tracks):
        return "futures"
    if _are_yields_despite_codes(sheet, tracks, tenors):
        return "yields"
    contracts = {track: parse_contract(track.label) for track in tracks}
    dated = [
        track
        for track, contract in contracts.items()
        if is_date(track.label) or (isinstance(contract, Delivery | Rank) and track not in tenors)
    ]
    if sheet.expiry_column is not None or 2 * len(dated) >= len(tracks):
        return "futures"
    numbered = [t for t, c in contracts.items() if c and not isinstance(c, Spot)]
    if numbered and len(numbered) >= len(tenors) and not (options.units or options.compounding):
        return "futures"
    spot = any(isinstance(c, Spot) and not _RATE.search(t.text) for t, c in contracts.items())
    fields = " ".join({track.field for track in tracks})
    only_prices = sheet.key is not None and _PRICE.search(fields) and not _RATE.search(fields)
    if tenors and (spot or only_prices):
        return "futures"
    families = Counter(tenor.family for tenor in tenors.values())
    lone = len(tracks) == 1 and any(tenor.unit for tenor in tenors.values())
    if lone or max(families.values(), default=0) > 1:
        return "yields"
    priced = any(words.names_price(track.field) for track in tracks)
    return "futures" if priced or spot or options.contract else "rates"
