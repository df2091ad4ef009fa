"""What a job has published, and decisions on its runs."""

from curvework_records.run import Figure, RunRecord
from curvework_records.store import RunStore, RunSummary
from flows.studies import study_named
from panels.workspace import Workspace
from tasks import decisions
from tasks.products import settle_product
from tasks.tracking.runs import log_pending


def decide(
    workspace: Workspace, reference: str, action: decisions.Action, why: str, who: str | None
) -> RunSummary:
    """If MLflow is down the decision stands, and MLflow gets it with the next run."""
    runs = RunStore(workspace.runs)
    record = decisions.decide(runs, reference, action, why, who, lambda s: study_named(s).pages)
    of_product = settle_product(record, workspace)
    problem = log_pending(workspace).problem
    late = [f"MLflow's alias current has not moved yet. {problem}"] if problem else []
    return runs.summary(runs.record(record.id), (*runs.warnings, *of_product, *late))


def headline_of(record: RunRecord, runs: RunStore) -> Figure | None:
    figures = record.figures
    with runs.passing_over():
        figures = figures or study_named(record.study).pages.figures(runs.load(record))
    return figures[0] if figures else None
