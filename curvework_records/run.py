"""A finished run as the store keeps it and the report reads it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Literal

import pandas as pd
from pydantic import AwareDatetime, BaseModel, JsonValue

from estimators.fit import AnyFit

RUN_FORMAT = 1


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
    warnings: list[str] = []
    failures: list[str] = []
    seconds: dict[str, float] = {}
    previous_run: str | None = None
    prefect_run_id: str | None = None
    mlflow_run_id: str | None = None
    checksums: dict[str, str] = {}
    """Of each table and fit, by its path in the run's folder. Early runs have none."""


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
