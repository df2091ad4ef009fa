"""A finished run as the store keeps it and the report reads it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

import pandas as pd
from pydantic import BaseModel, JsonValue

from estimators.fit import AnyFit

RUN_FORMAT = 1


class PanelVersion(BaseModel):
    """Which data a run used. `digest` names the stored copy."""

    name: str
    digest: str
    first_date: date
    last_date: date
    simulated: bool = False


class RefitCounts(BaseModel):
    computed: int = 0
    reused: int = 0
    failed: int = 0


class RunRecord(BaseModel):
    """The contents of a run's `run.json`."""

    format_version: int = RUN_FORMAT
    id: str
    study: Literal["acm", "cascade", "futures", "acm-robustness", "futures-rankings"]
    job: str
    """Runs with the same job follow one another: the report compares each with the one before."""
    status: Literal["completed", "failed"]
    started: datetime
    as_of: date
    options: dict[str, JsonValue]
    panel: PanelVersion
    code_version: str
    seed: int
    level: float = 0.95
    refits: RefitCounts = RefitCounts()
    warnings: list[str] = []
    failures: list[str] = []
    seconds: dict[str, float] = {}
    previous_run: str | None = None
    mlflow_run_id: str | None = None


@dataclass(frozen=True, eq=False)
class Run:
    """A record, its tables by name, and each model's latest analysed fit by label."""

    record: RunRecord
    tables: Mapping[str, pd.DataFrame]
    latest: Mapping[str, AnyFit]
