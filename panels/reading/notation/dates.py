"""Dates in the usual spellings. A whole column decides the order of day, month and year."""

import re
from calendar import monthrange
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from statistics import median

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from panels.errors import InputError
from panels.reading.notation.words import MONTH, MONTHS, fold
from panels.reading.phrases import shown

_TIME = re.compile(
    r"(?:t|,? +)[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)? ?(?:[ap]\.? ?m\.?)?"
    r" ?(?:z|utc|gmt|[a-z]{1,3}t)? ?(?:[+-][0-9]{2}(?::?[0-9]{2})?)?$"
)
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun|lun|mie|jue|vie|sab|dom|martes)[a-z]*\.?,? +"
    rf"|mar\.?,? +(?=[0-9]+[ /-]+(?:de )?(?:{MONTH}|[0-9]+[/-])))"
)
_GAP = r"(?:[-/., ]*| del? )"
_Y, _YY, _D, _M = "(?P<y>[0-9]{4})", "(?P<y>[0-9]{2})", "(?P<d>[0-9]{1,2})", "(?P<m>[0-9]{1,2})"
_NAME, _DAY = f"(?P<m>{MONTH})", f"{_D}(?:st|nd|rd|th)?"
_SPELLINGS = {
    "year-month-day": (
        f"{_Y}[-/. ]{_M}[-/. ]{_D}",
        r"(?P<y>[0-9]{4})(?P<m>[0-9]{2})(?P<d>[0-9]{2})",
        f"{_Y}年{_M}月{_D}日",
    ),
    "with month names": (
        f"{_DAY}{_GAP}{_NAME}{_GAP}(?P<y>[0-9]{{4}}|[0-9]{{2}})",
        f"{_NAME}{_GAP}{_DAY}(?:[-/., ]+| del? )(?P<y>[0-9]{{4}}|[0-9]{{2}})",
        f"{_Y}{_GAP}{_NAME}{_GAP}{_D}",
    ),
    "months": (
        f"{_Y}[-/m]{_M}",
        r"(?P<y>[0-9]{4})(?P<m>[0-9]{2})",
        f"{_M}[-/]{_Y}",
        f"{_NAME}{_GAP}{_Y}",
        f"{_Y}{_GAP}{_NAME}",
    ),
    "months with short years": (f"{_NAME}{_GAP}{_YY}",),
}
_PATTERNS = [(name, re.compile(p)) for name, patterns in _SPELLINGS.items() for p in patterns]
_THREE_NUMBERS = re.compile(r"([0-9]{1,2})([-/.])([0-9]{1,2})\2([0-9]{4}|[0-9]{1,2})")
# Most cells are one of these two, which need no search through the spellings.
_ISO, _SMALL_NUMBER = re.compile("[0-9]{4}-[0-9]{2}-[0-9]{2}"), re.compile(r"[0-9]{1,3}[.,][0-9]+")
_YEAR_FIRST = "year/month/day"
_ORDERS = {"day/month/year": "dmy", "month/day/year": "mdy", _YEAR_FIRST: "ymd"}
_SERIAL, _EPOCH = "Excel serial numbers", "seconds since 1970"
_EXCEL_ZERO = date(1899, 12, 30)
# The year before each era's first.
_ERAS = {"s": 1925, "昭和": 1925, "h": 1988, "平成": 1988, "r": 2018, "令和": 2018}
_IN_ERA = re.compile(rf"(?P<era>{'|'.join(_ERAS)})(?P<y>[0-9]{{1,2}}|元)[./年]{_M}[./月]{_D}日?")


@dataclass(frozen=True, eq=False)
class Dates:
    days: NDArray[np.datetime64]
    spellings: tuple[str, ...]

    @property
    def months_only(self) -> bool:
        return self.spellings[0].startswith("months")


def is_date(text: str) -> bool:
    return bool(possible_dates(text))


