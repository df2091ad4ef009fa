"""The `curvework.toml` that `curvework init` writes."""

from datetime import date
from pathlib import Path

from flows.scheduling.config import CONFIG_FORMAT, config_path
from flows.studies import STUDIES
from panels.atomic import write_atomically
from panels.errors import InputError
from panels.workspace import Workspace

_TEMPLATE = """\
# Curvework's jobs. Check this file with `curvework jobs`; start them with `curvework serve`.
# Relative paths start from this folder. Delete the jobs that you do not need.
format_version = {format_version}

# The clock of the schedules. A job may set a timezone of its own.
timezone = "UTC"

# Prefect's and MLflow's pages ask for the user and password in data/prefect/password.
password = true

# Called with a JSON message when a run fails or is held. ${{NAME}} is read from the environment.
# failure_webhook = "${{CURVEWORK_WEBHOOK}}"
# Called with the headline when a run is published.
# success_webhook = "${{CURVEWORK_SUCCESS_WEBHOOK}}"
# Called every minute while all is well, so that a monitor can notice silence.
# heartbeat_url = "${{CURVEWORK_HEARTBEAT_URL}}"

# For every job, unless it sets its own:
# time_limit = "6 hours"         # a run that takes longer is stopped
# retry_for = "2 days"           # how long a scheduled run waits for late data before it fails
# keep = "30 days"               # remove older runs, but each month's last and the held ones
"""


def write_template(workspace: Workspace, today: date) -> Path:
    path = config_path(workspace)
    if path.exists():
        raise InputError(f"{path} exists already. Edit it, or move it away first.")
    jobs = [study.example_job(today) for study in STUDIES.values() if study.example_job]
    text = "\n".join([_TEMPLATE.format(format_version=CONFIG_FORMAT), *reversed(jobs)])
    write_atomically(path, text.encode())
    return path
