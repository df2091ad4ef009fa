"""The workspace from Python: its panels and its runs."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from curvework.packages import require_own
from panels import loading
from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading import read_panel
from panels.store import PanelStore
from panels.types import Panel
from panels.validation import suggestion, validated
from panels.workspace import Workspace

if TYPE_CHECKING:
    from reports.run import Run


def open_panel(
    source: str | Path | Sequence[str | Path] | pd.DataFrame, **options: object
) -> Panel:
    """A stored panel by name, or one read from files or a DataFrame with `import`'s options."""
    reading = validated(ReadOptions, options, str)
    if isinstance(source, str):
        return loading.open_panel(source, reading, PanelStore(Workspace.current().panels))
    return read_panel(source, reading)


def open_series(reference: str | Path) -> pd.Series:
    """A rate series in decimals, for `Panel.with_series`: NAME or FILE, with :COLUMN if needed."""
    return loading.open_series(str(reference), PanelStore(Workspace.current().panels))


def run(study: str, panel: str | Path, **options: object) -> "Run":
    """Do what `curvework run STUDY PANEL` does, with its options as keywords."""
    require_own("flows", "tasks")
    from flows import launch
    from flows.jobs import JOBS

    if study not in JOBS:
        raise InputError(f'There is no study "{study}". {suggestion(study, JOBS)}')
    job = validated(JOBS[study], {"panel": str(panel), **options}, str)
    return load_run(launch.run(job).record.id)


def load_run(reference: str = "latest") -> "Run":
    """A past run's record, tables and latest fits: by id, or the newest of a job."""
    require_own("tasks")
    from tasks.runs import RunStore

    runs = RunStore(Workspace.current().runs)
    return runs.load(runs.find(reference))
