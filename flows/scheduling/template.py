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

# Called with a JSON message when a run fails. ${{NAME}} is read from the environment.
# failure_webhook = "${{CURVEWORK_WEBHOOK}}"
"""


def write_template(workspace: Workspace, today: date) -> Path:
    path = config_path(workspace)
    if path.exists():
        raise InputError(f"{path} exists already. Edit it, or move it away first.")
    jobs = [study.example_job(today) for study in STUDIES.values() if study.example_job]
    text = "\n".join([_TEMPLATE.format(format_version=CONFIG_FORMAT), *reversed(jobs)])
    write_atomically(path, text.encode())
    return path
