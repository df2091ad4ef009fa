"""The futures backtest, and the rankings by period."""

from __future__ import annotations

from datetime import date, timedelta
from typing import TYPE_CHECKING, Annotated, ClassVar, cast

from pydantic import Field

from estimators.futures.spec import FuturesSettings, FuturesSpec, ModelName
from estimators.spec import Counts
from flows.jobs import Backtest, Job, Listed, Years
from flows.study import Model, Study, Usage
from panels.errors import InputError
from panels.options import Formerly, Reference
from reports.studies.futures import FuturesPages, RankingsPages
from tasks.inputs import Inputs

if TYPE_CHECKING:
    import pandas as pd

    from estimators.evaluation.windows import Window
    from estimators.futures.base import FuturesFit
    from flows.stages import Stages
    from panels.types import Panel
    from tasks.plan import Outline
    from tasks.refits import Refits
    from tasks.results import Results


class FuturesInputs(Inputs):
    companions: ClassVar[dict[str, str]] = {"rate": "rate_series"}

    rate_series: Reference = Field(
        None,
        description="A series to use in place of --rate: NAME or FILE, with :COLUMN if needed.",
    )


class _Models(FuturesInputs, FuturesSettings):
    models: Annotated[tuple[ModelName, ...], Listed, Field(min_length=1)] = Field(
        tuple("123456789"), description="Numbers or names, such as 1-9,schwartz-smith."
    )


def _fittable_specs(job: FuturesJob | RankingsJob, panel: Panel) -> list[FuturesSpec]:
    from flows.planning import require_fittable

    specs = [job.spec(FuturesSpec, model=model) for model in dict.fromkeys(job.models)]
    require_fittable(panel, specs)
    return specs


class FuturesJob(Backtest, _Models):
    """Futures models, refitted at each quarter's end."""

    window_years: Annotated[tuple[Years, ...], Listed, Field(min_length=1)] = Field(
        (1, 2), description="Lengths of the estimation windows."
    )
    horizons: Counts = Field(
        (1,),
        description="Trading days ahead. To 1 alone, the outlook adds a week and a month.",
    )
    outlook: Annotated[bool, Formerly(False)] = Field(
        True, description="Also forecast the spot and the front contract, and to the quarter's end."
    )


def plan_backtest(job: FuturesJob, panel: Panel) -> Outline:
    from estimators.evaluation.windows import Window, quarter_ends, refit_dates
    from flows.planning import backtest, backtest_start
    from tasks.plan import Refit

    specs = _fittable_specs(job, panel)
    start = backtest_start(job, panel, years_back=2)
    ends = refit_dates(quarter_ends(panel), start)
    refits = []
    for spec in specs:
        # Frequencies come from all earlier data. A model without any sees only its window.
        searches = {end: Refit(spec.label, spec, panel, Window(None, end)) for end in ends}
        earlier = searches if spec.about.searches_frequencies else {}
        for years in dict.fromkeys(job.window_years):
            name = f"{spec.label}-{years:g}y"
            refits += [
                Refit(name, spec, panel, Window.ending(end, years), earlier.get(end))
                for end in ends
            ]
    horizons = _desk_horizons(panel) if job.outlook and job.horizons == (1,) else job.horizons
    return backtest(job, refits, start, horizons)


def _desk_horizons(panel: Panel) -> tuple[int, ...]:
    from panels.sampling import native_frequency

    return {"daily": (1, 5, 21), "weekly": (1, 4)}.get(native_frequency(panel.dates), (1,))


def run_backtest(job: FuturesJob, stages: Stages) -> Results:
    latest = stages.latest()
    results = latest | stages.scores(latest)
    return results | _outlook(stages, results) if job.outlook else results


def _outlook(stages: Stages, scored: Results) -> Results:
    from estimators.futures.outlook import Outlook
    from tasks.results import Results

    plan, models = stages.plan, stages.forecasters
    if models is None or "forecasts" not in scored.tables:
        return Results()
    outlook = Outlook.of(plan.panel, plan.horizons, plan.level)
    forecasts, failures = models.forecast("forecast the outlook", outlook)
    failed = Results(failures=[failure for failure in failures if failure not in scored.failures])
    if forecasts is None:
        return failed
    return failed | stages.tables(
        "score the outlook",
        outlook.tables,
        forecasts,
        plan.panel,
        models.history,
        models.last.rivals(plan.panel),
        intervals=plan.intervals,
        seed=plan.seed,
        implausible=list(scored.implausible),
    )


