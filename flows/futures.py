"""The futures backtest, and the rankings by period."""

from typing import cast

import pandas as pd
from prefect import flow

from estimators.evaluation.windows import Window
from estimators.futures.base import FuturesFit
from estimators.futures.selection import compare_models
from flows.jobs import FuturesJob, RankingsJob
from flows.planning import plan_futures, plan_rankings, ranking_periods
from panels.workspace import Workspace
from tasks.analysis import analyse_latest
from tasks.publish import publish
from tasks.refits import Refits, refit_all
from tasks.results import Results, of_latest, stacked
from tasks.runs import RunSummary
from tasks.scoring import score
from tasks.steps import step


@flow(name="futures", persist_result=False)
def futures_backtest(job: FuturesJob) -> RunSummary:
    workspace = Workspace.current()
    plan = step("load", plan_futures, job, workspace)
    refits = refit_all(plan, workspace)
    latest = of_latest(analyse_latest(plan, refits, workspace))
    return publish(plan, refits, latest | score(plan, refits, workspace), workspace)


@flow(name="futures-rankings", persist_result=False)
def futures_rankings(job: RankingsJob) -> RunSummary:
    workspace = Workspace.current()
    plan = step("load", plan_rankings, job, workspace)
    refits = refit_all(plan, workspace)
    rankings = step("rank", _rankings, refits, ranking_periods(job, plan.panel))
    return publish(plan, refits, rankings, workspace)


def _rankings(refits: Refits, periods: dict[str, Window]) -> Results:
    parts: dict[str, dict[str, pd.DataFrame]] = {}
    for period, window in periods.items():
        fits = [cast(FuturesFit, fit) for r, fit in refits.fits().items() if r.window == window]
        for name, table in (compare_models(fits) if fits else {}).items():
            parts.setdefault(name, {})[period] = table
    return Results({name: stacked(tables, "period") for name, tables in parts.items()})