def has_date_shape(text: str) -> bool:
    """True also of 31/02/2020, which is a wrong date and not a remark."""
    return bool(re.search("[0-9]", text)) and not re.search(
        "[a-z]{3}", re.sub(MONTH, "", _bare(text))
    )


def is_plain_number(text: str) -> bool:
    """A date that is a plain number, and could as well be a volume."""
    return bool(re.fullmatch(r"[0-9]+(?:[.,][0-9]+)?", text))


@lru_cache(maxsize=65_536)
def possible_dates(text: str) -> dict[str, date]:
    """The dates that `text` can be, by spelling."""
    if not 5 <= len(text) <= 60:
        return {}
    if _ISO.fullmatch(text):
        iso = _date(text[:4], text[5:7], text[8:])
        return {"year-month-day": iso} if iso else {}
    if _SMALL_NUMBER.fullmatch(text):
        return {}
    bare = _bare(text)
    found = {}
    if three := _THREE_NUMBERS.fullmatch(bare):
        for name, order in _ORDERS.items():
            parts = dict(zip(order, three.group(1, 3, 4), strict=True))
            if len(parts["y"]) > 1 and len(parts["d"]) < 3 and (day := _date(**parts)):
                found[name] = day
        return found
    for name, pattern in _PATTERNS:
        if (match := pattern.fullmatch(bare)) and (day := _date(**match.groupdict())):
            return {name: day}
    if era := _IN_ERA.fullmatch(bare):
        year = _ERAS[era["era"]] + int(era["y"].replace("元", "1"))
        return {"Japanese eras": day} if (day := _date(str(year), era["m"], era["d"])) else {}
    if re.fullmatch(r"[1-7][0-9]{4}(?:[.,][0-9]+)?", bare):
        return {_SERIAL: _EXCEL_ZERO + timedelta(days=int(bare[:5]))}
    if re.fullmatch(r"[0-9]{9,10}(?:000)?", bare):
        days, seconds = divmod(int(bare[:-3] if len(bare) > 10 else bare), 86_400)
        # From noon UTC on, it may be the next day's midnight somewhere.
        if seconds < 43_200 and seconds % 900 == 0:
            return {_EPOCH: date(1970, 1, 1) + timedelta(days=days)}
    return {}


def parse_dates(
    cells: pd.Series,
    where: Callable[[int], str],
    date_format: str | None = None,
    like: Sequence[str] = (),
) -> Dates:
    """`like`: the spellings of another column of the file, which settle a doubt."""
    codes, uniques = pd.factorize(cells)
    texts = uniques.tolist()

    def place(unique: int) -> str:
        return f"{where(int(np.argmax(codes == unique)))}: {shown(texts[unique])}"

    options = [formatted(t, date_format) if date_format else possible_dates(t) for t in texts]
    for unique, option in enumerate(options):
        if not option:
            wanted = f"a date in the format {date_format}" if date_format else "a date"
            raise InputError(
                f"{place(unique)} is not {wanted}. Correct it, or give its spelling with "
                "--date-format, such as %d/%m/%Y."
            )
    order = _order(options, like, place)
    names = [order if order in option else next(iter(option)) for option in options]
    days = [option[name] for option, name in zip(options, names, strict=True)]
    _require_one_kind(names, days, place)
    stamps = np.array(days, dtype="datetime64[D]").astype("datetime64[us]")
    return Dates(stamps[codes], tuple(dict.fromkeys(names)))


def formatted(text: str, date_format: str) -> dict[str, date]:
    """By the user's format. A cell that a workbook holds as a date needs none."""
    for candidate in (text, _bare(text)):
        try:
            day = datetime.strptime(candidate, date_format).date()
        except (ValueError, re.error):
            continue
        year = f"{day.year % 100:02d}" if "%y" in date_format else f"{day.year:04d}"
        has_day = re.search("%[djxc]", date_format)
        if found := _date(year, str(day.month), str(day.day) if has_day else None):
            return {date_format if has_day else "months": found}
    return {name: day for name, day in possible_dates(text).items() if name in _SPELLINGS}


