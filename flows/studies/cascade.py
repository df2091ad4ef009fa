"""The cascade backtest."""

from __future__ import annotations

from dataclasses import replace
from datetime import date, timedelta
from typing import TYPE_CHECKING, Annotated, Literal, cast

from pydantic import Field

from estimators.cascade.spec import MAX_FACTORS, CascadeSettings, CascadeSpec, Variant
from estimators.spec import Counts, Replications
from flows.jobs import Listed, Years, YieldBacktest
from flows.study import Model, Study, Usage
from reports.studies.cascade import CascadePages

if TYPE_CHECKING:
    import pandas as pd

    from estimators.cascade.model import CascadeFit
    from flows.stages import Stages
    from panels.types import Panel
    from tasks.plan import Outline
    from tasks.results import Results


class CascadeJob(YieldBacktest, CascadeSettings):
    """Cascade models, refitted every few weeks."""

    factors: Annotated[
        tuple[Annotated[int, Field(ge=1, le=MAX_FACTORS)], ...], Listed, Field(min_length=1)
    ] = Field(tuple(range(1, 9)), description="Numbers of factors, such as 1-8.")
    variant: Literal[Variant, "both"] = Field("both", description="Which variants to fit.")
    refit_every: int = Field(6, ge=1, description="Periods (weeks, by default) between refits.")
    horizons: Counts = Field((1, 4), description="Periods ahead to forecast.")
    window_years: Years | None = Field(
        None, description="The length of a rolling window. Default: all earlier data."
    )
    bootstrap: Replications = 0

    def specs(self) -> list[CascadeSpec]:
        variants = ("standard", "sv") if self.variant == "both" else (self.variant,)
        return [
            self.spec(CascadeSpec, factors=n, variant=v) for v in variants for n in self.factors
        ]


def plan_backtest(job: CascadeJob, panel: Panel) -> Outline:
    from estimators.cascade.data import grid_frequency
    from estimators.evaluation.windows import Window, period_ends, refit_dates
    from flows.planning import backtest, backtest_start, require_fittable
    from panels.sampling import unfinished_month
    from tasks.plan import Refit

    require_fittable(panel, job.specs())
    start = backtest_start(job, panel, years_back=2)
    ends = refit_dates(period_ends(panel, grid_frequency(panel, job)), start, job.refit_every)
    refits = []
    for spec in job.specs():
        first, *later = (
            Refit(spec.label, spec, panel, Window.ending(end, job.window_years)) for end in ends
        )
        # A rolling window starts from nothing, or it would depend on quotes that it has dropped.
        earlier = None if job.window_years else first
        refits += [first, *(replace(refit, earlier=earlier) for refit in later)]
    outline = backtest(job, refits, start, job.horizons, job.bootstrap)
    return replace(outline, warnings=unfinished_month(panel))


def run_backtest(job: CascadeJob, stages: Stages) -> Results:
    latest = stages.latest()
    return latest | stages.tables("compare models", _choice, latest) | stages.scores(latest)


def _choice(latest: Results) -> dict[str, pd.DataFrame]:
    from estimators.cascade.selection import compare_models

    fits = cast("list[CascadeFit]", list(latest.latest.values()))
    return compare_models(fits) if fits else {}


def _example_job(today: date) -> str:
    friday = today + timedelta(days=(3 - today.weekday()) % 7 + 1)
    return f"""\
# The cascade yield curve: every 6 weeks, on a Friday at 19:00.
[jobs.yield-curve]
study = "cascade"
panel = "yields"
# source = "euro-area"           # a source of `curvework fetch`, to download before each run
schedule = {{ every = "6 weeks", anchor = {friday}T19:00:00 }}

[jobs.yield-curve.options]
factors = "1-8"
# Refits fall on the Friday before test_start and every 6 weeks after: here, on the scheduled days.
test_start = {friday - timedelta(weeks=6 * 17) + timedelta(days=1)}
"""


CASCADE = Study(
    name="cascade",
    summary="Cascade models: a refit every 6 weeks, forecasts at 1 and 4 weeks.",
    usage=Usage(
        ("factors", "variant", "maturities", "horizons", "start", "end", "test_start", "job"),
        ("yields.csv --factors 1-4", "yields.csv --factors 3 --horizons 1,4,13 --window-years 5"),
    ),
    job=CascadeJob,
    plan=plan_backtest,
    flow=run_backtest,
    pages=CascadePages(),
    model=Model(
        summary="The cascade yield-curve model.",
        usage=Usage(
            ("factors", "variant", "maturities", "start", "end", "bootstrap", "export"),
            ("yields.csv --factors 4 --variant sv", "yields.csv --maturities 1Y,2Y,5Y,10Y"),
        ),
        spec=CascadeSpec,
        sample="panels.samples:sample_yields",
    ),
    demo={"factors": "1-4", "test_start": date(2024, 1, 1)},
    example_job=_example_job,
)
