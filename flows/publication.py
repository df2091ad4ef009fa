"""A decision on a run, and all that follows from it."""

from curvework_records.store import RunStore, RunSummary
from flows.overview import write_overview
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
    write_overview(workspace)
    of_product = settle_product(record, workspace)
    problem = log_pending(workspace).problem
    late = [f"MLflow's alias current has not moved yet. {problem}"] if problem else []
    return runs.summary(runs.record(record.id), (*runs.warnings, *of_product, *late))
