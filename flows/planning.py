"""From a job's options to its refits. Bad input is refused here, before anything is written."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

from estimators.acm import robustness
from estimators.acm.curves import month_ends
from estimators.acm.spec import AcmSpec
from estimators.evaluation.windows import Window, period_ends, quarter_ends, refit_dates
from estimators.registry import estimator
from estimators.spec import Spec
from flows.jobs import (
    AcmJob,
    Backtest,
    CascadeJob,
    FuturesJob,
    Job,
    RankingsJob,
    RobustnessJob,
    futures_specs,
)
from panels.errors import InputError
from panels.store import PanelStore
from panels.types import Panel
from panels.workspace import Workspace
from tasks.plan import Plan, Refit

_NO_FREQUENCIES = ("1", "2", "gibson-schwartz", "lucia-schwartz-2f", "schwartz-smith")


def plan_acm(job: AcmJob, workspace: Workspace) -> Plan:
    spec = job.spec(AcmSpec)
    panel = _load(job, workspace, [spec])
    start = _test_start(job, panel, years_back=10)
    months = month_ends(panel, spec)
    if months[-1] < start:
        raise InputError(
            f"The last complete month ends on {months[-1]}, before the test start, {start}. "
            "Pass an earlier --test-start."
        )
    refits = [Refit(spec.label, spec, panel, Window(None, end)) for end in months if end >= start]
    return _backtest(job, panel, refits, start, job.horizons, job.bootstrap)


def plan_cascade(job: CascadeJob, workspace: Workspace) -> Plan:
    from estimators.cascade.data import grid_frequency

    panel = _load(job, workspace, job.specs())
    start = _test_start(job, panel, years_back=2)
    ends = refit_dates(period_ends(panel, grid_frequency(panel, job)), start, job.refit_every)
    refits = []
    for spec in job.specs():
        first, *later = (
            Refit(spec.label, spec, panel, Window.ending(end, job.window_years)) for end in ends
        )
        # A rolling window starts from nothing, or it would depend on quotes that it has dropped.
        earlier = None if job.window_years else first
        refits += [first, *(replace(refit, earlier=earlier) for refit in later)]
    return _backtest(job, panel, refits, start, job.horizons, job.bootstrap)


def plan_futures(job: FuturesJob, workspace: Workspace) -> Plan:
    specs = futures_specs(job)
    panel = _load(job, workspace, specs)
    start = _test_start(job, panel, years_back=2)
    ends = refit_dates(quarter_ends(panel), start)
    refits = []
    for spec in specs:
        # Frequencies come from all earlier data. A model without any sees only its window.
        searches = {end: Refit(spec.label, spec, panel, Window(None, end)) for end in ends}
        earlier = {} if spec.model in _NO_FREQUENCIES else searches
        for years in dict.fromkeys(job.window_years):
            name = f"{spec.label}-{years:g}y"
            refits += [
                Refit(name, spec, panel, Window.ending(end, years), earlier.get(end))
                for end in ends
            ]
    return _backtest(job, panel, refits, start, job.horizons)


def plan_rankings(job: RankingsJob, workspace: Workspace) -> Plan:
    specs = futures_specs(job)
    panel = _load(job, workspace, specs)
    refits, skipped = [], []
    # MLflow's tables show a model's last refit, so the whole sample goes last.
    whole, *parts = ranking_periods(job, panel).items()
    for name, window in [*parts, whole]:
        candidates = [Refit(spec.label, spec, panel, window) for spec in specs]
        try:
            for refit in candidates:
                refit.check()
        except InputError as error:
            skipped.append(f"{name} is left out: {error}")
            continue
        refits += candidates
    return replace(_plan(job, panel, refits), warnings=skipped)


def ranking_periods(job: RankingsJob, panel: Panel) -> dict[str, Window]:
    """By name: the whole sample, the sub-periods, then each calendar year."""
    first, last = panel.first_date, panel.last_date
    for day in job.breaks:
        if not first < day <= last:
            raise InputError(f"--breaks {day} is outside the data, {first} to {last}. Move it.")
    middle = date((first.year + last.year + 1) // 2, 1, 1)
    starts = [first, *sorted(job.breaks or ([middle] if last.year - first.year > 2 else []))]
    ends = [day - timedelta(days=1) for day in starts[1:]] + [last]
    names = {Window(first, last): "whole sample"}
    for start, end in zip(starts, ends, strict=True):
        names.setdefault(Window(start, end), f"{start} to {end}")
    for year in range(first.year, last.year + 1):
        window = Window(max(first, date(year, 1, 1)), min(last, date(year, 12, 31)))
        names.setdefault(window, str(year))
    return {name: window for window, name in names.items()}


def plan_robustness(job: RobustnessJob, workspace: Workspace) -> Plan:
    spec = job.spec(AcmSpec)
    panel = _load(job, workspace, [])
    window = Window(None, panel.known_through)
    refits = [Refit(v.name, v.spec, v.panel, window) for v in robustness.variants(panel, spec)]
    skipped = [f"{n} is left out: {why}" for n, why in robustness.left_out(panel, spec).items()]
    return replace(_plan(job, panel, refits), warnings=skipped)


def _load(job: Job, workspace: Workspace, specs: Sequence[Spec]) -> Panel:
    if job.panel_version:
        stored = PanelStore(workspace.panels).load_version(job.panel_version)
        panel = stored.between(job.start, job.end)
    else:
        panel = job.load(workspace)
    for spec in specs:
        estimator(spec).check(panel, spec)
    return panel


def _test_start(job: Backtest, panel: Panel, years_back: int) -> date:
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


def _backtest(
    job: Backtest,
    panel: Panel,
    refits: Sequence[Refit],
    start: date,
    horizons: Sequence[int],
    bootstrap: int = 0,
) -> Plan:
    for refit in (r for r in refits if r.window.end == refits[0].window.end):
        try:
            refit.check()
        except InputError as error:
            raise InputError(
                f"The first refit, on the data up to {refit.window.end}, is not possible. {error} "
                "A later --test-start gives it more data."
            ) from None
    plan = _plan(job.model_copy(update={"test_start": start}), panel, refits)
    return replace(plan, level=job.level, horizons=sorted(horizons), bootstrap=bootstrap)


def _plan(job: Job, panel: Panel, refits: Sequence[Refit]) -> Plan:
    name = job.job or re.sub(r"[^A-Za-z0-9_.-]+", "-", f"{job.study}-{panel.name}")[:100]
    options = job.model_copy(update={"job": name}).model_dump(mode="json")
    return Plan(job.study, name, options, panel, refits, job.seed, job.worker_count)
