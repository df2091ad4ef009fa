"""Numbers as people write them. A whole table decides its decimal mark."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from panels.errors import InputError
from panels.options import DecimalMark
from panels.reading.phrases import shown

Mask = NDArray[np.bool_]

_MISSING = (
    r"|\.+|[-–—]+|n[./]?[ad]\.?|n\. d\.|s[./]d\.?|nan|nat|null|none|missing|<na>|\\n|nc"
    r"|#n/[ad].*|#(?:na|value!|valor!|¡valor!|ref!|div/0!|num!|null!)"
)
_PLACEHOLDERS = (-999.99, -999.9, -999.0, -9999.0, -9999.99, -99999.0)
_DRESSING = r"^(?:[€$£]|eur|usd|gbp) ?|^'| ?(?:%|bps?|pb|[€$£]|eur|usd|gbp)$"
_GROUPED = "[1-9][0-9]{0,2}(?:[GROUP '’][0-9]{3})+"
_NUMBER = rf"[+-]?(?:(?:[0-9]+|{_GROUPED})(?:[MARK][0-9]*)?|[MARK][0-9]+)(?:e[+-]?[0-9]+)?"
_GRAMMAR: dict[DecimalMark, str] = {
    "point": _NUMBER.replace("GROUP", ",").replace("MARK", "."),
    "comma": _NUMBER.replace("GROUP", ".").replace("MARK", ","),
}
_ANY_NUMBER = re.compile(f"{_GRAMMAR['point']}|{_GRAMMAR['comma']}")
_PLAIN = r"-?[0-9]+(?:[.,][0-9]+)?"
_IS_PLAIN = re.compile(_PLAIN)
# Grain in cents and eighths: 435-6 is 435.75. A bond future's 110-16 is not this.
_EIGHTHS = r"((?:[1-9]|1[0-7])[0-9]{2})[-'’]([0-7])s?"
_CLEANING = (
    ("[\xa0\u202f\u2009]", " "),
    ("[−–]", "-"),
    (_DRESSING, ""),
    (r"^\((.*)\)$", r"-\1"),
    (r"^([^+-]+)-$", r"-\1"),
    (r"^-[€$£ ]", "-"),
    (_DRESSING, ""),
)
_CHOICE = "Pass --decimal-mark point or --decimal-mark comma."


@dataclass(frozen=True, eq=False)
class Numbers:
    """values: NaN where missing. percent, basis_points: which cells carry that sign."""

    values: NDArray[np.float64]
    percent: Mask
    basis_points: Mask
    mark: DecimalMark
    has_eighths: bool = False


def is_missing(text: str) -> bool:
    return bool(re.fullmatch(_MISSING, text.lower()))


def is_number(text: str) -> bool:
    if _IS_PLAIN.fullmatch(text):
        return True
    text = text[:60].lower()
    for pattern, replacement in _CLEANING:
        text = re.sub(pattern, replacement, text)
    return bool(_ANY_NUMBER.fullmatch(text) or re.fullmatch(_EIGHTHS, text))


def missing(cells: pd.Series) -> Mask:
    return _matches(cells.str.lower(), _MISSING)


def parse_numbers(
    cells: pd.Series,
    typed: Mask,
    where: Callable[[int], str],
    mark: DecimalMark | None,
    separator: str,
    may_be_thousands: bool,
) -> Numbers:
    """may_be_thousands: false for rates, where 1.234 can only be a little over one."""
    text, absent = cells.copy(), np.zeros(len(cells), bool)
    percent, basis_points, eighths = absent.copy(), absent.copy(), absent.copy()
    odd = ~_matches(cells, _PLAIN)
    if odd.any():
        dressed = cells[odd].str.lower()
        absent[odd] = _matches(dressed, _MISSING)
        percent[odd] = _matches(dressed, r".*%\)?")
        basis_points[odd] = _matches(dressed, ".*(?:bps?|pb)")
        for pattern, replacement in _CLEANING:
            dressed = dressed.str.replace(pattern, replacement, regex=True)
        text[odd] = dressed
        eighths[odd] = may_be_thousands & _matches(dressed, _EIGHTHS)
    if eighths.any():
        whole, parts = text[eighths].str.extract(_EIGHTHS).astype(int).to_numpy().T
        text[eighths], typed = (whole + parts / 8).astype(str), typed | eighths
    absent |= _matches(text, "-999[.,]99")
    fits = {name: _matches(text, grammar) & ~absent for name, grammar in _GRAMMAR.items()}

    def place(mask: Mask) -> str:
        first = int(np.argmax(mask))
        return f"{where(first)}: {shown(cells.iloc[first])}"

    if (wrong := ~(absent | fits["point"] | fits["comma"])).any():
        raise InputError(f"{place(wrong)} is not a number. Correct it, or leave the cell empty.")
    written = ~absent & ~typed
    twofold = written & fits["point"] & fits["comma"] & _matches(text, ".*[.,].*")
    if mark is None:
        mark = _evident_mark(fits, written, place) or _likely_mark(
            text, twofold, written, separator, may_be_thousands, place
        )
    if (wrong := written & ~fits[mark]).any():
        raise InputError(
            f"{place(wrong)} is not a number with a decimal {mark}. Check --decimal-mark."
        )
    plain = text.str.replace("[. '’]" if mark == "comma" else "[, '’]", "", regex=True)
    plain = plain.str.replace(",", ".").where(~typed, text).where(~absent, "nan")
    values = np.array(pc.cast(pa.array(plain), pa.float64()))
    if (wrong := np.abs(values) > 1e15).any():
        raise InputError(f"{place(wrong)} is too large for a quote. Correct it.")
    values[np.isin(values, _PLACEHOLDERS)] = np.nan
    grouped = twofold & (np.abs(values) >= 1000)
    others = np.abs(values[~grouped & ~np.isnan(values)])
    if may_be_thousands and grouped.any() and others.size and others.max() < 100:
        raise InputError(
            f"{place(grouped)} would be in the thousands, where no other quote reaches 100. "
            "Write all numbers with the same decimal mark."
        )
    return Numbers(values, percent, basis_points, mark, bool(eighths.any()))


def _matches(cells: pd.Series, pattern: str) -> Mask:
    return np.array(pc.match_substring_regex(pa.array(cells), f"^(?:{pattern})$"), dtype=bool)


def _evident_mark(
    fits: dict[DecimalMark, Mask], written: Mask, place: Callable[[Mask], str]
) -> DecimalMark | None:
    points, commas = written & ~fits["comma"], written & ~fits["point"]
    if points.any() and commas.any():
        raise InputError(
            f"{place(commas)} has a decimal comma, but {place(points)} has a decimal point. "
            "Write all numbers with the same decimal mark."
        )
    return "point" if points.any() else "comma" if commas.any() else None


def _likely_mark(
    text: pd.Series,
    twofold: Mask,
    written: Mask,
    separator: str,
    may_be_thousands: bool,
    place: Callable[[Mask], str],
) -> DecimalMark:
    """Where every number with a mark has three digits after it."""
    commas = twofold & _matches(text, ".*,.*")
    points = twofold & ~commas
    if not twofold.any():
        return "point"
    if not (points.any() and commas.any()):
        if not may_be_thousands:
            return "point" if points.any() else "comma"
        hundreds = written & _matches(text, "[0-9]{3}")
        if points.any() and separator != ";" and not hundreds.any():
            return "point"
    raise InputError(
        f"{place(twofold)} could have a decimal mark or a thousands separator, and no other "
        f"number settles it. {_CHOICE}"
    )
