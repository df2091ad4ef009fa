"""The ACM term premium: a refit at each month end, and the robustness study."""

from __future__ import annotations

from dataclasses import replace
from datetime import date
from itertools import pairwise
from pathlib import PurePath
from typing import TYPE_CHECKING, Annotated, ClassVar, cast

from pydantic import Field, field_validator

from estimators.acm.spec import AcmSettings, AcmSpec
from estimators.spec import Counts, Replications
from flows.jobs import Job, YieldBacktest
from flows.study import Model, Study, Usage
from panels.errors import InputError
from panels.options import Formerly, RateOrFile, Reference, References, is_rate
from reports.studies.acm import AcmPages, RobustnessPages
from tasks.inputs import Inputs

if TYPE_CHECKING:
    import pandas as pd

    from estimators.acm.model import AcmFit
    from flows.stages import Stages
    from panels.store import PanelStore
    from panels.types import Panel
    from tasks.plan import Outline
    from tasks.refits import Refits
    from tasks.results import Results


class AcmInputs(Inputs):
    companions: ClassVar[dict[str, str]] = {"short_rate": "short_rate", "fed_funds": "fed_funds"}
    historical_roles: ClassVar[tuple[str, ...]] = ("fed_funds",)

    short_rate: Reference = Field(
        None, description="A series to use as the short rate: NAME or FILE, with :COLUMN if needed."
    )
    fed_funds: Reference = Field(
        None, description="The fed funds series, to splice into the US short rate before 1982."
    )
    surveys: Annotated[References, Formerly(())] = Field(
        (), description="A survey to hold expectations to: NAME or FILE. Repeat it for several."
    )
    neutral_rate: Annotated[RateOrFile, Formerly(None)] = Field(
        None, description="The short rate expected in the long run: 5%, or a dated NAME or FILE."
    )
    overlay: References = Field(
        (), description="A published premium to compare with: NAME or FILE, with :COLUMN if needed."
    )

    def completed(self, panel: Panel, store: PanelStore) -> Panel:
        from panels.companions import overlay_role
        from panels.loading import open_series, open_surveys

        panel = panel.with_surveys(*(open_surveys(one, store, panel) for one in self.surveys))
        if (rate := self.neutral_rate) is not None:
            panel = panel.with_neutral_rate(
                rate if is_rate(rate) else open_series(rate, store, panel)
            )
        for reference in self.overlay:
            series = open_series(reference, store)
            name = reference.rpartition(":")[2] if series.name == "rate" else str(series.name)
            role = overlay_role(
                PurePath(name).stem if series.name == "rate" else name, panel.series
            )
            panel = panel.with_series(**{role: series})
        return panel


class AcmJob(YieldBacktest, AcmInputs, AcmSettings):
    """The ACM term premium, refitted at each month end."""

    test_start: date | None = Field(
        None, description="Where the backtest starts. Default: about ten years back."
    )
    horizons: Counts = Field((1, 12), description="Months ahead to forecast yields.")
    bootstrap: Replications = 1000


def plan_vintages(job: AcmJob, panel: Panel) -> Outline:
    from estimators.acm.curves import month_ends
    from estimators.evaluation.windows import Window
    from flows.planning import backtest, backtest_start, require_fittable
    from panels.companions import is_overlay
    from tasks.plan import Refit

    spec = job.spec(AcmSpec)
    require_fittable(panel, [spec])
    start = backtest_start(job, panel, years_back=10)
    months = month_ends(panel, spec)
    if months[-1] < start:
        raise InputError(
            f"The last complete month ends on {months[-1]}, before the test start, {start}. "
            "Pass an earlier --test-start."
        )
    # A publisher revises its whole series each month, which must not cost us our stored refits.
    panel = replace(panel, series={k: v for k, v in panel.series.items() if not is_overlay(k)})
    refits = [Refit(spec.label, spec, panel, Window(None, end)) for end in months if end >= start]
    outline = backtest(job, refits, start, job.horizons, job.bootstrap)
    return replace(outline, analyses_later_quotes=True)


def update_premium(job: AcmJob, stages: Stages) -> Results:
    latest = stages.latest()
    fits = cast("dict[str, AcmFit]", latest.latest).items()
    latest = replace(latest, latest={n: fit.with_overlays(stages.plan.panel) for n, fit in fits})
    premia = stages.tables("collect vintages", _premia, stages.refits, latest)
    return latest | premia | stages.scores(latest)


