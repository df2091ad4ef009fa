"""Finished runs on disk. A folder counts as a run once it has `run.json`, which is written last."""

import json
import secrets
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from urllib.parse import quote, unquote

import pandas as pd

from estimators.codec import decode, encode
from panels.atomic import write_atomically
from panels.errors import CurveworkError, InputError
from reports.run import RUN_FORMAT, Run, RunRecord


@dataclass(frozen=True)
class RunSummary:
    """A stored run and the paths of its outputs. `untracked` says why MLflow lacks it, if so."""

    record: RunRecord
    report: Path
    tables: dict[str, Path]
    untracked: str | None = None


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
    folder: Path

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

    def summary(self, record: RunRecord, untracked: str | None = None) -> RunSummary:
        return RunSummary(
            record, self.report_path(record.id), self.table_paths(record.id), untracked
        )

    def save(self, run: Run, report: str) -> None:
        folder = self.folder / run.record.id
        for name, table in run.tables.items():
            dates = table.select_dtypes("datetime").columns
            versioned = table.astype(dict.fromkeys(dates, "datetime64[us]"))
            versioned.attrs = {
                "format_version": RUN_FORMAT,
                "simulated": run.record.panel.simulated,
            }
            write_atomically(
                folder / "tables" / f"{name}.parquet", versioned.to_parquet(index=False)
            )
        for model, fit in run.latest.items():
            write_atomically(folder / "fits" / f"{quote(model, safe='')}.fit", encode(fit))
        write_atomically(self.report_path(run.record.id), report.encode())
        self.update(run.record)

    def update(self, record: RunRecord) -> None:
        write_atomically(self.record_path(record.id), record.model_dump_json(indent=1).encode())

    def records(self) -> list[RunRecord]:
        """Every run, oldest first."""
        found = [self._record(path) for path in self.folder.glob("*/run.json")]
        return sorted(found, key=lambda record: record.started)

    def find(self, reference: str) -> RunRecord:
        """By id, by the start or end of one, by MLflow id, by job (its newest), or `latest`."""
        records = self.records()
        if not records:
            raise InputError(f"There are no runs in {self.folder}. Start one with curvework run.")
        if of_job := [r for r in records if reference in (r.job, "latest")]:
            return of_job[-1]
        matches = [
            r
            for r in records
            if r.id.startswith(reference)
            or r.id.endswith(reference)
            or r.mlflow_run_id == reference
        ]
        if len(matches) != 1:
            count = f"{len(matches)} runs match" if matches else "No run matches"
            raise InputError(f'{count} "{reference}". Take an id from curvework runs.')
        return matches[0]

    def load(self, record: RunRecord) -> Run:
        tables = {name: _read_table(path) for name, path in self.table_paths(record.id).items()}
        fits = {m: decode(p.read_bytes(), str(p)) for m, p in self.fit_paths(record.id).items()}
        order = tables["refits"]["model"].unique()
        return Run(record, tables, {model: fits[model] for model in order if model in fits})

    def load_previous(self, record: RunRecord) -> Run | None:
        """The run that `record` is compared with, unless there was none or it has been deleted."""
        if record.previous_run and self.record_path(record.previous_run).exists():
            return self.load(self._record(self.record_path(record.previous_run)))
        return None

    def earlier(self, job: str, study: str, as_of: date) -> list[RunRecord]:
        """The job's completed runs that knew no data after `as_of`, the nearest last."""
        wanted = (job, study, "completed")
        found = [r for r in self.records() if (r.job, r.study, r.status) == wanted]
        return sorted((r for r in found if r.as_of <= as_of), key=lambda record: record.as_of)

    def published_forecasts(self, job: str, study: str, as_of: date) -> pd.DataFrame | None:
        """What the job's runs before `as_of` forecast beyond their data, as first published."""
        parts = [
            _read_table(path).assign(run=record.id)
            for record in self.earlier(job, study, as_of)
            if record.as_of < as_of and (path := self.table_paths(record.id).get("latest_forecast"))
        ]
        if not parts:
            return None
        same = ["model", "origin", "horizon", "instrument"]
        return pd.concat(parts).drop_duplicates(same, ignore_index=True)

    @staticmethod
    def _record(path: Path) -> RunRecord:
        try:
            content = json.loads(path.read_bytes())
            if content["format_version"] <= RUN_FORMAT:
                return RunRecord.model_validate(content)
        except (ValueError, KeyError):
            raise _damaged(path) from None
        raise InputError(f"{path} was written by a later Curvework. Upgrade Curvework.")


def _read_table(path: Path) -> pd.DataFrame:
    try:
        table = pd.read_parquet(path)
    except (ValueError, OSError):
        raise _damaged(path) from None
    table.attrs = {}
    return table


def _damaged(path: Path) -> InputError:
    return InputError(f"{path} is damaged. Restore it, or move its run's folder elsewhere.")
