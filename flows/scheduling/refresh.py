"""Before a job runs: bring its panel up to date, and refuse stale data."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import pandas as pd

from flows.jobs import Job
from flows.scheduling.config import DeclaredJob
from panels.errors import CurveworkError
from panels.options import ReadOptions
from panels.reading import read_panel
from panels.sampling import native_frequency
from panels.sources.fetching import fetch_panel
from panels.store import PanelStore
from panels.types import FuturesPanel
from panels.workspace import Workspace

_MAX_AGE_DAYS = {"daily": 7, "weekly": 14, "monthly": 65}


def refresh(declared: DeclaredJob, job: Job, workspace: Workspace) -> tuple[Job, Mapping[str, Any]]:
    """Add the source's or the files' quotes to the declared panel.

    Returns the job to run, and how the quotes were read: a panel that had them all is not written
    again, and may not know.
    """
    if job.panel != declared.job.panel or not (declared.files or declared.source):
        return job, {}
    if declared.source:
        fresh = fetch_panel(declared.source, declared.fetch)
    else:
        fresh = read_panel(list(declared.files), job.reading())
    PanelStore(workspace.panels).add(job.panel, fresh)
    # The reading options were for the files; the stored panel has been through them.
    return job.model_copy(update=dict(ReadOptions())) if declared.files else job, fresh.reading


def require_fresh(job: Job, as_of: date, max_age_days: int | None, workspace: Workspace) -> None:
    panel = job.model_copy(update={"end": None}).load(workspace).between(None, as_of)
    quotes = panel.frame.dropna(how="all")
    if isinstance(panel, FuturesPanel):
        quotes = quotes[quotes["rank"] > 0]
    _require_recent(f"panel {panel.name}", quotes.index.unique(), as_of, max_age_days)
    for role, series in panel.series.items():
        if role in job.historical_roles:
            continue
        # A monthly companion of a daily panel cannot be as recent as the panel.
        dates = series.dropna().index
        limit = max(max_age_days or 0, _MAX_AGE_DAYS[native_frequency(dates)])
        _require_recent(f"series {role}", dates, as_of, limit)


def _require_recent(what: str, dates: pd.DatetimeIndex, as_of: date, limit: int | None) -> None:
    if dates.empty:
        raise CurveworkError(f"Stale data: {what} has no quote up to {as_of}. Update it.")
    if limit is None:
        limit = _MAX_AGE_DAYS[native_frequency(dates)]
    age = (as_of - dates[-1].date()).days
    if age > limit:
        raise CurveworkError(
            f"Stale data: the last quote of {what} is from {dates[-1].date()}, {age} days before "
            f"the as-of date {as_of}, and the limit is {limit}. Update it, or raise max_age_days."
        )
