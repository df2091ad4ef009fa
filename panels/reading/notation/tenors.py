"""Maturities in headers: `3M`, `10 Yr`, `5 años`, `SVENY10`, or a bare number."""

import re
from dataclasses import dataclass

from panels.reading.notation.words import fold, subject
from panels.reading.vendors import VENDORS, any_vendors

_UNITS = {
    "years": "years?|yrs?|y|an[iy]?os?|a|jahren?|jahr|年",
    "months": "months?|mths?|mos?|mes(?:es)?|m|monaten?|monat|[かカヶ]月",
    "weeks": "weeks?|wks?|w|semanas?",
    "days": "days?|dias?|d",
}
YEARS_PER_UNIT = {"years": 1.0, "months": 1 / 12, "weeks": 7 / 365.25, "days": 1 / 365.25}
YEARS_PER_UNIT["business-days"] = 1 / 252
_COUNT = r"(?<![0-9])([0-9]{1,5}(?:[.,][0-9]+)?)"
_WITH_UNIT = re.compile(rf"{_COUNT}[ _.-]?({'|'.join(_UNITS.values())})(?![a-z])")
_CODED_YEARS = re.compile(rf"({any_vendors(lambda v: v.year_codes)})([0-9]{{1,2}})\b")
_TICKERS = [(re.compile(t.pattern), t.per_unit) for v in VENDORS for t in v.maturity_tickers]
_REPEATS_MATURITY = re.compile(any_vendors(lambda v: v.repeats_maturity))
_UNIT_FIRST = re.compile(rf"(?<![a-z])(years?|yr|y|months?|m)[ _]?{_COUNT}(?![0-9a-z])")
_BARE = re.compile(rf"((?:[^0-9]*[ _])?|[xrtz]|yield|rate|zero|tenor|mat){_COUNT}((?: [^0-9]*)?)")


@dataclass(frozen=True)
class Tenor:
    """unit: empty for a bare number. family: the rest of the header, which names the curve.
    coded: the number is part of a code that no vendor's convention explains, as in XYZ25D.
    """

    count: float
    unit: str
    family: str
    coded: bool = False

    @property
    def years(self) -> float:
        """Of a maturity that has a unit."""
        return self.count * YEARS_PER_UNIT[self.unit]


def parse_tenor(header: str) -> Tenor | None:
    text = fold(header)
    if text in ("on", "o/n", "overnight"):
        return Tenor(1, "days", "")
    if ticker := parse_ticker(text):
        return ticker
    found = list(_WITH_UNIT.finditer(text))
    rest = subject(_WITH_UNIT.sub(" ", text))
    parts = [(_number(match[1]), _unit(match[2])) for match in found]
    if _REPEATS_MATURITY.search(text):
        parts = list(dict.fromkeys(parts))
    if len(parts) == 1:
        return Tenor(*parts[0], rest, coded=text[: found[0].start()][-1:].isalpha())
    compound = [unit for _, unit in parts] == ["years", "months"]
    if compound and found[0].end() + 1 >= found[1].start():
        return Tenor(12 * parts[0][0] + parts[1][0], "months", rest)
    if parts:
        return None
    if coded := _CODED_YEARS.match(text):
        return Tenor(int(coded[2]), "years", coded[1])
    if first := _UNIT_FIRST.search(text):
        # y12 may be a yield of twelve months as well as one of twelve years.
        unit = "" if first[1] == "y" else _unit(first[1])
        return Tenor(_number(first[2]), unit, subject(_UNIT_FIRST.sub(" ", text)))
    if bare := _BARE.fullmatch(text):
        return Tenor(_number(bare[2]), "", subject(f"{bare[1]} {bare[3]}"))
    return None


def parse_ticker(header: str) -> Tenor | None:
    """By a vendor's convention."""
    for pattern, per_unit in _TICKERS:
        if ticker := pattern.match(fold(header)):
            unit = _unit(ticker.groupdict().get("unit", "y"))
            return Tenor(int(ticker["count"]) / per_unit, unit, ticker["curve"])
    return None


def unit_named(header: str) -> str:
    """The unit in a header such as `maturity_months` or `Plazo (años)`, or nothing."""
    named = [
        unit
        for unit, spellings in _UNITS.items()
        if any(re.fullmatch(spellings, w) for w in re.findall("[a-z]{3,}", fold(header)))
    ]
    if named == ["days"] and re.search("business|working|trading|habiles|uteis", fold(header)):
        return "business-days"
    return named[0] if len(named) == 1 else ""


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _unit(text: str) -> str:
    return next(unit for unit, spellings in _UNITS.items() if re.fullmatch(spellings, text))
