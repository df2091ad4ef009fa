"""The Prefect flow of every study: refit, then the study's own stages, then publish."""

from collections.abc import Callable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property, partial
from typing import ParamSpec, cast

import pandas as pd
from prefect import Flow

from curvework_records.store import RunStore, RunSummary
from flows.jobs import Job
from flows.runners import task_runner
from flows.studies import study_named
from panels.workspace import Workspace
from tasks.analysis import Analyses
from tasks.forecasting import Forecasters, Forecasts, forecasters
from tasks.plan import Keys, Plan
from tasks.publish import publish
from tasks.refit_store import RefitStore
from tasks.refits import Refits, refit_all
from tasks.results import Results, of_latest
from tasks.scoring import score
from tasks.steps import step

Arguments = ParamSpec("Arguments")

# As an argument, a plan's quotes would be sent to Prefect's server; in a closure, to Dask with
# every task.
_plan: ContextVar[Plan] = ContextVar("plan")


@dataclass(frozen=True)
class Stages:
    """What a study's flow can ask for once its refits are done. `|` joins the results."""

    plan: Plan
    refits: Refits
    runs: RunStore
    analyses: Analyses
    forecasts: Forecasts

    def latest(self) -> Results:
        """Each model's last fit, analysed, and the table `parameters`."""
        return of_latest(self.analyses.latest(self.refits))

    def scores(self, latest: Results) -> Results:
        """The forecasts of every refit, and how they did against the random walk."""
        models = self.forecasters
        return score(self.plan, models, latest, self.runs) if models else Results()

    @cached_property
    def forecasters(self) -> Forecasters | None:
        """For forecasts of the study's own; None if no refit can make any."""
        return forecasters(self.plan, self.refits, self.forecasts)

    def tables(
        self,
        name: str,
        make: Callable[Arguments, Mapping[str, pd.DataFrame]],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Results:
        """Tables of the study's own, made by a task of this name."""
        return Results(step(name, make, *args, **kwargs))


def run_flow(plan: Plan) -> RunSummary:
    job = cast(Job, plan.options)
    flow = Flow(
        _flow,
        name=plan.study,
        flow_run_name=f"{plan.job} {plan.as_of}",
        task_runner=task_runner(job),
        validate_parameters=False,
        persist_result=False,
    )
    token = _plan.set(replace(plan, started=datetime.now(UTC)))
    try:
        return flow(job)
    finally:
        _plan.reset(token)


def _flow(job: Job) -> RunSummary:
    plan, workspace = _plan.get(), Workspace.current()
    study = study_named(plan.study)
    hashes, store = Keys(plan.seed), RefitStore(workspace.refits)
    analyses, forecasts = Analyses(plan, hashes, store), Forecasts(plan, hashes, store)
    refits = refit_all(plan, hashes, store, [analyses, forecasts])
    stages = Stages(plan, refits, RunStore(workspace.runs), analyses, forecasts)
    compute = partial(study.flow, job, stages)
    return publish(plan, stages.refits, compute, study.pages, workspace, stages.runs)
