"""Futures in headers and file names: `Dec24`, `MOZ24 Comdty`, `c2`, `spot`."""

import re
from calendar import monthrange
from dataclasses import dataclass
from datetime import date, timedelta

from panels.calendars import EUA
from panels.reading.notation.tenors import parse_ticker
from panels.reading.notation.words import MONTH, MONTH_CODES, MONTHS, fold, spaced, subject
from panels.reading.vendors import VENDORS, any_vendors

_ABBREVIATIONS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
_EUA_ROOTS = {
    root for v in VENDORS for root, m in {**v.roots, **v.continuation_roots}.items() if m == EUA
}
_SPOT = re.compile(
    rf"\b(?:spot|contado|cash|underlying|subyacente|{any_vendors(lambda v: v.spot_words)})\b"
)
_EDGE = "(?<![a-z0-9])"
_YEAR = "((?:19|20)[0-9]{2}|[0-9]{2})(?![0-9])"
_NAMED = re.compile(rf"(?:(?<![a-z])|(?<=eua))({MONTH})[-/_.' ]{{0,2}}{_YEAR}(?![-/, ]+[0-9])")
_NUMBERED = re.compile(rf"{_EDGE}((?:19|20)[0-9]{{2}})[-/_m]?(0[1-9]|1[0-2])(?![0-9]|[-/_][0-9])")
# 20240900, a date without a day.
_DAYLESS = re.compile(r"((?:19|20)[0-9]{2})(0[1-9]|1[0-2])00")
_YEAR_THEN_CODE = re.compile(
    rf"{_EDGE}([a-z]{{0,3}})[ _-]?((?:19|20)[0-9]{{2}})([{MONTH_CODES}])(?![a-z0-9])"
)
_MONTH_FIRST = re.compile(r"(0?[1-9]|1[0-2])[-/]((?:19|20)[0-9]{2})")
# Up to three letters are a root in any case; a longer one must be known.
_LONG_ROOT = any_vendors(lambda v: [root for root in v.roots if len(root) > 3])
_CODED = re.compile(
    rf"{_EDGE}({_LONG_ROOT}|[a-z]{{0,3}}) ??([{MONTH_CODES}])"
    r"((?:19|20)[0-9]{2}|[0-9]{1,2})"
    rf"{any_vendors(lambda v: v.expired_suffixes)}?(?![a-z0-9]|[.,][0-9])"
)
_RANK = re.compile(
    rf"{_EDGE}(?:({any_vendors(lambda v: v.continuation_roots)}|[a-z]{{0,4}})c"
    rf"|({any_vendors(lambda v: v.generic_roots)})(?:(?<=\bc) )?"
    r"|(?:rank|nearby|generic|contract)[ _]?)"
    r"0?([1-9][0-9]?)(?![a-z0-9])"
)
_RANK_OR_MONTHS = re.compile(r"([fm])[ _]?([1-9][0-9]?)")
_YEAR_HEADER = re.compile(r"(?:eua[ _-]?)?(20[0-9]{2}|(?<=[a _-])[0-9]{2})")
_ONLY_YEAR = re.compile(r"[^0-9]*?((?:19|20)[0-9]{2}|[0-9]{2})[^0-9]*")


@dataclass(frozen=True)
class Spot:
    family: str = ""


@dataclass(frozen=True)
class Delivery:
    """year: as written, in one, two or four digits. month: 0 if not said.
    root: the exchange's code for the market. family: the rest of the header.
    ticker: the root of a code that only repeats the month, as in `CLJ24 - Apr 24`.
    """

    year: str
    month: int
    root: str = ""
    family: str = ""
    ticker: str = ""

    def full_year(self, first_quote: date) -> int:
        """A short year is the first with those digits that had not expired at the first quote."""
        if len(self.year) == 4:
            return int(self.year)
        span = 10 ** len(self.year)
        earliest = first_quote.year - (1 if span == 10 else 40)
        year: int = earliest + (int(self.year) - earliest) % span
        month = self.month or 12
        month_end = date(year, month, monthrange(year, month)[1])
        return year + span if span == 10 and month_end < first_quote - timedelta(31) else year


