"""Tables whose cells have types: DataFrames, Parquet, and publishers' JSON."""

import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from panels.errors import InputError
from panels.reading import limits
from panels.reading.cells.grid import Grid, as_text, assemble, is_typed
from panels.reading.notation.numbers import Mask
from panels.reading.vendors import VENDORS, JsonSeries

_FIRST_YYYYMMDD = 1800_01_01


def frame_grid(frame: pd.DataFrame, label: str, title: str, form: str = "DataFrame") -> Grid:
    limits.require_cells(frame.size, label)
    limits.require_at_most(frame.shape[1], limits.MAX_COLUMNS, "columns", label)
    columns = [(name, frame.iloc[:, place]) for place, name in enumerate(frame.columns)]
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    counters = [
        level.name is None and level.dtype.kind in "iu" and not (level >= _FIRST_YYYYMMDD).all()
        for level in levels
    ]
    index = [(i.name, i.to_series()) for i, skip in zip(levels, counters, strict=True) if not skip]
    # set_index(drop=False) leaves a column in both places.
    columns = [(n, c) for n, c in index if n is None or n not in list(frame.columns)] + columns
    if frame.empty:
        raise InputError(f"{label} is empty. Give a table with dates and quotes.")
    texts, flags = [], []
    for name, column in columns:
        header = " ".join(map(as_text, name)) if isinstance(name, tuple) else as_text(name)
        cells, typed = _cells(column)
        texts += [pa.array([header], pa.large_string()), cells]
        flags += [np.zeros(1, bool), typed]
    height, width = len(frame) + 1, len(columns)
    by_row = np.arange(height * width).reshape(width, height).T.ravel()
    cells, typed = pa.concat_arrays(texts).take(by_row), np.concatenate(flags)[by_row]
    return assemble(label, title, form, cells, typed, np.full(height, width), np.arange(height))


def _cells(column: pd.Series) -> tuple[pa.Array, Mask]:
    if column.dtype.kind in "fiu":
        numbers = pa.array(column, from_pandas=True)
        if isinstance(numbers, pa.ChunkedArray):
            numbers = numbers.combine_chunks()
        return pc.cast(numbers, pa.large_string()).fill_null(""), np.ones(len(column), bool)
    values = column.tolist()
    typed = np.array([is_typed(value) for value in values], bool)
    return pa.array([as_text(value) for value in values], pa.large_string()), typed


def parquet_frame(content: bytes, label: str) -> pd.DataFrame | None:
    """The table, or None for a panel in Curvework's own format."""
    import pyarrow.parquet as pq

    from panels.parquet import METADATA_KEY

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        about = file.metadata
        limits.require_cells(about.num_rows * about.num_columns, label)
        size = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
        limits.require_bytes(size, label, " when unpacked")
        if METADATA_KEY in (about.metadata or {}):
            return None
        table = file.read()
        table.validate(full=True)
        return table.to_pandas()
    except InputError:
        raise
    except Exception:  # Damaged metadata can raise nearly anything in pandas.
        raise InputError(f"{label} is a damaged Parquet file. Export it again.") from None


def json_grid(text: str, label: str, title: str) -> Grid:
    """The series of a reply, in the first vendor's layout that it has, as a long table."""
    layouts = {vendor.name: vendor.json for vendor in VENDORS if vendor.json}
    for name, layout in layouts.items():
        if (frame := _json_frame(text, layout)) is not None:
            return frame_grid(frame, label, title, f"JSON of {name}")
    raise InputError(
        f"{label} is JSON, but not a reply of {' or '.join(layouts)} with data in it. "
        "Give a CSV file, a workbook or Parquet."
    )


def _json_frame(text: str, layout: JsonSeries) -> pd.DataFrame | None:
    offset = pd.Timedelta(hours=layout.utc_offset_hours)
    try:
        parts = []
        for series in json.loads(text):
            stamps, values = zip(*series[layout.points], strict=True)
            days = (pd.to_datetime(list(map(float, stamps)), unit="ms") + offset).round("D")
            name = f"{series[layout.name]} ({series.get(layout.unit, '')})".removesuffix(" ()")
            parts.append(pd.DataFrame({"date": days, "series": name, "value": list(values)}))
        return pd.concat(parts, ignore_index=True)
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        return None
