"""Remove old runs, and whatever only they need."""

import shutil
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

from curvework_records import files
from curvework_records.run import RunRecord
from curvework_records.store import FORECASTS, RunStore, published
from panels.atomic import write_atomically
from panels.merging import compare
from panels.store import PanelStore
from panels.workspace import Workspace
from tasks.refit_store import RefitStore
from tasks.tracking.upkeep import remove_pruned


@dataclass(frozen=True)
class Pruned:
    """size: in bytes, without MLflow's copies. problem: why MLflow still has those."""

    removed: Sequence[RunRecord]
    kept: int
    size: int
    warnings: Sequence[str]
    problem: str | None = None


def prune(
    workspace: Workspace,
    keeps: Mapping[str, int | timedelta],
    named: Collection[str] = (),
    *,
    dry_run: bool = False,
    thorough: bool = False,
) -> Pruned:
    """keeps: by job, how many of its newest runs stay, or those of how long before its last.

    named: versions of data that must stay, as NAME@NUMBER or digest.
    thorough: also remove the older refits that no run lists, and shrink MLflow's database.
    """
    runs = RunStore(workspace.runs)
    if not runs.folder.exists():
        return Pruned([], 0, 0, [])
    with runs.lock():
        records = runs.records()
        gone = {
            record.id: record
            for job, keep in keeps.items()
            for record in expendable([record for record in records if record.job == job], keep)
        }
        kept = [record for record in records if record.id not in gone]
        unused = list(_refits(workspace, runs, list(gone.values()), kept, thorough))
        # A damaged run may be restored, and nobody knows which data it needs.
        if not runs.warnings:
            unused += _data(PanelStore(workspace.panels), list(gone.values()), kept, named)
        within = (path for run in gone for path in (runs.folder / run).rglob("*") if path.is_file())
        size = sum(path.stat().st_size for path in (*within, *unused))
        done = Pruned(list(gone.values()), len(kept), size, runs.warnings)
        if dry_run:
            return done
        for record in gone.values():
            _leave_a_trace(runs, record)
        _finish_removals(runs)
        for path in unused:
            path.unlink(missing_ok=True)
    return replace(done, problem=remove_pruned(workspace, shrink=thorough))


def expendable(records: Sequence[RunRecord], keep: int | timedelta) -> list[RunRecord]:
    """Of one job's runs, oldest first."""
    passed = published(records)
    if isinstance(keep, int):
        recent = list(records[-keep:])
    else:
        # A held run's date may be the very thing that is wrong with it.
        last = passed[-1].dated if passed else None
        recent = [record for record in records if last is None or last - record.dated < keep]
    by_date = sorted(passed, key=lambda record: record.dated)
    monthly = {(record.study, record.dated.replace(day=1)): record for record in by_date}
    held = [record for record in records if record.publication == "held"]
    # Retracting the current run restores the one before it.
    needed = (*recent, *records[-1:], *monthly.values(), *held, *passed[-2:])
    ids = {record.id for record in needed}
    return [record for record in records if record.id not in ids]


def _leave_a_trace(runs: RunStore, record: RunRecord) -> None:
    """What was published and who decided stays on record. A run ends when its `run.json` goes."""
    forecasts = runs.folder / record.id / FORECASTS
    if record.publication == "published" and forecasts.exists():
        write_atomically(runs.pruned.folder / record.id / FORECASTS, forecasts.read_bytes())
    runs.pruned.update(record)
    runs.record_path(record.id).unlink()


def _finish_removals(runs: RunStore) -> None:
    for folder in runs.folder.iterdir():
        if runs.pruned.record_path(folder.name).exists() and not (folder / "run.json").exists():
            shutil.rmtree(folder)


def _refits(
    workspace: Workspace,
    runs: RunStore,
    gone: Sequence[RunRecord],
    kept: Sequence[RunRecord],
    thorough: bool,
) -> Iterator[Path]:
    if not gone and not (thorough and kept):
        return
    listed, needed = _keys(runs, gone), _keys(runs, kept)
    # Later ones may be of a run that is in progress, or that was killed and will resume.
    before = kept[-1].started.timestamp() if thorough else 0
    for key, path in RefitStore(workspace.refits).paths().items():
        if key not in needed and (key in listed or path.stat().st_mtime < before):
            yield path


def _keys(runs: RunStore, records: Sequence[RunRecord]) -> set[str]:
    keys: set[str] = set()
    for record in records:
        with runs.passing_over():
            table = files.read_table(record, runs.folder / record.id / "tables/refits.parquet")
            keys.update(table["key"])
    return keys


def _data(
    panels: PanelStore, gone: Sequence[RunRecord], kept: Sequence[RunRecord], named: Collection[str]
) -> Iterator[Path]:
    """The runs' own copies, and the versions of stored panels that only these runs read.

    A version stays unless the next one has all its quotes, unchanged.
    """
    needed = {record.panel.digest for record in kept} | set(named)
    copies = (panels.kept_path(digest) for digest in {r.panel.digest for r in gone} - needed)
    yield from (path for path in copies if path.exists())
    ends = [{(r.panel.name, str(r.panel.last_date)) for r in runs} for runs in (gone, kept)]
    for name in {name for name, _ in ends[0]}:
        for version, following in pairwise(panels.versions(name)):
            is_free = (name, version.last_date) in ends[0] - ends[1]
            ends_month = following.last_date[:7] != version.last_date[:7]
            is_named = f"{name}@{version.number}" in named
            if is_free and not (ends_month or is_named):
                old, new = (panels.load(name, each.number) for each in (version, following))
                only_old = compare(new, old)
                if not only_old.new_values and only_old.revisions.empty:
                    yield panels.path(name, version.number)
