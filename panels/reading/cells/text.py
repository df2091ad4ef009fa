"""Text files: the encoding, the separator and the cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from statistics import median

from panels.errors import InputError
from panels.reading import limits
from panels.reading.cells.grid import Grid, grid_of
from panels.reading.notation.dates import is_date
from panels.reading.notation.numbers import is_missing, is_number
from panels.reading.notation.words import MONTH
from panels.reading.vendors import any_vendors

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "mac_roman", "cp850", "latin-1")
_MOSTLY_UTF8 = "utf-8 with stray bytes"
_ACCENTED = re.compile("(?i)año|día|[a-z]ón|interés|último|áximo|ínimo|ítulo|ería|período")
_JAPANESE = re.compile("[年月日金利単位※]")
_SAMPLE_BYTES = 50_000
_SAMPLE_LINES = 300
_SAMPLE_CELLS = 12

_SUFFIX = any_vendors(lambda v: v.futures_suffixes)
# Between spaces, these stay one cell.
_TOKEN = re.compile(
    rf"""(?ix) "([^"]*)" | (
      (?: [0-9]{{1,2}} \s (?:de\s)? (?:{MONTH})\.? \s (?:de\s)? [0-9]{{2,4}}
        | (?:{MONTH})\.? \s [0-9]{{1,2}},? \s [0-9]{{4}}
        | {any_vendors(lambda v: v.spaced_cells)}
        | [0-9.,]+ \s (?:yrs?|years?|mos?|months?|años?|mes|meses)
        | \S+
      ) (?: \s (?: [0-9]{{1,2}}:[0-9:.+-]+ (?:\s[ap]m)? | % | {_SUFFIX} ) )? (?!\S)
    )"""
)


def text_grid(content: bytes, label: str, title: str, encoding: str | None) -> Grid:
    text, used = decode(content, label, encoding)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{label} is empty. Export it again.")
    if text.lstrip()[0] == "<" and re.search(r"(?i)<(?:!doctype|html|\?xml|table)", text[:2000]):
        raise InputError(f"{label} is a web page or XML, not a table. Save it as CSV or xlsx.")
    sample = text[:1_000_000].split("\n")[:_SAMPLE_LINES]
    declared = re.fullmatch(r'(?i)"?sep=([\t;|,])"? *', sample[0])
    separator = declared[1] if declared else _separator(sample)
    breaks = text.count("\n") + (separator != " ") * text.count(separator)
    limits.require_cells(breaks, label)
    # Unlike StringIO, this does not hold the text at four bytes a character.
    stream = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="\n")
    form = f"text in {used}, separated by {_SEPARATORS[separator]}"
    grid = grid_of(label, title, form, _rows(stream, separator, label), text=True)
    return replace(grid, separator=separator, ends_abruptly=not text.endswith("\n"))


def decode(content: bytes, label: str, encoding: str | None) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    name = encoding or _encoding(content)
    try:
        text = content.decode(errors="replace") if name == _MOSTLY_UTF8 else content.decode(name)
    except LookupError:
        raise InputError(f'--encoding cannot be "{name}". Try utf-8, utf-16 or cp1252.') from None
    except ValueError:
        raise InputError(
            f"{label} is not valid {name} text. Save it as UTF-8, or pass the right --encoding."
        ) from None
    if "\0" in text or len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4000])) > 4:
        raise InputError(f"{label} is not text, a workbook or Parquet. Save it as CSV or xlsx.")
    return text.lstrip("\ufeff"), name


def _encoding(content: bytes) -> str:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    head = content[:4000]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return name
    if _decodes(content, "utf-8"):
        return "utf-8"
    japanese = _JAPANESE.findall(content[:_SAMPLE_BYTES].decode("cp932", errors="replace"))
    if len(japanese) > 1 and _decodes(content, "cp932"):
        return "cp932"
    mixed = content[:_SAMPLE_BYTES].decode(errors="replace")
    if len(re.findall("[À-ÿ€]", mixed)) >= max(mixed.count("\ufffd"), 1):
        return _MOSTLY_UTF8
    # Digits are the same in every code page: only a header's Spanish words tell them apart.
    return max(
        (page for page in _CODE_PAGES if _decodes(content, page)),
        key=lambda page: len(_ACCENTED.findall(content[:_SAMPLE_BYTES].decode(page))),
    )


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _separator(sample: list[str]) -> str:
    """The one that leaves a date in most lines, and the fewest cells that make no sense."""
    oddities: dict[str, list[int]] = {}
    for separator in _SEPARATORS:
        rows = (_split(line, separator)[:_SAMPLE_CELLS] for line in sample if separator in line)
        oddities[separator] = [
            sum(not (is_missing(cell) or is_number(cell) or is_date(cell)) for cell in row)
            for row in rows
            if len(row) > 1 and any(map(is_date, row))
        ]
    most = max(map(len, oddities.values()))
    if most == 0:
        return max("\t;|,", key=lambda separator: sum(separator in line for line in sample))
    likely = [separator for separator, rows in oddities.items() if 3 * len(rows) >= most]
    return min(likely, key=lambda separator: median(oddities[separator]))


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [quoted or bare for quoted, bare in _TOKEN.findall(line[:200_000])]
    cells = next(csv.reader([line[:20_000]], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _rows(lines: Iterable[str], separator: str, label: str) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        yield from ((number, _split(line, " ")) for number, line in enumerate(lines, 1))
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and _swallows_rows(row, separator):
                raise csv.Error
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{label}, line {line}: a quotation mark is not closed, or a cell is far too long. "
            "Correct that line."
        ) from None


def _swallows_rows(row: list[str], separator: str) -> bool:
    inner = (line for cell in row for line in cell.split("\n")[1:] if separator in line)
    return any(is_date(cell) for line in inner for cell in _split(line, separator))
