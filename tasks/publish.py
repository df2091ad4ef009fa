"""Judge a run, store it, write its report, and log it to MLflow."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from prefect import get_run_logger, runtime

from curvework_records.files import encode_run
from curvework_records.ranking import leading_model
from curvework_records.run import PanelVersion, Run, RunRecord
from curvework_records.store import RunFailedError, RunStore, RunSummary
from panels.store import PanelStore
from panels.workspace import Workspace
from reports.page import render
from reports.painter import Painter
from reports.studies import Pages
from tasks.artifacts import attach_answer
from tasks.gate.judging import judge
from tasks.plan import Plan
from tasks.products import settle_product
from tasks.provenance import code_version, library_versions
from tasks.refit_store import RefitStore
from tasks.refits import Refits
from tasks.results import Results, of_refits
from tasks.reuse import Original, drawn_parts, earlier_runs, inputs_key, original
from tasks.run_warnings import run_warnings
from tasks.steps import step
from tasks.tracking.runs import log_pending


def publish(
    plan: Plan,
    refits: Refits,
    compute: Callable[[], Results],
    pages: Pages,
    workspace: Workspace,
    runs: RunStore,
) -> RunSummary:
    """Results reach the disk before MLflow, so a tracking failure loses nothing.

    compute: the study's own stages. They are left out if a stored run had the same inputs.
    """
    run_id = _NewRun(plan, refits, pages, workspace, runs).computed_and_stored(compute)
    of_product = settle_product(runs.record(run_id), workspace)
    logged = step("track", log_pending, workspace)
    record = runs.record(run_id)
    untracked = [text for text in (*of_product, *logged.warnings, logged.problem) if text]
    summary = runs.summary(record, tuple(text for text in untracked if text not in record.warnings))
    attach_answer(summary)
    logger = get_run_logger()
    logger.info("Run %s: refits %s. Report: %s", run_id, record.refits, summary.report)
    for reason in record.holds:
        logger.warning("Held: %s", reason)
    for warning in (*record.warnings, *summary.untracked):
        logger.warning("%s", warning)
    if record.failures:
        raise RunFailedError(summary)
    return summary


@dataclass(frozen=True)
class _NewRun:
    plan: Plan
    refits: Refits
    pages: Pages
    workspace: Workspace
    runs: RunStore

    def computed_and_stored(self, compute: Callable[[], Results]) -> str:
        plan, refits, runs = self.plan, self.refits, self.runs
        earlier = earlier_runs(plan, runs)
        key = inputs_key(plan, refits, earlier, runs)
        found = original(plan, refits, key, runs, RefitStore(self.workspace.refits))
        results = found.results if found else of_refits(refits) | compute()
        with runs.lock():
            # What was passed over, or has been approved or retracted since, bears on the results.
            is_same = [r.id for r, _ in earlier] == [r.id for r, _ in earlier_runs(plan, runs)]
            is_sure = is_same and not (results.failures or runs.warnings)
            return step("store", self._store, results, found, key if is_sure else None)

    def _store(self, results: Results, found: Original | None, key: str | None) -> str:
        plan, runs = self.plan, self.runs
        with Painter(plan.workers) as painter:
            if not found:
                painter.start()
            previous = runs.load_nearest(plan.job, plan.study, plan.as_of)
            run = self._judged(results, found, key, previous)
            files, record = (found.files, run.record) if found else encode_run(run)
            with drawn_parts(plan.job, key, RefitStore(self.workspace.refits)) as drawn:
                report = render(self.pages, run, previous, drawn, painter)
        runs.save(replace(run, record=record), report, files)
        return record.id

    def _judged(
        self, results: Results, found: Original | None, key: str | None, previous: Run | None
    ) -> Run:
        plan, pages, runs = self.plan, self.pages, self.runs
        record = _record(plan, self.refits, results, self.workspace)
        record.previous_run, record.inputs_key = previous.record.id if previous else None, key
        if found:
            same = found.run.record
            record.results_from = same.results_from or same.id
            record.checksums, record.shared_tables = same.checksums, same.shared_tables
        run = Run(record, results.tables, results.latest)
        subject = results.subject or leading_model(run)
        record.implausible = record.implausible_models.get(subject, [])
        record.figures = pages.figures(run)
        judge(record, plan.panel, pages, runs, PanelStore(self.workspace.panels))
        record.cautions += plan.cautions
        record.warnings = [*record.cautions, *runs.warnings, *run_warnings(plan, self.refits, run)]
        return run


def _record(plan: Plan, refits: Refits, results: Results, workspace: Workspace) -> RunRecord:
    """Before the run is set beside any other."""
    panel = plan.panel
    return RunRecord(
        id=RunStore.new_id(plan.study, plan.started),
        study=plan.study,
        job=plan.job,
        status="failed" if results.failures else "completed",
        started=plan.started,
        as_of=plan.as_of,
        options=plan.options.model_dump(mode="json"),
        specs={
            m: series[0].spec.model_dump(mode="json") for m, series in refits.by_model().items()
        },
        panel=PanelVersion(
            name=panel.name,
            digest=PanelStore(workspace.panels).keep(panel),
            first_date=panel.first_date,
            last_date=panel.last_date,
            simulated=panel.simulated,
            reading=dict(plan.reading),
        ),
        code_version=code_version(),
        libraries=library_versions(),
        seed=plan.seed,
        level=plan.level,
        refits=refits.counts,
        failures=list(results.failures),
        implausible_models={name: list(why) for name, why in results.implausible.items()},
        seconds={"compute": (datetime.now(UTC) - plan.started).total_seconds()},
        subject=results.subject,
        prefect_run_id=runtime.flow_run.root_flow_run_id,
    )
