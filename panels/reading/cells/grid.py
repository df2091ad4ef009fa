"""The cells of a file or sheet, before anything is known about them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from numbers import Real

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from panels.reading import limits
from panels.reading.notation.numbers import Mask

Rows = NDArray[np.int64]

_BLANKS = " \t\r\n\xa0\u2007\u202f\u200b\ufeff\x1a"
_BATCH = 200_000


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows of any lengths, laid end to end as trimmed text.

    label: the file, as messages name it.
    title: the file's or sheet's own name, which may say what it holds.
    file, sheet: their names, where it has them.
    typed: for each cell, whether the file held it as a number, so that its point is a decimal mark.
    separator: of a text file, and otherwise empty.
    has_percent_format: whether a workbook is known to show some cell of 0.05 as 5%.
    """

    label: str
    title: str
    form: str
    cells: pa.Array
    typed: Mask
    widths: Rows
    starts: Rows
    lines: Rows
    separator: str = ""
    ends_abruptly: bool = False
    has_percent_format: bool = False
    file: str = ""
    sheet: str = ""

    def __len__(self) -> int:
        return len(self.widths)

    @property
    def name(self) -> str:
        """What tells it from the other tables of an import."""
        return self.sheet or self.title

    def row(self, row: int) -> list[str]:
        return list(self.cells.slice(self.starts[row], self.widths[row]).to_pylist())

    def column(self, column: int | Rows, rows: Rows) -> pd.Series:
        """The cells of these rows, in one column or in one column each. A short row gives ""."""
        places = pa.array(self.starts[rows] + column, mask=self.widths[rows] <= column)
        return pd.Series(self.cells.take(places).fill_null(""), dtype="str")

    def typed_in(self, column: int | Rows, rows: Rows) -> Mask:
        inside = self.widths[rows] > column
        return np.asarray(inside & self.typed[np.where(inside, self.starts[rows] + column, 0)])

    def filled(self, first: int = 0, last: int | None = None) -> Rows:
        """The number of cells that are not empty in each row, from column `first` up to `last`."""
        before = self._filled_before
        ends = self.widths if last is None else np.minimum(self.widths, last)
        counts = before[self.starts + ends] - before[self.starts + np.minimum(ends, first)]
        return np.asarray(counts, dtype=np.int64)

    @cached_property
    def _filled_before(self) -> NDArray[np.int32]:
        filled = pc.not_equal(self.cells, "").to_numpy(zero_copy_only=False)
        return np.concatenate([np.zeros(1, np.int32), np.cumsum(filled, dtype=np.int32)])

    def with_cells(self, column: int, rows: Rows, texts: Sequence[str]) -> "Grid":
        """rows: ascending, and each long enough to have this column."""
        mask = np.zeros(len(self.cells), bool)
        mask[self.starts[rows] + column] = True
        cells = pc.replace_with_mask(self.cells, mask, pa.array(texts, self.cells.type))
        return replace(self, cells=cells, typed=self.typed & ~mask)

    def where(self, row: int) -> str:
        return f"{self.label}, {'line' if self.separator else 'row'} {self.lines[row]}"


def grid_of(
    label: str, title: str, form: str, rows: Iterable[tuple[int, Sequence[object]]], text: bool
) -> Grid:
    """From numbered rows. With `text`, every cell is a string already."""
    batch: list[object] = []
    typed: list[bool] = []
    chunks, widths, lines = [], [], []
    count = 0
    for line, row in rows:
        if text:
            batch += row
        else:
            batch += map(as_text, row)
            typed += map(is_typed, row)
        widths.append(len(row))
        lines.append(line)
        if len(batch) > _BATCH:
            count += len(batch)
            limits.require_cells(count, label)
            chunks.append(pa.array(batch, pa.large_string()))
            batch = []
    cells = pa.concat_arrays([*chunks, pa.array(batch, pa.large_string())])
    flags = np.zeros(len(cells), np.bool_) if text else np.array(typed, np.bool_)
    return assemble(label, title, form, cells, flags, np.array(widths), np.array(lines))


def assemble(
    label: str, title: str, form: str, cells: pa.Array, typed: Mask, widths: Rows, lines: Rows
) -> Grid:
    widths = widths.astype(np.int64)
    limits.require_cells(len(cells), label)
    limits.require_at_most(widths.max(initial=0), limits.MAX_COLUMNS, "columns", label)
    trimmed = pc.utf8_trim(cells, _BLANKS)
    return Grid(label, title, form, trimmed, typed, widths, np.cumsum(widths) - widths, lines)


def is_typed(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def as_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, float):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    if isinstance(value, date | datetime):
        return value.isoformat()[:10]
    return str(value)
