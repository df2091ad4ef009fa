"""A run's tables and fits as files, each with a checksum in the run's record."""

import hashlib
import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import cast
from urllib.parse import quote, unquote

import pandas as pd

from curvework_records.run import RUN_FORMAT, Run, RunRecord
from estimators.codec import LaterFormatError, decode, encode
from estimators.stored_tables import StoredTables, table_bytes, table_from
from panels.errors import InputError

_LONG_TABLE_ROWS = 10_000
_APART = "This file was taken from its run's folder, where its longest tables are."


class UnreadableRunError(InputError):
    """A run's file is damaged, or is of a later format."""


def encode_run(run: Run) -> tuple[dict[str, bytes], RunRecord]:
    """The files by their paths in the run's folder, and the record that describes them."""
    contents, shared = {}, {}
    for model, fit in run.latest.items():
        long = [name for name, table in fit.tables.items() if len(table) > _LONG_TABLE_ROWS]
        if names := [name for name in long if run.tables.get(name) is fit.tables[name]]:
            own = {name: table for name, table in fit.tables.items() if name not in names}
            shared[model], fit = names, replace(fit, tables=own, notes=(*fit.notes, _APART))
        contents[f"fits/{quote(model, safe='')}.fit"] = encode(fit)
    for name, table in run.tables.items():
        dates = table.select_dtypes("datetime").columns
        versioned = table.astype(dict.fromkeys(dates, "datetime64[us]"))
        versioned.attrs = {"format_version": RUN_FORMAT, "simulated": run.record.panel.simulated}
        contents[f"tables/{name}.parquet"] = table_bytes(versioned)
    checksums = {name: _checksum(content) for name, content in sorted(contents.items())}
    return contents, run.record.model_copy(update={"checksums": checksums, "shared_tables": shared})


def decode_run(record: RunRecord, folder: Path, contents: Mapping[str, bytes]) -> Run:
    """The run that `encode_run` wrote. A table with a checksum is parsed when it is first used."""
    held: dict[str, bytes | pd.DataFrame] = {}
    for name in (name for name in contents if name.startswith("tables/")):
        with reading(folder / name):
            is_whole = name in record.checksums
            held[Path(name).stem] = contents[name] if is_whole else table_from(contents[name])
    tables, fits = StoredTables(held), {}
    for name in (name for name in contents if name.startswith("fits/")):
        model = unquote(Path(name).stem)
        with reading(folder / name):
            fit = decode(contents[name], str(folder / name))
            shared = {table: held[table] for table in record.shared_tables.get(model, ())}
        own = StoredTables(cast(StoredTables, fit.tables).held | shared)
        fits[model] = replace(fit, tables=own, notes=tuple(n for n in fit.notes if n != _APART))
    with reading(folder / "tables/refits.parquet"):
        order = tables["refits"]["model"].unique()
    return Run(record, tables, {model: fits[model] for model in order if model in fits})


def read_table(record: RunRecord, path: Path) -> pd.DataFrame:
    with reading(path):
        return table_from(content_of(record, path))


def row_counts(tables: Mapping[str, pd.DataFrame]) -> dict[str, int]:
    """Parses no table."""
    from pyarrow.parquet import read_metadata

    held = tables.held if isinstance(tables, StoredTables) else tables
    return {
        name: read_metadata(io.BytesIO(table)).num_rows if isinstance(table, bytes) else len(table)
        for name, table in held.items()
    }


def columns_of(tables: Mapping[str, pd.DataFrame], name: str, *wanted: str) -> pd.DataFrame:
    """Those of these columns that the table has. No others are parsed."""
    from pyarrow.parquet import read_schema

    held = tables.held[name] if isinstance(tables, StoredTables) else tables[name]
    names = read_schema(io.BytesIO(held)).names if isinstance(held, bytes) else held.columns
    columns = [column for column in wanted if column in names]
    return table_from(held, columns) if isinstance(held, bytes) else held[columns]


def require(path: Path) -> None:
    if not path.exists():
        raise _unreadable(path, "is missing")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Whatever goes wrong in the block is a fault of this file."""
    try:
        yield
    except (UnreadableRunError, ImportError, MemoryError):
        raise
    except LaterFormatError as error:
        raise UnreadableRunError(str(error)) from None
    except OSError as error:
        fault = f"cannot be read ({error.strerror})" if error.strerror else "is damaged"
        raise _unreadable(path, fault) from None
    except Exception:  # JSON, pydantic, Arrow and pandas each have several errors for bad bytes.
        raise _unreadable(path, "is damaged") from None


def content_of(record: RunRecord, path: Path) -> bytes:
    """Parquet has no checksum of its own: a changed byte can read as another number."""
    with reading(path):
        content = path.read_bytes()
    expected = record.checksums.get(f"{path.parent.name}/{path.name}")
    if expected not in (None, _checksum(content)):
        raise _unreadable(path, "is damaged")
    return content


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _unreadable(path: Path, fault: str) -> UnreadableRunError:
    return UnreadableRunError(f"{path} {fault}. Restore it, or move its run's folder elsewhere.")
