"""Zero-coupon curves from bond prices: a fit for each date."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, cast

from estimators.curve.spec import CurveSettings, CurveSpec
from flows.jobs import Job
from flows.study import Model, Study, Usage
from reports.studies.curve import CurvePages
from tasks.products import ProducerInputs

if TYPE_CHECKING:
    from flows.stages import Stages
    from panels.types import Panel
    from tasks.plan import Outline
    from tasks.results import Results


class CurveJob(Job, ProducerInputs, CurveSettings):
    """A zero-coupon curve for each date's bond prices."""


def plan_dates(job: CurveJob, panel: Panel) -> Outline:
    from estimators.curve.market import as_bonds, has_enough, rows_by_date
    from estimators.evaluation.windows import Window
    from flows.planning import require_fittable
    from tasks.plan import Outline, Refit

    spec = job.spec(CurveSpec)
    require_fittable(panel, [spec])
    bonds = as_bonds(panel)
    days = (day for day, rows in rows_by_date(bonds, spec).items() if has_enough(bonds, rows, spec))
    return Outline([Refit(spec.label, spec, panel, Window(day, day)) for day in days])


def join_dates(job: CurveJob, stages: Stages) -> Results:
    from estimators.curve.cautions import about_last_prices
    from estimators.curve.market import as_bonds
    from estimators.curve.model import CurveFit
    from estimators.fitting import annotate
    from tasks.results import Results, of_latest
    from tasks.steps import step

    panel, fits = stages.plan.panel, cast("list[CurveFit]", list(stages.refits.fits().values()))
    if not fits:
        return Results()
    fit = annotate(step("join dates", CurveFit.joined(fits).analyse, panel), panel)
    reasons = (*fit.implausible, *about_last_prices(as_bonds(panel), fit.spec))
    return of_latest({fit.spec.label: replace(fit, implausible=reasons)}) | Results(fit.tables)


CURVE = Study(
    name="curve",
    summary="Zero-coupon curves from bond prices: a fit for each date.",
    usage=Usage(("name", "curve_form", "start", "end", "job"), ("gilts.csv --name uk",)),
    job=CurveJob,
    plan=plan_dates,
    flow=join_dates,
    pages=CurvePages(),
    model=Model(
        summary="A Svensson or Nelson–Siegel curve for each date's bond prices.",
        spec=CurveSpec,
        usage=Usage(
            ("name", "curve_form", "start", "end", "export"), ("gilts.csv --export curves.xlsx",)
        ),
        inputs=ProducerInputs,
        sample="panels.samples:sample_bonds",
    ),
)
