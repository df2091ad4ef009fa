"""Headers that look like one instrument and are not: spreads, and strips of months."""

import re
from collections.abc import Sequence

from panels.reading.account import Account
from panels.reading.columns.quote_table import QuoteSeries
from panels.reading.notation import words
from panels.reading.notation.contracts import Delivery, parse_contract
from panels.reading.notation.tenors import parse_tenor
from panels.reading.phrases import listed, shown
from panels.reading.vendors import any_vendors

SPREADS, STRIPS = "spreads", "quarters, seasons and years"
_LONGEST = 60
_BETWEEN = re.compile(r"[-–−/](?!year|month)|[ _](?:vs\.?|minus|less|menos)[ _]")
_SPREAD_CODE = re.compile(any_vendors(lambda v: v.spread_codes))
_TWO_YEARS = re.compile(rf"(?:.* )?(?:{words.MONTH})[0-9]{{2}}[-/][0-9]{{2}}")
_SPREAD_WORD = re.compile(r"\b(?:spreads?|slope|diff|difference|diferencial|pendiente|crack)\b")
_STRIP = re.compile(
    r"\b(?:q [1-4]|[1-4] q) (?:20)?[0-9]{2}\b|\b20[0-9]{2} q [1-4]$"
    r"|\b(?:sum|summer|win|winter|cal|season|quarter|qtr) (?:[a-z]+ )?(?:20)?[0-9]{1,2}\b"
)
_ROLLING_QUARTER = re.compile(r"(?:.* )?q [1-9]")


def is_pair(header: str) -> bool:
    """Such as 10Y-3M, Dec26/Dec27 or Dec26-27."""
    text = words.fold(header)
    if len(text) > _LONGEST:
        return False
    sides = ((text[: gap.start()], text[gap.end() :]) for gap in _BETWEEN.finditer(text))
    return bool(_SPREAD_CODE.fullmatch(text) or _TWO_YEARS.fullmatch(text)) or any(
        _differ(*each) for each in sides
    )


def spreads_among(all_series: Sequence[QuoteSeries]) -> list[QuoteSeries]:
    """A word such as `spread` marks one only beside series that lack it."""
    worded = [s for s in all_series if _SPREAD_WORD.search(words.spaced(s.label))]
    pairs = [series for series in all_series if is_pair(series.label)]
    return list(dict.fromkeys(pairs + (worded if len(worded) < len(all_series) else [])))


def strips_among(all_series: Sequence[QuoteSeries]) -> list[QuoteSeries]:
    """Q4 is August 2024 only beside the like of Z4, and M1 is no such company."""
    spaced = {series: words.spaced(series.label) for series in all_series}
    quarters = [s for s in all_series if _ROLLING_QUARTER.fullmatch(spaced[s])]
    others = map(parse_contract, (s.label for s in all_series if s not in quarters))
    if quarters and any(
        isinstance(c, Delivery) and len(c.year) == 1 and c.month not in (6, 8) for c in others
    ):
        quarters = []
    return [s for s in all_series if s in quarters or _STRIP.search(spaced[s])]


def note_left_out(left_out: Sequence[QuoteSeries], things: str, account: Account) -> None:
    if labels := list(dict.fromkeys(shown(series.label) for series in left_out)):
        account.note(f"Left out, as {things} are not supported: {listed(labels)}.")


def _differ(left: str, right: str) -> bool:
    one, other = parse_tenor(left.strip()), parse_tenor(right.strip())
    if one and other and other.unit:
        if one.unit:
            return one.years != other.years
        if not one.family and one.count <= 50 and right[:1].isdigit():
            return True
    near, far = parse_contract(left), parse_contract(right)
    if isinstance(near, Delivery) and isinstance(far, Delivery):
        return (near.month, near.year[-1]) != (far.month, far.year[-1])
    numbers = {getattr(contract, "number", None) for contract in (near, far)}
    return (None not in numbers and len(numbers) == 2) or (left.strip() == "spot" and bool(far))