@dataclass(frozen=True)
class Rank:
    number: int
    root: str = ""
    family: str = ""


@dataclass(frozen=True)
class RankOrMonths:
    """F5 or M5: the fifth contract, or a constant maturity of five months."""

    number: int
    family: str = ""


Contract = Spot | Delivery | Rank | RankOrMonths


def parse_contract(header: str) -> Contract | None:
    text = fold(header)

    def rest(match: re.Match[str]) -> str:
        return subject(f"{text[: match.start()]} {text[match.end() :]}")

    if parse_ticker(text):
        return None
    if match := _NAMED.search(text):
        return _in_words(match[2], MONTHS[match[1]], match)
    if match := _NUMBERED.search(text) or _DAYLESS.fullmatch(text):
        return _in_words(match[1], int(match[2]), match)
    if match := _MONTH_FIRST.fullmatch(text):
        return Delivery(match[2], int(match[1]))
    if match := _RANK_OR_MONTHS.fullmatch(subject(text)):
        return RankOrMonths(int(match[2]))
    if match := _RANK.search(text):
        return Rank(int(match[3]), match[1] or match[2] or "", rest(match))
    if _SPOT.search(spaced(text)) and not re.search("[0-9]", re.sub(r"co2|\bno\.? 2", "", text)):
        return Spot(subject(_SPOT.sub(" ", spaced(text))))
    if match := _CODED.search(text):
        return Delivery(match[3], MONTH_CODES.index(match[2]) + 1, match[1], rest(match))
    if match := _YEAR_THEN_CODE.search(text):
        return Delivery(match[2], MONTH_CODES.index(match[3]) + 1, match[1], rest(match))
    return None


def _in_words(year: str, month: int, match: re.Match[str]) -> Delivery:
    rest = f"{match.string[: match.start()]} {match.string[match.end() :]}"
    for code in _CODED.finditer(rest):
        if code[2] == MONTH_CODES[month - 1] and code[3][-1] == year[-1]:
            return Delivery(year, month, "", subject(rest.replace(code[0], " ")), code[1])
    return Delivery(year, month, family=subject(rest))


def parse_title(title: str) -> Contract | None:
    """In a file's name, a month beside `spot` or `c1` is the date of the export."""
    if _SPOT.search(spaced(title)):
        return Spot()
    if rank := _RANK.search(_NAMED.sub(" ", fold(title))):
        return parse_contract(rank[0])
    return parse_contract(title)


def parse_year(title: str) -> Delivery | None:
    """A name such as ICE_FUT_24, whose only number may be a year of delivery."""
    match = _ONLY_YEAR.fullmatch(fold(title).replace("co2", ""))
    return Delivery(match[1], 0) if match else None


def parse_year_header(header: str) -> Delivery | None:
    """A column headed 2024 or EUA 2024."""
    match = _YEAR_HEADER.fullmatch(fold(header))
    return Delivery(match[1], 0) if match else None


def is_eua(root: str) -> bool:
    """Whether some vendor's EUA futures have this root. Its contracts are named without it."""
    return root in _EUA_ROOTS


def root_of(contract: object) -> str:
    return getattr(contract, "root", "") or getattr(contract, "ticker", "")


def contract_name(year: int, month: int, root: str = "") -> str:
    if root and not is_eua(root):
        return f"{root}{MONTH_CODES[month - 1]}{year % 100:02d}".upper()
    return f"{_ABBREVIATIONS[month - 1]}{year % 100:02d}"


def parse_cycle(text: str) -> tuple[int, ...] | None:
    """The months in `Dec`, `Mar,Jun,Sep,Dec`, `3,6,9,12`, `HMUZ`, `quarterly` or `monthly`."""
    named = {"monthly": range(1, 13), "quarterly": range(3, 13, 3)}
    months: list[int] = []
    for word in spaced(text).split():
        if word in named:
            months += named[word]
        elif word in MONTHS or (len(word) < 3 and word.isdigit() and 1 <= int(word) <= 12):
            months.append(MONTHS.get(word) or int(word))
        elif set(word) <= set(MONTH_CODES):
            months += [MONTH_CODES.index(code) + 1 for code in word]
        else:
            return None
    return tuple(sorted(set(months))) or None
