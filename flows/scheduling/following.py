"""A job that follows another: it runs once for each run that the other publishes."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from pathlib import Path

from curvework_records.run import RunRecord
from curvework_records.store import RunStore
from flows.scheduling.progress import Progress
from panels.workspace import Workspace


@dataclass(frozen=True)
class Leader:
    """The job that is followed."""

    workspace: Workspace
    name: str

    def records(self) -> list[RunRecord]:
        """Oldest first, without repeats."""
        runs, found = RunStore(self.workspace.runs), []
        for run_id in runs.ids():
            path = runs.record_path(run_id)
            with runs.passing_over():
                found.append(
                    _record(runs.folder, run_id, path.exists() and path.stat().st_mtime_ns)
                )
        own = (r for r in found if r.job == self.name and not r.options.get("panel_version"))
        return sorted(own, key=lambda record: record.started)

    def published(self, after: datetime, until: datetime) -> list[tuple[date, datetime]]:
        """The as-of date and the time of each publication. An approval is one."""
        passed = (r for r in self.records() if r.publication == "published")
        times = sorted((r.decided, r.as_of) for r in passed if after < r.decided <= until)
        return [(day, time) for time, day in times]

    def run_for(self, day: date) -> RunRecord | str:
        """Its run that stands as of that day, or else why there is none."""
        records = [record for record in self.records() if record.as_of <= day]
        last = _standing(records)
        entry = Progress(self.workspace, self.name).read()
        for failed in reversed(entry.failures if entry else []):
            if (last.as_of if last else date.min) < failed.day <= day:
                return f"{self.name} failed as of {failed.day}"
        if last is None:
            return f"{self.name} has no run up to {day}"
        if last.publication != "published":
            return f"the run of {self.name} as of {last.as_of} is {last.publication}"
        return last


def _standing(records: Sequence[RunRecord]) -> RunRecord | None:
    """Of those with the latest as-of date: the last published, or else the last."""
    return max(
        records, key=lambda r: (r.as_of, r.publication == "published", r.decided), default=None
    )


@lru_cache(maxsize=20_000)
def _record(folder: Path, run_id: str, written: int) -> RunRecord:
    """`serve` asks every few seconds."""
    return RunStore(folder).record(run_id)
