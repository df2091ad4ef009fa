"""From a job's options to its refits. Bad input is refused here, before anything is written."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from importlib.util import find_spec
from typing import Any

from estimators.evaluation.par import as_if_par
from estimators.spec import Spec
from flows.jobs import Backtest, Job, YieldBacktest
from flows.study import AnyStudy
from panels.errors import InputError
from panels.store import PanelStore
from panels.types import Panel
from panels.workspace import Workspace
from tasks.plan import Outline, Plan, Refit


def plan_run(
    study: AnyStudy, job: Job, workspace: Workspace, reading: Mapping[str, Any] | None = None
) -> Plan:
    """reading: how the job's file is read, where that is known better than its panel knows it."""
    if job.runner == "dask" and find_spec("prefect_dask") is None:
        raise InputError(
            '--runner dask needs prefect-dask. In the checkout, run: pip install ".[dask]"'
        )
    if job.panel_version:
        stored = PanelStore(workspace.panels).load_version(job.panel_version)
        panel = stored.between(job.start, job.end)
    else:
        panel = job.load(workspace)
    outline = study.plan(job, panel)
    name = job.job or re.sub(r"[^A-Za-z0-9_.-]+", "-", f"{study.name}-{panel.name}")[:100]
    return Plan(
        **vars(outline),
        study=study.name,
        job=name,
        options=job.model_copy(update={**outline.settled, "job": name}),
        panel=panel,
        reading=reading or panel.reading,
        seed=job.seed,
        workers=job.worker_count,
    )


def require_fittable(panel: Panel, specs: Iterable[Spec]) -> None:
    for spec in specs:
        spec.estimator().check(panel, spec)


def backtest_start(job: Backtest, panel: Panel, years_back: int) -> date:
    first, last = panel.first_date, panel.last_date
    if job.test_start is None:
        halfway = (first + (last - first) / 2).replace(day=1)
        return max(date(last.year + 1 - years_back, 1, 1), halfway)
    if job.test_start > panel.known_through + timedelta(days=1):
        raise InputError(
            f"--test-start {job.test_start} is after the data, which end on {last}. "
            "Pass an earlier date."
        )
    return job.test_start


def backtest(
    job: Backtest, refits: Sequence[Refit], start: date, horizons: Sequence[int], bootstrap: int = 0
) -> Outline:
    """The outline of a backtest from `start`, once its first refits are known to be possible."""
    for refit in (r for r in refits if r.window.end == refits[0].window.end):
        try:
            refit.check()
        except InputError as error:
            raise InputError(
                f"The first refit, on the data up to {refit.window.end}, is not possible. {error} "
                "A later --test-start gives it more data."
            ) from None
    quotes = job.forecasts_in if isinstance(job, YieldBacktest) else "zero"
    if quotes == "par":
        as_if_par(refits[0].panel)
    return Outline(
        refits,
        job.level,
        sorted(horizons),
        bootstrap,
        job.intervals,
        quotes,
        settled={"test_start": start},
    )
