"""A panel as one Parquet file: its frame as the table, and everything else as metadata."""

import json
from collections.abc import Mapping
from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from panels.errors import InputError
from panels.maturities import maturity_label
from panels.types import (
    BondPanel,
    CurvePanel,
    FuturesPanel,
    Panel,
    RatePanel,
    SurveyPanel,
    Suspect,
    YieldPanel,
)

FORMAT_VERSION = 2
METADATA_KEY = b"curvework.panel"
_KINDS = {
    kind.kind: kind
    for kind in (YieldPanel, CurvePanel, RatePanel, SurveyPanel, FuturesPanel, BondPanel)
}
_NOT_PLAIN = ("frame", "series", "cutoff", "notes", "set_aside", "reading", "all_par")
_OF_FORMAT_1 = (YieldPanel, CurvePanel, RatePanel, FuturesPanel)


class DamagedError(InputError):
    """A stored file is not what was written."""


def encode(panel: Panel, record: Mapping[str, object] | None = None) -> bytes:
    """The file's bytes. The cutoff belongs to a run, not to the data, and is left out."""
    frame, par = panel.frame, getattr(panel, "par", None)
    about: dict[str, object] = {
        "format_version": 1 if type(panel) in _OF_FORMAT_1 and par is None else FORMAT_VERSION,
        "kind": panel.kind,
        "digest": panel.digest(),
        "fields": {
            f.name: getattr(panel, f.name) for f in fields(panel) if f.name not in _NOT_PLAIN
        },
        "notes": panel.notes,
        "set_aside": panel.set_aside,
        # Not among the fields: a Curvework that does not know one of those refuses the file.
        "reading": dict(panel.reading),
        "series": {
            role: [values.name, values.index.astype(str).tolist(), values.tolist()]
            for role, values in panel.series.items()
        },
        "record": record,
    }
    if isinstance(panel, YieldPanel):
        about["maturities"] = frame.columns.tolist()
        frame = frame.rename(columns=maturity_label)
    if par is not None:
        frame = frame.join(par.rename(columns=maturity_label).add_prefix("par "))
    table = pa.Table.from_pandas(frame.rename_axis("date").reset_index(), preserve_index=False)
    table = table.replace_schema_metadata({METADATA_KEY: json.dumps(about, default=str)})
    sink = pa.BufferOutputStream()
    # A dictionary of values that seldom repeat only adds to the file.
    repeating = [str(name) for name, column in frame.items() if column.nunique() < len(frame) / 3]
    pq.write_table(table, sink, compression="zstd", use_dictionary=repeating)
    return bytes(sink.getvalue())


def decode(source: Path | bytes, label: str) -> Panel:
    try:
        with _open(source) as file:
            about = _about(file, label)
            frame = file.read().to_pandas().set_index("date")
        if years := about.get("maturities"):
            frame, par = (
                frame.iloc[:, : len(years)].set_axis(years, axis=1),
                frame.iloc[:, len(years) :],
            )
            about["fields"]["all_par"] = par.set_axis(years, axis=1) if par.shape[1] else None
        series = {
            role: pd.Series(values, pd.DatetimeIndex(days, name="date"), float, name)
            for role, (name, days, values) in about["series"].items()
        }
        panel = _KINDS[about["kind"]](
            frame,
            notes=tuple(about["notes"]),
            series=series,
            set_aside=tuple(Suspect(date.fromisoformat(d), *r) for d, *r in about["set_aside"]),
            reading=about.get("reading", {}),
            **about["fields"],
        )
    except InputError:
        raise
    except (pa.ArrowException, OSError, KeyError, TypeError, ValueError):
        raise _damaged(label) from None
    if panel.digest() != about["digest"]:
        raise _damaged(label)
    return panel


def read_record(path: Path) -> dict[str, Any]:
    """The `record` that was given to `encode`, without reading the table."""
    try:
        with _open(path) as file:
            return dict(_about(file, str(path))["record"])
    except InputError:
        raise
    except (pa.ArrowException, OSError, KeyError, TypeError, ValueError):
        raise _damaged(str(path)) from None


def _open(source: Path | bytes) -> pq.ParquetFile:
    return pq.ParquetFile(pa.BufferReader(source) if isinstance(source, bytes) else source)


def _about(file: pq.ParquetFile, label: str) -> dict[str, Any]:
    about: dict[str, Any] = json.loads(file.schema_arrow.metadata[METADATA_KEY])
    if about["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{label} has format version {about['format_version']}, and this Curvework reads up "
            f"to {FORMAT_VERSION}. Upgrade Curvework."
        )
    return about


def _damaged(label: str) -> DamagedError:
    return DamagedError(f"{label} is damaged. Restore it, or import the data again with --replace.")
