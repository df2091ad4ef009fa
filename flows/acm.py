"""The ACM term premium: a refit at each month end, and the robustness study."""

from dataclasses import replace
from itertools import pairwise
from typing import cast

import pandas as pd
from prefect import flow

from estimators.acm.model import AcmFit
from estimators.acm.revisions import revision
from estimators.acm.robustness import robustness_tables
from flows.jobs import AcmJob, RobustnessJob
from flows.planning import plan_acm, plan_robustness
from panels.workspace import Workspace
from tasks.analysis import analyse_latest
from tasks.publish import publish
from tasks.refits import Refits, refit_all
from tasks.results import Results, of_latest, stacked
from tasks.runs import RunSummary
from tasks.scoring import score
from tasks.steps import step


@flow(name="acm", persist_result=False)
def acm_update(job: AcmJob) -> RunSummary:
    workspace = Workspace.current()
    plan = step("load", plan_acm, job, workspace)
    refits = refit_all(plan, workspace)
    latest = of_latest(analyse_latest(plan, refits, workspace, to_last_date=True))
    premia = step("collect vintages", _premia, refits, latest)
    return publish(plan, refits, latest | premia | score(plan, refits, workspace), workspace)


@flow(name="acm-robustness", persist_result=False)
def acm_robustness(job: RobustnessJob) -> RunSummary:
    workspace = Workspace.current()
    plan = step("load", plan_robustness, job, workspace)
    refits = refit_all(plan, workspace)
    variants = of_latest(analyse_latest(plan, refits, workspace))
    tables = step("compare variants", robustness_tables, cast(dict[str, AcmFit], variants.latest))
    # No variant is the job's answer, so none is kept as a latest fit or registered.
    return publish(plan, refits, replace(variants, latest={}) | Results(tables), workspace)


def _premia(refits: Refits, latest: Results) -> Results:
    """The latest fit's tables; every vintage; and why each differs from the one before."""
    tables = {name: table for fit in latest.latest.values() for name, table in fit.tables.items()}
    fits = [cast(AcmFit, fit) for fit in refits.fits().values()]
    by_vintage = {
        "vintages": {pd.Timestamp(fit.end): fit.latest_premia() for fit in fits},
        "revisions": {pd.Timestamp(new.end): revision(old, new) for old, new in pairwise(fits)},
    }
    tables |= {name: stacked(parts, "vintage") for name, parts in by_vintage.items() if parts}
    return Results(tables)
