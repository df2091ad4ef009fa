"""The options of each study: for the command line, `curvework.toml` and Prefect's run form."""

import os
from datetime import date
from typing import Annotated, ClassVar, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from estimators.acm.spec import AcmSpec
from estimators.cascade.spec import MAX_FACTORS, CascadeSettings, CascadeSpec, Variant
from estimators.futures.spec import ONE_FACTOR, FuturesSettings, FuturesSpec, ModelName
from estimators.spec import Counts, Replications, Spec, Study, split_list
from panels.validation import validated
from tasks.inputs import AcmInputs, FuturesInputs, Inputs

SpecT = TypeVar("SpecT", bound=Spec)

JOB_NAME = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,99}$"
Years = Annotated[float, Field(ge=0.25, le=100)]
Listed = BeforeValidator(split_list)


class Job(Inputs):
    """What every run has."""

    study: ClassVar[Study]

    job: str | None = Field(
        None,
        pattern=JOB_NAME,
        description="A name that links this run to earlier ones. Default: study and panel.",
    )
    workers: int | None = Field(
        None, ge=1, le=1024, description="Parallel refits. Default: one per processor."
    )
    runner: Literal["threads", "dask"] = Field("threads", description="Where refits run.")
    dask_address: str | None = Field(
        None, description="An existing Dask scheduler. Default: start a local cluster."
    )
    panel_version: str | None = Field(
        None, description="The hash of a past run's data, to use in place of PANEL as it is now."
    )

    @model_validator(mode="after")
    def _address_needs_dask(self) -> Self:
        if self.dask_address and self.runner != "dask":
            raise ValueError("--dask-address has no effect on threads. Add --runner dask.")
        return self

    @property
    def worker_count(self) -> int:
        usable = getattr(os, "sched_getaffinity", None)
        return self.workers or (len(usable(0)) if usable else os.cpu_count() or 1)

    def spec(self, kind: type[SpecT], **choices: object) -> SpecT:
        """A specification with this job's settings and these choices."""
        return validated(kind, self.model_dump(include=set(kind.model_fields)) | choices)


class Backtest(Job):
    """A run that refits through time and forecasts."""

    test_start: date | None = Field(
        None, description="Where the backtest starts. Default: about two years back (ACM: ten)."
    )
    level: float = Field(0.95, ge=0.5, lt=1, description="Probability of intervals and bands.")


class AcmJob(Backtest, AcmInputs, AcmSpec):
    """The ACM term premium, refitted at each month end."""

    study: ClassVar[Study] = "acm"

    horizons: Counts = Field((1, 12), description="Months ahead to forecast yields.")
    bootstrap: Replications = 1000


class CascadeJob(Backtest, CascadeSettings):
    """Cascade models, refitted every few weeks."""

    study: ClassVar[Study] = "cascade"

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


class _FuturesModels(FuturesInputs, FuturesSettings):
    models: Annotated[tuple[ModelName, ...], Listed, Field(min_length=1)] = Field(
        ONE_FACTOR, description="Numbers or names, such as 1-9,schwartz-smith."
    )


class FuturesJob(Backtest, _FuturesModels):
    """Futures models, refitted at each quarter's end."""

    study: ClassVar[Study] = "futures"

    window_years: Annotated[tuple[Years, ...], Listed, Field(min_length=1)] = Field(
        (1, 2), description="Lengths of the estimation windows."
    )
    horizons: Counts = Field((1,), description="Trading days ahead to forecast.")


class RankingsJob(Job, _FuturesModels):
    """Futures models ranked on the whole sample, on sub-periods and year by year."""

    study: ClassVar[Study] = "futures-rankings"

    breaks: Annotated[tuple[date, ...], Listed] = Field(
        (), description="Dates on which a new sub-period starts. Default: the middle year."
    )


class RobustnessJob(Job, AcmInputs, AcmSpec):
    """The ACM term premium under other samplings, short rates and numbers of factors."""

    study: ClassVar[Study] = "acm-robustness"
    companions: ClassVar[dict[str, str]] = AcmInputs.companions | {
        "policy": "policy_rate",
        "interbank": "interbank_rate",
    }

    policy_rate: str | None = Field(None, description="The policy rate: NAME or FILE[:COLUMN].")
    interbank_rate: str | None = Field(
        None, description="The interbank rate: NAME or FILE[:COLUMN]."
    )


def futures_specs(job: FuturesJob | RankingsJob) -> list[FuturesSpec]:
    return [job.spec(FuturesSpec, model=model) for model in dict.fromkeys(job.models)]


JOBS: dict[str, type[Job]] = {
    job.study: job for job in (AcmJob, CascadeJob, FuturesJob, RobustnessJob, RankingsJob)
}
