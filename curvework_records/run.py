"""A finished run as the store keeps it and the report reads it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any, Literal

import pandas as pd
from pydantic import AwareDatetime, BaseModel, JsonValue, model_validator

from estimators.fit import AnyFit

RUN_FORMAT = 1

INCOMPLETE = "Part of the run failed."

Publication = Literal["published", "held", "retracted"]


class PanelVersion(BaseModel):
    """Which data a run used. `digest` names the stored copy."""

    name: str
    digest: str
    first_date: date
    last_date: date
    simulated: bool = False
    reading: dict[str, JsonValue] = {}
    """`Panel.reading`, for the run's registered model. Early runs have none."""


class RefitCounts(BaseModel):
    computed: int = 0
    reused: int = 0
    failed: int = 0


class Figure(BaseModel):
    """A number that a run publishes. Rates are decimals.

    name: the same in each run of a job. text: what it is and its value, as a reader sees it.
    day: it rests on the last quotes up to this day.
    quote: of the instrument that it is about, if that was quoted.
    """

    name: str
    text: str
    value: float
    day: date
    quote: float | None = None
    is_price: bool = False


class Decision(BaseModel):
    """A person's word on a run."""

    action: Literal["approve", "retract"]
    who: str
    when: AwareDatetime
    why: str


class RunRecord(BaseModel):
    """The contents of a run's `run.json`."""

    format_version: int = RUN_FORMAT
    id: str
    study: str
    job: str
    """Runs with the same job follow one another: the report compares each with the one before."""
    status: Literal["completed", "failed"]
    started: AwareDatetime
    as_of: date
    options: dict[str, JsonValue]
    specs: dict[str, dict[str, JsonValue]] = {}
    """The specification of each model."""
    panel: PanelVersion
    code_version: str
    libraries: dict[str, str] = {}
    seed: int
    level: float = 0.95
    refits: RefitCounts = RefitCounts()
    implausible: list[str] = []
    """The reasons not to use the run's headline. Early runs were not checked, and have none."""
    implausible_models: dict[str, list[str]] = {}
    """Such reasons for each model or forecast that has any, whether it leads or not."""
    subject: str = ""
    """The model that the answer is about, where no ranking settles that."""
    warnings: list[str] = []
    failures: list[str] = []
    seconds: dict[str, float] = {}
    previous_run: str | None = None
    inputs_key: str | None = None
    """A hash of all that decided its tables and fits, if a later run may take them."""
    results_from: str | None = None
    """The run that they were taken from, if they were."""
    prefect_run_id: str | None = None
    mlflow_run_id: str | None = None
    checksums: dict[str, str] = {}
    """Of each table and fit, by its path in the run's folder. Early runs have none."""
    shared_tables: dict[str, list[str]] = {}
    """By model: its fit's long tables, which are stored only among the run's own."""
    figures: list[Figure] = []
    """The headline first. Early runs have none."""
    publication: Publication = "published"
    holds: list[str] = []
    """Why the run was held. They stay when it is approved."""
    suspect_quotes: dict[date, list[str]] = {}
    """What is wrong with the quotes that it was held for, by their date."""
    cautions: list[str] = []
    """Those of the warnings that are about publishing it."""
    ranks_as_of: AwareDatetime | None = None
    """Of a repeat: when its original was published. It does not overtake what came after that."""
    decisions: list[Decision] = []
    decisions_tracked: int = 0
    """How many of them MLflow has."""

    @model_validator(mode="before")
    @classmethod
    def _before_the_gate(cls, stored: Any) -> Any:
        """An early run counts as published, unless it never could become the current model."""
        if not isinstance(stored, dict) or "publication" in stored:
            return stored
        holds = [INCOMPLETE] if stored.get("status") == "failed" else stored.get("implausible")
        return {**stored, "publication": "held", "holds": holds} if holds else stored

    @property
    def decided(self) -> datetime:
        """When it got its present standing."""
        return self.decisions[-1].when if self.decisions else self.ranks_as_of or self.started

    @property
    def dated(self) -> date:
        """The as-of date; or, if that lay in the future, the last quote's."""
        is_ahead = self.as_of > self.started.date() + timedelta(days=1)
        return self.panel.last_date if is_ahead else self.as_of

    @property
    def forecasts_in(self) -> str:
        return str(self.options.get("forecasts_in", "zero"))

    @property
    def is_tracked(self) -> bool:
        return self.mlflow_run_id is not None and self.decisions_tracked == len(self.decisions)


@dataclass(frozen=True, eq=False)
class Run:
    """A record, its tables by name, and each model's latest analysed fit by label."""

    record: RunRecord
    tables: Mapping[str, pd.DataFrame]
    latest: Mapping[str, AnyFit]

    def all_tables(self) -> dict[str, pd.DataFrame]:
        """The run's tables, then each other table of the latest fits, with a column `model`."""
        of_fits: dict[str, list[pd.DataFrame]] = {}
        for model, fit in self.latest.items():
            for name, table in fit.tables.items():
                labelled = table if "model" in table else table.assign(model=model)
                of_fits.setdefault(name, []).append(labelled)
        stacked = {n: pd.concat(t, ignore_index=True) for n, t in of_fits.items()}
        return {**self.tables, **{n: t for n, t in stacked.items() if n not in self.tables}}


def table_of(run: Run | None, name: str) -> pd.DataFrame | None:
    """The run's table of this name, unless it is absent or has no rows."""
    table = None if run is None else run.tables.get(name)
    return None if table is None or table.empty else table
