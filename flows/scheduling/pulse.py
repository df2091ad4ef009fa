"""What a running `serve` tells `status`. The file is removed when `serve` is stopped in order."""

import shutil
from datetime import timedelta
from pathlib import Path

from pydantic import AwareDatetime, BaseModel

from panels.atomic import write_atomically
from panels.workspace import Workspace

SILENCE = timedelta(minutes=10)


class Pulse(BaseModel):
    time: AwareDatetime
    problems: dict[str, str]


def pulse_path(workspace: Workspace) -> Path:
    return workspace.prefect / "pulse.json"


def beat(workspace: Workspace, pulse: Pulse) -> None:
    write_atomically(pulse_path(workspace), pulse.model_dump_json().encode())


def last_pulse(workspace: Workspace) -> Pulse | None:
    try:
        return Pulse.model_validate_json(pulse_path(workspace).read_bytes())
    except (FileNotFoundError, ValueError):
        return None


def free_gigabytes(workspace: Workspace) -> float:
    """The runs and MLflow's store may be on two disks."""
    folders = [f for f in (workspace.data, workspace.mlruns) if f.exists()] or [workspace.root]
    return min(shutil.disk_usage(folder).free for folder in folders) / 1e9


def disk_problem(workspace: Workspace, least: float) -> str | None:
    if (free := free_gigabytes(workspace)) >= least:
        return None
    return (
        f"The disk of {workspace.root} has {free:.2f} GB free, and min_free_gb is {least:g}. "
        "Make room, for example with curvework prune."
    )
