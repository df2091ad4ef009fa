"""A stored run as Python programs and notebooks get it."""

from dataclasses import dataclass, replace
from typing import Self

from curvework_records.run import Run, RunRecord
from curvework_records.store import RunStore


@dataclass(frozen=True, eq=False, repr=False)
class LoadedRun(Run):
    """store: where it came from, and where the run that it is compared with is."""

    store: RunStore

    @classmethod
    def of(cls, record: RunRecord, store: RunStore) -> Self:
        """With plain dictionaries of tables, as programs expect."""
        run = store.load(record)
        fits = {model: replace(fit, tables=dict(fit.tables)) for model, fit in run.latest.items()}
        return cls(record, dict(run.tables), fits, store)

    def _repr_html_(self) -> str:
        from flows.studies import study_named
        from reports.notebook import run_html

        pages = study_named(self.record.study).pages
        return run_html(pages, self, self.store.load_previous(self.record))

    def __repr__(self) -> str:
        record = self.record
        return f"<Run {record.id}: {record.job}, as of {record.as_of}, {record.publication}>"