def _premia(refits: Refits, latest: Results) -> dict[str, pd.DataFrame]:
    """The latest fit's tables; every vintage; and why each differs from the one before."""
    import pandas as pd

    from estimators.acm.revisions import revision, vintage
    from tasks.results import stacked

    tables = {name: table for fit in latest.latest.values() for name, table in fit.tables.items()}
    fits = cast("list[AcmFit]", list(refits.fits().values()))
    is_anchored = any(fit.is_anchored for fit in fits)
    by_vintage = {
        "vintages": {pd.Timestamp(fit.end): vintage(fit, with_plain=is_anchored) for fit in fits},
        "revisions": {pd.Timestamp(new.end): revision(old, new) for old, new in pairwise(fits)},
    }
    return tables | {name: stacked(parts, "vintage") for name, parts in by_vintage.items() if parts}


def _example_job(today: date) -> str:
    return f"""\
# The ACM term premium: on the first day of each month at 07:00.
[jobs.term-premium]
study = "acm"
panel = "yields"
schedule = {{ cron = "0 7 1 * *" }}

[jobs.term-premium.options]
# factors = 4
test_start = {today.year - 2}-01-01
"""


ACM = Study(
    name="acm",
    summary="The ACM term premium: a refit at each month end, every vintage kept.",
    usage=Usage(
        ("factors", "surveys", "neutral_rate", "start", "end", "test_start", "job"),
        (
            "yields.csv --factors 3 --job premium",
            "us-curve --factors 5 --fed-funds fed-funds --surveys spf",
        ),
    ),
    job=AcmJob,
    plan=plan_vintages,
    flow=update_premium,
    pages=AcmPages(),
    model=Model(
        summary="The ACM term premium.",
        usage=Usage(
            ("factors", "surveys", "neutral_rate", "start", "end", "bootstrap", "export"),
            (
                "yields.csv --factors 3 --bootstrap 1000",
                "yields.csv --neutral-rate 5% --export premium.xlsx",
            ),
        ),
        spec=AcmSpec,
        inputs=AcmInputs,
        sample="panels.samples:sample_curve",
        kernels=(),
    ),
    demo={
        "test_start": date(2017, 1, 1),
        "surveys": "simulated-survey",
        "overlay": "simulated-premium",
    },
    demo_panels=("panels.samples:sample_surveys", "panels.samples:sample_premium"),
    example_job=_example_job,
)


class RobustnessJob(Job, AcmInputs, AcmSettings):
    """The ACM term premium under other samplings, short rates and numbers of factors."""

    companions: ClassVar[dict[str, str]] = AcmInputs.companions | {
        "policy": "policy_rate",
        "interbank": "interbank_rate",
    }

    @field_validator("overlay")
    @classmethod
    def _no_overlay(cls, overlay: tuple[str, ...]) -> tuple[str, ...]:
        if overlay:
            raise ValueError("this study compares its own variants. Give it to run acm")
        return overlay

    policy_rate: Reference = Field(None, description="The policy rate: NAME or FILE[:COLUMN].")
    interbank_rate: Reference = Field(
        None, description="The interbank rate: NAME or FILE[:COLUMN]."
    )


def plan_variants(job: RobustnessJob, panel: Panel) -> Outline:
    from estimators.acm import robustness
    from estimators.evaluation.windows import Window
    from tasks.plan import Outline, Refit

    spec, window = job.spec(AcmSpec), Window(None, panel.known_through)
    refits = [Refit(v.name, v.spec, v.panel, window) for v in robustness.variants(panel, spec)]
    skipped = [f"{n} is left out: {why}" for n, why in robustness.left_out(panel, spec).items()]
    return Outline(refits, warnings=skipped)


def compare_variants(job: RobustnessJob, stages: Stages) -> Results:
    from estimators.acm.robustness import BASELINE, robustness_tables

    variants = stages.latest()
    fits = cast("dict[str, AcmFit]", variants.latest)
    # No variant is the job's answer, so none is kept as a latest fit or registered.
    compared = stages.tables("compare variants", robustness_tables, fits)
    return replace(variants, latest={}, subject=BASELINE) | compared


ACM_ROBUSTNESS = Study(
    name="acm-robustness",
    summary="The ACM premium under other samplings, short rates and numbers of factors.",
    usage=Usage(
        ("factors", "policy_rate", "interbank_rate", "start", "end"),
        ("yields.csv --policy-rate rates.csv:policy",),
    ),
    job=RobustnessJob,
    plan=plan_variants,
    flow=compare_variants,
    pages=RobustnessPages(),
)