def _example_job(today: date) -> str:
    return f"""\
# Carbon futures: on the first day of each quarter at 07:00.
[jobs.carbon]
study = "futures"
panel = "eua"                    # a stored panel (`curvework import`), or a file's path
# files = ["incoming/eua"]       # files or folders to import into the panel before each run
schedule = {{ cron = "0 7 1 1,4,7,10 *" }}
# max_age_days = 7               # the run fails if the last quote is older

[jobs.carbon.options]            # any option of `curvework run futures`, with _ for -
models = "1-9"
window_years = [1, 2]
test_start = {today.year - 2}-01-01
"""


FUTURES = Study(
    name="futures",
    summary="Futures models: a refit each quarter, forecasts from a day to the quarter's end.",
    usage=Usage(
        ("models", "contracts", "window_years", "start", "end", "test_start", "job"),
        ("eua.csv --job carbon", "eua.csv --models 1,7 --window-years 2 --test-start 2024-01-01"),
    ),
    job=FuturesJob,
    plan=plan_backtest,
    flow=run_backtest,
    pages=FuturesPages(),
    model=Model(
        summary="A one-factor or two-factor futures model.",
        usage=Usage(
            ("model", "contracts", "start", "end", "export"),
            ("eua.csv --model 7", "eua.csv --model schwartz-smith --start 2023-01-01"),
        ),
        spec=FuturesSpec,
        inputs=FuturesInputs,
        sample="panels.samples:sample_futures",
        kernels=({"model": "7"}, {"model": "bmp"}),
    ),
    demo={"models": "1,2,3,7", "test_start": date(2024, 1, 1)},
    example_job=_example_job,
)


class RankingsJob(Job, _Models):
    """Futures models ranked on the whole sample, on sub-periods and year by year."""

    breaks: Annotated[tuple[date, ...], Listed] = Field(
        (), description="Dates on which a new sub-period starts. Default: the middle year."
    )


def plan_periods(job: RankingsJob, panel: Panel) -> Outline:
    from tasks.plan import Outline, Refit

    specs = _fittable_specs(job, panel)
    refits, skipped = [], []
    # MLflow's tables show a model's last refit, so the whole sample goes last.
    whole, *parts = _periods(job, panel).items()
    for name, window in [*parts, whole]:
        candidates = [Refit(spec.label, spec, panel, window) for spec in specs]
        try:
            for refit in candidates:
                refit.check()
        except InputError as error:
            skipped.append(f"{name} is left out: {error}")
            continue
        refits += candidates
    return Outline(refits, warnings=skipped)


def _periods(job: RankingsJob, panel: Panel) -> dict[str, Window]:
    """By name: the whole sample, the sub-periods, then each calendar year."""
    from estimators.evaluation.windows import Window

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


def rank_by_period(job: RankingsJob, stages: Stages) -> Results:
    return stages.tables("rank", _rankings, stages.refits, _periods(job, stages.plan.panel))


def _rankings(refits: Refits, periods: dict[str, Window]) -> dict[str, pd.DataFrame]:
    from estimators.futures.selection import compare_models
    from tasks.results import stacked

    parts: dict[str, dict[str, pd.DataFrame]] = {}
    for period, window in periods.items():
        fits = [cast("FuturesFit", fit) for r, fit in refits.fits().items() if r.window == window]
        for name, table in (compare_models(fits) if fits else {}).items():
            parts.setdefault(name, {})[period] = table
    return {name: stacked(tables, "period") for name, tables in parts.items()}


FUTURES_RANKINGS = Study(
    name="futures-rankings",
    summary="Futures models ranked by fit: on the whole sample, by sub-period and by year.",
    usage=Usage(
        ("models", "breaks", "contracts", "start", "end"), ("eua.csv --breaks 2024-01-01",)
    ),
    job=RankingsJob,
    plan=plan_periods,
    flow=rank_by_period,
    pages=RankingsPages(),
)
