"""A run whose inputs are those of a stored one takes that one's results, and its figures."""

import json
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path

import pandas as pd

from curvework_records.files import content_of
from curvework_records.run import Run, RunRecord
from curvework_records.store import RunStore
from panels.types import Panel
from tasks.inputs import WHERE_IT_RUNS
from tasks.plan import Keys, Plan
from tasks.provenance import code_version, required_versions
from tasks.refit_store import RefitStore
from tasks.refits import Refits
from tasks.results import Results

_DIGESTED = ("frame", "series")


@dataclass(frozen=True, eq=False)
class Original:
    """A stored run, and the files of its tables and fits."""

    run: Run
    files: Mapping[str, bytes]

    @property
    def results(self) -> Results:
        run, record = self.run, self.run.record
        return Results(run.tables, run.latest, (), record.implausible_models, record.subject)


def earlier_runs(plan: Plan, runs: RunStore) -> list[tuple[RunRecord, Path]]:
    """Those whose published forecasts the run scores."""
    return list(runs.forecast_files(plan.job, plan.study, plan.as_of, plan.forecasts_in))


def inputs_key(
    plan: Plan, refits: Refits, scored: Sequence[tuple[RunRecord, Path]], runs: RunStore
) -> str:
    """A hash of all that decides a run's tables and fits. scored: its `earlier_runs`."""
    earlier = []
    for record, path in scored:
        with runs.passing_over():
            earlier.append((record.id, len(content_of(record, path))))
    return Keys.derived(
        plan.study,
        plan.options.model_dump_json(exclude=WHERE_IT_RUNS),
        plan.panel.digest(),
        _about(plan.panel),
        list(refits.keys.values()),
        earlier,
        code_version(),
        required_versions(),
    )


def original(
    plan: Plan, refits: Refits, key: str, runs: RunStore, store: RefitStore
) -> Original | None:
    """The job's last run that was stored under `key`, if that is whole and nothing is in doubt.

    A repeat takes none; nor does a run after `store` was emptied.
    """
    if plan.is_repeat or refits.counts.computed or refits.counts.failed or runs.warnings:
        return None
    if not store.read_latest(_place_of_parts(plan.job), key):
        return None
    for record in [record for record in runs.records() if record.inputs_key == key][-1:]:
        with runs.passing_over():
            files = {n: file for n, file in runs.contents(record).items() if n in record.checksums}
            return Original(runs.load(record, files), files)
    return None


@contextmanager
def drawn_parts(job: str, key: str | None, store: RefitStore) -> Iterator[dict[str, str]]:
    """What was drawn for the job's last report, if that had these inputs. Additions are kept."""
    place = _place_of_parts(job)
    stored = store.read_latest(place, key) if key else b""
    parts = json.loads(zlib.decompress(stored)) if stored else {}
    before = len(parts)
    yield parts
    if key and len(parts) > before:
        store.write_latest(place, key, zlib.compress(json.dumps(parts).encode(), 1))


def _place_of_parts(job: str) -> str:
    return Keys.derived(job, "report", "parts")


def _about(panel: Panel) -> dict[str, object]:
    """What its digest leaves out."""
    values = {f.name: getattr(panel, f.name) for f in fields(panel) if f.name not in _DIGESTED}
    return {
        name: (list(value), pd.util.hash_pandas_object(value).tolist())
        if isinstance(value, pd.DataFrame)
        else value
        for name, value in values.items()
    }
