"""The options that studies share: for the command line, `curvework.toml` and Prefect's run form."""

import os
from datetime import date
from typing import Annotated, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from estimators.spec import Intervals, Spec, split_list
from panels.options import Formerly, Quoted
from panels.validation import validated
from tasks.gate.tolerances import Tolerances
from tasks.inputs import Inputs

SpecT = TypeVar("SpecT", bound=Spec)

JOB_NAME = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,99}$"
Years = Annotated[float, Field(ge=0.25, le=100)]
Listed = BeforeValidator(split_list)


class Job(Tolerances, Inputs):
    """What every run has."""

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
        None, description="Where the backtest starts. Default: about two years back."
    )
    level: float = Field(0.95, ge=0.5, lt=1, description="Probability of intervals and bands.")
    intervals: Annotated[Intervals, Formerly("model")] = Field(
        "adaptive", description="Forecast intervals: from the quotes' moves, or each model's own."
    )


class YieldBacktest(Backtest):
    """One that forecasts yields."""

    forecasts_in: Quoted = Field(
        "zero", description="Forecast and score zero-coupon yields, or the data's own par yields."
    )