def _bare(text: str) -> str:
    return _WEEKDAY.sub("", _TIME.sub("", " ".join(fold(text).split()))).lstrip("'")


def _date(y: str, m: str, d: str | None = None) -> date | None:
    year, month = int(y), MONTHS.get(m) or int(m)
    if len(y) == 2:
        year += 2000 if 2000 + year <= date.today().year + 1 else 1900
    if not (1800 <= year <= 2200 and 1 <= month <= 12):
        return None
    last = monthrange(year, month)[1]
    day = last if d is None else int(d)
    return date(year, month, day) if 1 <= day <= last else None


def _order(options: list[dict[str, date]], like: Sequence[str], place: Callable[[int], str]) -> str:
    numeric = {n: option for n, option in enumerate(options) if option.keys() & _ORDERS.keys()}
    possible, settled_by = list(_ORDERS), 0
    for unique, option in numeric.items():
        left = [order for order in possible if order in option]
        if not left:
            raise InputError(
                f"{place(unique)} is not {possible[0]}, as in {place(settled_by)}. "
                "Write all dates in one way."
            )
        if left != possible:
            possible, settled_by = left, unique
    readings = {order: [option[order] for option in numeric.values()] for order in possible}
    possible = [order for order in possible if order in like] or _plausible(readings)
    for unique, option in numeric.items():
        if len({option[order] for order in possible}) > 1:
            spelled = " or ".join(f"{option[o].day} {option[o]:%B %Y}" for o in possible)
            formats = " or ".join(f"--date-format {_format(o, place(unique))}" for o in possible)
            raise InputError(
                f"{place(unique)} could be {spelled}, and no other row settles it. Pass {formats}."
            )
    return possible[0]


def _plausible(readings: dict[str, list[date]]) -> list[str]:
    """Quotes do not come a year apart, nor on just the first twelve days of each January."""
    steps = {order: _usual_step(days) for order, days in readings.items()}
    usual = min((step for order, step in steps.items() if order != _YEAR_FIRST), default=0)
    orders = list(readings)
    if _YEAR_FIRST in steps and len(steps) > 1:
        if steps[_YEAR_FIRST] > 300 and usual < 100:
            orders.remove(_YEAR_FIRST)
        elif steps[_YEAR_FIRST] < 100 and usual > 300:
            orders = [_YEAR_FIRST]
    monthly = [
        order
        for order in orders
        if len(readings[order]) > 12 and all(day.day == 1 for day in readings[order])
    ]
    return monthly or orders


def _usual_step(days: list[date]) -> float:
    return median([abs((b - a).days) for a, b in pairwise(days)] or [0])


def _format(order: str, example: str) -> str:
    *_, (_, mark, _, last) = _THREE_NUMBERS.findall(example)
    return str(mark).join(f"%{'Y' if c == 'y' and len(last) == 4 else c}" for c in _ORDERS[order])


def _require_one_kind(names: list[str], days: list[date], place: Callable[[int], str]) -> None:
    monthly = [name.startswith("months") for name in names]
    if any(monthly) and not all(monthly):
        raise InputError(
            f"{place(monthly.index(True))} has no day, unlike other dates. Correct it."
        )
    # A spreadsheet set to the other order converts the dates that it can, wrongly, and no others.
    converted = [n for n, name in enumerate(names) if name in ("year-month-day", _SERIAL)]
    left = [day for day, name in zip(days, names, strict=True) if name in _ORDERS]
    swappable = (
        left and all(day.day > 12 for day in left) and all(days[n].day <= 12 for n in converted)
    )
    if converted and swappable and days not in (sorted(days), sorted(days, reverse=True)):
        raise InputError(
            f"{place(converted[0])} may have had its day and month swapped by a spreadsheet, which "
            "left the days above 12 as text. Export the data again, without opening them in one."
        )
    if "months with short years" in names and _usual_step(days) > 100:
        raise InputError(f"{place(0)} seems to have no year. Export the dates with their years.")
