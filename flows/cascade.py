"""The cascade backtest."""

from typing import cast

from prefect import flow

from estimators.cascade.model import CascadeFit
from estimators.cascade.selection import compare_models
from flows.jobs import CascadeJob
from flows.planning import plan_cascade
from panels.workspace import Workspace
from tasks.analysis import analyse_latest
from tasks.publish import publish
from tasks.refits import refit_all
from tasks.results import Results, of_latest
from tasks.runs import RunSummary
from tasks.scoring import score
from tasks.steps import step


@flow(name="cascade", persist_result=False)
def cascade_backtest(job: CascadeJob) -> RunSummary:
    workspace = Workspace.current()
    plan = step("load", plan_cascade, job, workspace)
    refits = refit_all(plan, workspace)
    latest = of_latest(analyse_latest(plan, refits, workspace))
    choice = step("compare models", _choice, latest)
    return publish(plan, refits, latest | choice | score(plan, refits, workspace), workspace)


def _choice(latest: Results) -> Results:
    fits = [cast(CascadeFit, fit) for fit in latest.latest.values()]
    return Results(compare_models(fits) if fits else {})
