"""Finished runs on disk. A folder counts as a run once it has `run.json`, which is written last.

A run that cannot be read is an error only for whoever asks for that run. Every search passes over
it, and leaves a warning that names the file.
"""

import hashlib
import io
import json
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from urllib.parse import quote, unquote

import pandas as pd

from curvework_records.run import RUN_FORMAT, Run, RunRecord
from estimators.codec import LaterFormatError, decode, encode
from panels.atomic import write_atomically
from panels.errors import CurveworkError, InputError

_CASE = ["model", "origin", "horizon", "instrument"]


class UnreadableRunError(InputError):
    """A run's file is damaged, or is of a later format."""


@dataclass(frozen=True)
class RunSummary:
    """A stored run and the paths of its outputs.

    untracked: why MLflow lacks this run or others, if it does.
    """

    record: RunRecord
    report: Path
    tables: dict[str, Path]
    untracked: tuple[str, ...] = ()


class RunFailedError(CurveworkError):
    """Part of a run failed. The rest is stored, and `summary` leads to it."""

    def __init__(self, summary: RunSummary) -> None:
        super().__init__(summary)
        self.summary = summary

    def __str__(self) -> str:
        first, *others = self.summary.record.failures
        more = f" There are {len(others)} more failures in the report." if others else ""
        return f"Run {self.summary.record.id} failed; its other results are kept. {first}{more}"


