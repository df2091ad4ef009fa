"""The workspace's page, written again whenever what it shows may have changed."""

import logging
from datetime import UTC, datetime
from pathlib import Path

from curvework_records.store import RunStore
from flows.scheduling.status import every_job
from panels.atomic import write_atomically
from panels.errors import CurveworkError
from panels.workspace import Workspace
from reports.overview import JobView, overview


def overview_path(workspace: Workspace) -> Path:
    return workspace.data / "index.html"


def write_overview(workspace: Workspace) -> None:
    """A page that cannot be written costs no run or decision."""
    runs = RunStore(workspace.runs)
    try:
        with runs.lock():
            records = runs.records()
            jobs = [
                JobView(
                    job.job,
                    [record for record in records if record.job == job.job],
                    job.headline,
                    job.problems,
                    job.held_runs,
                )
                for job in every_job(workspace, runs, records)
            ]
            page = overview(jobs, runs.warnings, datetime.now(UTC))
            write_atomically(overview_path(workspace), page.encode())
    except (OSError, CurveworkError) as error:
        logging.getLogger(__name__).warning(
            "%s is out of date: %s", overview_path(workspace), error
        )
