"""Before a job runs: bring its panel up to date, and refuse stale data."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

import pandas as pd

from curvework_records.store import RunStore
from flows.jobs import Job
from flows.scheduling.config import Companion, DeclaredJob
from panels.appending import read_appended
from panels.companions import is_anchor, is_overlay
from panels.errors import CurveworkError
from panels.options import ReadOptions
from panels.sampling import last_weekday, native_frequency
from panels.sources.fetching import fetch_panel
from panels.store import PanelStore
from panels.types import FuturesPanel, Panel
from panels.workspace import Workspace

_MAX_AGE_DAYS = {"daily": 7, "weekly": 14, "monthly": 65}


def refresh(declared: DeclaredJob, job: Job, workspace: Workspace) -> tuple[Job, Mapping[str, Any]]:
    """Add the source's or the files' quotes to the declared panel and its companions.

    Returns the job to run, and how the quotes were read: a panel that had them all is not written
    again, and may not know.
    """
    store = PanelStore(workspace.panels)
    for name, companion in declared.companions.items():
        try:
            store.add(name, _fresh(companion, companion.reading, store, name))
        except CurveworkError as error:
            raise CurveworkError(f"The companion {name} could not be refreshed. {error}") from None
    if job.panel != declared.job.panel or not (declared.files or declared.source):
        return job, {}
    fresh = _fresh(declared, job.reading(), store, job.panel)
    withdrawn = _withdrawn(declared.name, fresh, workspace)
    store.add(job.panel, fresh, withdrawn=withdrawn)
    return stored_job(declared, job, workspace), fresh.reading


def _fresh(
    origin: DeclaredJob | Companion, reading: ReadOptions, store: PanelStore, name: str
) -> Panel:
    if origin.source:
        return fetch_panel(origin.source, origin.fetch)
    return read_appended(origin.files, reading, store, name).panel


def stored_job(declared: DeclaredJob, job: Job, workspace: Workspace) -> Job:
    """The reading options were for the files; the stored panel has been through them.

    But it may have a date from before that was listed in `drop_dates`.
    """
    if not declared.files:
        return job
    dates = PanelStore(workspace.panels).load(job.panel).dates.date if job.drop_dates else ()
    left = tuple(day for day in job.drop_dates if day in dates)
    return job.model_copy(update=dict(ReadOptions(drop_dates=left)))


def _withdrawn(job: str, fresh: Panel, workspace: Workspace) -> set[date]:
    """Suspect dates that the files reach back to: there, a quote that was deleted goes."""
    held = (r for r in RunStore(workspace.runs).records() if r.job == job)
    suspect = {day for r in held if r.publication != "published" for day in r.suspect_quotes}
    return {day for day in suspect if day >= fresh.first_date}


def lagging(declared: DeclaredJob, last: date, as_of: date) -> bool:
    """Whether quotes before the as-of date are still to come from a source that is known to lag."""
    return bool(declared.lag_days) and last < last_weekday(as_of - timedelta(days=1))


def require_fresh(
    job: Job,
    as_of: date,
    max_age_days: int | None,
    workspace: Workspace,
    lag_days: int = 0,
    *,
    or_later: bool = False,
) -> date:
    """The panel's last date so far, even if after `as_of`. or_later: a later quote is fresh too."""
    whole = job.model_copy(update={"end": None}).load(workspace)
    as_of = max(as_of, whole.last_date) if or_later else as_of
    panel = whole.between(None, as_of)
    quotes = panel.frame.dropna(how="all")
    if isinstance(panel, FuturesPanel):
        quotes = quotes[quotes["rank"] > 0]
    dates = quotes.index.unique()
    usual = _MAX_AGE_DAYS[native_frequency(dates)] + lag_days
    limit = usual if max_age_days is None else max_age_days
    _require_recent(f"panel {panel.name}", dates, as_of, limit)
    for role, series in panel.series.items():
        if role in job.historical_roles or is_anchor(role) or is_overlay(role):
            continue
        # A monthly companion of a daily panel cannot be as recent as the panel.
        dates = series.dropna().index
        limit = max(max_age_days or 0, _MAX_AGE_DAYS[native_frequency(dates)])
        _require_recent(f"series {role}", dates, as_of, limit)
    return whole.between(None, max(as_of, date.today())).last_date


def _require_recent(what: str, dates: pd.DatetimeIndex, as_of: date, limit: int) -> None:
    if dates.empty:
        raise CurveworkError(f"Stale data: {what} has no quote up to {as_of}. Update it.")
    age = (as_of - dates[-1].date()).days
    if age > limit:
        raise CurveworkError(
            f"Stale data: the last quote of {what} is from {dates[-1].date()}, {age} days before "
            f"the as-of date {as_of}, and the limit is {limit}. Update it, or raise max_age_days."
        )
