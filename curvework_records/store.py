"""Finished runs on disk. A folder counts as a run once it has `run.json`, which is written last.

A run that cannot be read is an error only for whoever asks for that run. Every search passes over
it, and leaves a warning that names the file.
"""

import json
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from urllib.parse import unquote

import pandas as pd
from filelock import BaseFileLock, FileLock

from curvework_records import files
from curvework_records.files import UnreadableRunError
from curvework_records.run import RUN_FORMAT, Run, RunRecord
from estimators.codec import decode
from estimators.fit import AnyFit
from panels.atomic import write_atomically
from panels.errors import CurveworkError, InputError

__all__ = [
    "RunFailedError",
    "RunStore",
    "RunSummary",
    "UnreadableRunError",
    "current_of",
    "published",
]

CURRENT = "@current"
FORECASTS = "tables/latest_forecast.parquet"
_CASE = ["model", "origin", "horizon", "instrument"]


def published(records: Iterable[RunRecord]) -> list[RunRecord]:
    """The one with the latest data last; of several such, the one that was published last."""
    passed = (record for record in records if record.publication == "published")
    return sorted(
        passed, key=lambda record: (record.panel.last_date, record.decided, record.started)
    )


def current_of(job: str, records: Iterable[RunRecord]) -> RunRecord | None:
    """The run whose figures stand as the job's."""
    return next(reversed(published(record for record in records if record.job == job)), None)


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

    @property
    def pruned(self) -> "RunStore":
        """What is left of pruned runs: their records, and the forecasts that they published."""
        return RunStore(self.folder.with_name("pruned"), self.warnings)

    def lock(self) -> BaseFileLock:
        """Held to judge and store a run, to change a record, and to remove runs."""
        self.folder.mkdir(parents=True, exist_ok=True)
        return FileLock(self.folder.with_name(".runs.lock"), is_singleton=True)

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

    def save(self, run: Run, report: str, contents: Mapping[str, bytes] | None = None) -> None:
        """contents: its files, if they are at hand. The record must describe them."""
        contents, record = (contents, run.record) if contents else files.encode_run(run)
        for name, content in contents.items():
            write_atomically(self.folder / record.id / name, content)
        write_atomically(self.report_path(record.id), report.encode())
        self.update(record)

    def amend(self, run_id: str, **changes: object) -> RunRecord:
        """Change these fields of the record as it is now."""
        with self.lock():
            record = self.record(run_id).model_copy(update=changes)
            self.update(record)
        return record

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
        with files.reading(path):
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
        for run_id in self.ids():
            with self.passing_over():
                found.append(self.record(run_id))
        return sorted(found, key=lambda record: record.started)

    def find(self, reference: str) -> RunRecord:
        """By id, by the start or end of one, by MLflow id, by job, by JOB@current, or `latest`.

        A job's name gives its newest run that was not retracted.
        """
        ids, records = self.ids(), self.records()
        if not ids:
            raise InputError(f"There are no runs in {self.folder}. Start one with curvework run.")
        if reference.endswith(CURRENT):
            job = reference.removesuffix(CURRENT)
            if current := current_of(job, records):
                return current
            raise InputError(f'The job "{job}" has no published run. See curvework runs.')
        if of_job := [r for r in records if reference in (r.job, "latest")]:
            standing = [r for r in of_job if r.publication != "retracted" and r.job == reference]
            return (standing or of_job)[-1]
        matches = [name for name in ids if name.startswith(reference) or name.endswith(reference)]
        matches += [r.id for r in records if r.mlflow_run_id == reference]
        if not records and not matches:
            matches = ids[-1:]
        if not matches and reference in self.pruned.ids():
            raise InputError(f"The run {reference} was pruned. Take an id from curvework runs.")
        if len(matches) != 1:
            count = f"{len(matches)} runs match" if matches else "No run matches"
            raise InputError(f'{count} "{reference}". Take an id from curvework runs.')
        return self.record(matches[0])

    def contents(self, record: RunRecord) -> dict[str, bytes]:
        """Its tables and fits by their paths in its folder, each checked."""
        folder = self.folder / record.id
        for name in ("tables/refits.parquet", *record.checksums):
            files.require(folder / name)
        paths = (*self.table_paths(record.id).values(), *self.fit_paths(record.id).values())
        return {f"{path.parent.name}/{path.name}": files.content_of(record, path) for path in paths}

    def load(self, record: RunRecord, contents: Mapping[str, bytes] | None = None) -> Run:
        """contents: its `contents`, if they have been read."""
        return files.decode_run(record, self.folder / record.id, contents or self.contents(record))

    @classmethod
    def load_fit(cls, path: Path) -> AnyFit:
        """A saved fit, or one of a run's."""
        return cls.fit_at(path) or decode(path.read_bytes(), str(path))

    @classmethod
    def fit_at(cls, path: Path) -> AnyFit | None:
        """The fit in this file with all its tables, if it shares some with the run around it."""
        folder, model = path.absolute().parent.parent, unquote(path.stem)
        with suppress(UnreadableRunError):
            store = cls(folder.parent)
            if (
                path.parent.name == "fits"
                and model in (r := store.record(folder.name)).shared_tables
            ):
                return store.load(r).latest[model]
        return None

    def load_previous(self, record: RunRecord) -> Run | None:
        """The run that `record` is compared with; if that was retracted, the one before it."""
        if not (record.previous_run and self.record_path(record.previous_run).exists()):
            return None
        with self.passing_over():
            if (previous := self.record(record.previous_run)).publication == "published":
                return self.load(previous)
            others = self.earlier(record.job, record.study, record.as_of)
            return self.load_last(r for r in others if r.started < record.started)
        return None

    def earlier(self, job: str, study: str, as_of: date) -> list[RunRecord]:
        """The job's published runs that knew no data after `as_of`, the nearest last."""
        found = (r for r in self.records() if (r.job, r.study) == (job, study))
        return published(record for record in found if record.dated <= as_of)

    def load_nearest(self, job: str, study: str, as_of: date) -> Run | None:
        return self.load_last(self.earlier(job, study, as_of))

    def load_last(self, records: Iterable[RunRecord]) -> Run | None:
        """The last of these that is whole."""
        for record in reversed(list(records)):
            with self.passing_over():
                return self.load(record)
        return None

    def forecast_files(
        self, job: str, study: str, as_of: date, quotes: str
    ) -> Iterator[tuple[RunRecord, Path]]:
        """The latest forecasts of the job's runs before `as_of`, in the order of publication."""
        stores = {r.id: (r, s) for s in (self.pruned, self) for r in s.earlier(job, study, as_of)}
        for record in published(record for record, _ in stores.values()):
            path = stores[record.id][1].folder / record.id / FORECASTS
            is_alike = record.dated < as_of and record.forecasts_in == quotes
            if is_alike and (FORECASTS in record.checksums or path.exists()):
                yield record, path

    def published_forecasts(
        self, job: str, study: str, as_of: date, quotes: str = "zero"
    ) -> pd.DataFrame | None:
        """What the job's runs before `as_of` forecast beyond their data, as first published."""
        parts = []
        for record, path in self.forecast_files(job, study, as_of, quotes):
            with self.passing_over(), files.reading(path):
                parts.append(files.read_table(record, path).drop_duplicates(_CASE))
                parts[-1]["run"] = record.id
        return pd.concat(parts).drop_duplicates(_CASE, ignore_index=True) if parts else None

    def ids(self) -> list[str]:
        return sorted(path.parent.name for path in self.folder.glob("*/run.json"))