@dataclass(frozen=True)
class RunStore:
    """warnings: one for each run that was passed over."""

    folder: Path
    warnings: list[str] = field(default_factory=list)

    @staticmethod
    def new_id(study: str, started: datetime) -> str:
        return f"{started:%Y%m%d-%H%M%S}-{study}-{secrets.token_hex(2)}"

    def report_path(self, run_id: str) -> Path:
        return self.folder / run_id / "report.html"

    def record_path(self, run_id: str) -> Path:
        return self.folder / run_id / "run.json"

    def table_paths(self, run_id: str) -> dict[str, Path]:
        return {p.stem: p for p in sorted((self.folder / run_id / "tables").glob("*.parquet"))}

    def fit_paths(self, run_id: str) -> dict[str, Path]:
        return {unquote(p.stem): p for p in sorted((self.folder / run_id / "fits").glob("*.fit"))}

    def summary(self, record: RunRecord, untracked: tuple[str, ...] = ()) -> RunSummary:
        return RunSummary(
            record, self.report_path(record.id), self.table_paths(record.id), untracked
        )

    def save(self, run: Run, report: str) -> None:
        files = {f"fits/{quote(model, safe='')}.fit": encode(f) for model, f in run.latest.items()}
        for name, table in run.tables.items():
            dates = table.select_dtypes("datetime").columns
            versioned = table.astype(dict.fromkeys(dates, "datetime64[us]"))
            versioned.attrs = {
                "format_version": RUN_FORMAT,
                "simulated": run.record.panel.simulated,
            }
            files[f"tables/{name}.parquet"] = versioned.to_parquet(index=False)
        for name, content in files.items():
            write_atomically(self.folder / run.record.id / name, content)
        write_atomically(self.report_path(run.record.id), report.encode())
        checksums = {name: _checksum(content) for name, content in sorted(files.items())}
        self.update(run.record.model_copy(update={"checksums": checksums}))

    def update(self, record: RunRecord) -> None:
        write_atomically(self.record_path(record.id), record.model_dump_json(indent=1).encode())

    @contextmanager
    def passing_over(self) -> Iterator[None]:
        """An unreadable run ends the block with a warning."""
        try:
            yield
        except UnreadableRunError as error:
            if (warning := f"A stored run is left out: {error}") not in self.warnings:
                self.warnings.append(warning)

    def record(self, run_id: str) -> RunRecord:
        path = self.record_path(run_id)
        with _reading(path):
            content = json.loads(path.read_bytes())
            if content["format_version"] > RUN_FORMAT:
                raise UnreadableRunError(
                    f"{path} was written by a later Curvework. Upgrade Curvework."
                )
            record = RunRecord.model_validate(content)
        if record.id != run_id:
            raise UnreadableRunError(
                f"{path} is of the run {record.id}. Give its folder that name, or move it away."
            )
        return record

    def records(self) -> list[RunRecord]:
        """Every run that can be read, oldest first."""
        found = []
        for run_id in self._ids():
            with self.passing_over():
                found.append(self.record(run_id))
        return sorted(found, key=lambda record: record.started)

    def find(self, reference: str) -> RunRecord:
        """By id, by the start or end of one, by MLflow id, by job (its newest), or `latest`."""
        ids, records = self._ids(), self.records()
        if not ids:
            raise InputError(f"There are no runs in {self.folder}. Start one with curvework run.")
        if of_job := [r for r in records if reference in (r.job, "latest")]:
            return of_job[-1]
        matches = [name for name in ids if name.startswith(reference) or name.endswith(reference)]
        matches += [r.id for r in records if r.mlflow_run_id == reference]
        if not records and not matches:
            matches = ids[-1:]
        if len(matches) != 1:
            count = f"{len(matches)} runs match" if matches else "No run matches"
            raise InputError(f'{count} "{reference}". Take an id from curvework runs.')
        return self.record(matches[0])

    def load(self, record: RunRecord) -> Run:
        folder = self.folder / record.id
        for name in ("tables/refits.parquet", *record.checksums):
            if not (folder / name).exists():
                raise _unreadable(folder / name, "is missing")
        tables = {name: self._table(record, p) for name, p in self.table_paths(record.id).items()}
        fits = {}
        for model, path in self.fit_paths(record.id).items():
            with _reading(path):
                fits[model] = decode(self._content(record, path), str(path))
        with _reading(folder / "tables/refits.parquet"):
            order = tables["refits"]["model"].unique()
        return Run(record, tables, {model: fits[model] for model in order if model in fits})

    def load_previous(self, record: RunRecord) -> Run | None:
        """The run that `record` is compared with, if there was one and it can still be read."""
        if record.previous_run and self.record_path(record.previous_run).exists():
            with self.passing_over():
                return self.load(self.record(record.previous_run))
        return None

    def earlier(self, job: str, study: str, as_of: date) -> list[RunRecord]:
        """The job's completed runs that knew no data after `as_of`, the nearest last."""
        wanted = (job, study, "completed")
        found = [r for r in self.records() if (r.job, r.study, r.status) == wanted]
        return sorted((r for r in found if r.as_of <= as_of), key=lambda record: record.as_of)

    def load_nearest(self, job: str, study: str, as_of: date) -> Run | None:
        """The last of `earlier` that is whole."""
        for record in reversed(self.earlier(job, study, as_of)):
            with self.passing_over():
                return self.load(record)
        return None

    def published_forecasts(self, job: str, study: str, as_of: date) -> pd.DataFrame | None:
        """What the job's runs before `as_of` forecast beyond their data, as first published."""
        parts, name = [], "tables/latest_forecast.parquet"
        for record in self.earlier(job, study, as_of):
            path = self.folder / record.id / name
            if record.as_of < as_of and (name in record.checksums or path.exists()):
                with self.passing_over(), _reading(path):
                    parts.append(self._table(record, path).drop_duplicates(_CASE))
                    parts[-1]["run"] = record.id
        return pd.concat(parts).drop_duplicates(_CASE, ignore_index=True) if parts else None

    def _ids(self) -> list[str]:
        return sorted(path.parent.name for path in self.folder.glob("*/run.json"))

    def _content(self, record: RunRecord, path: Path) -> bytes:
        """Parquet has no checksum of its own: a changed byte can read as another number."""
        content = path.read_bytes()
        expected = record.checksums.get(f"{path.parent.name}/{path.name}")
        if expected not in (None, _checksum(content)):
            raise _unreadable(path, "is damaged")
        return content

    def _table(self, record: RunRecord, path: Path) -> pd.DataFrame:
        with _reading(path):
            table = pd.read_parquet(io.BytesIO(self._content(record, path)))
        table.attrs = {}
        return table


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


@contextmanager
def _reading(path: Path) -> Iterator[None]:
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


def _unreadable(path: Path, fault: str) -> UnreadableRunError:
    return UnreadableRunError(f"{path} {fault}. Restore it, or move its run's folder elsewhere.")
