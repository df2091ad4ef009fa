"""The workspace from Python: its panels and its runs."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, cast

import pandas as pd

from curvework.packages import require_own
from panels import loading
from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading import read, read_panel
from panels.store import PanelStore
from panels.types import Panel, SurveyPanel
from panels.validation import validated
from panels.workspace import Workspace

if TYPE_CHECKING:
    from curvework_records.run import Run


def open_panel(
    source: str | Path | Sequence[str | Path] | pd.DataFrame, **options: object
) -> Panel:
    """A stored panel by name, or one read from files or a DataFrame with `import`'s options."""
    reading = validated(ReadOptions, options, str)
    if isinstance(source, str):
        return loading.open_panel(source, reading, PanelStore(Workspace.current().panels))
    return read_panel(source, reading)


def open_series(reference: str | Path, *, beside: Panel | None = None) -> pd.Series:
    """A rate series in decimals, for `Panel.with_series`: NAME or FILE, with :COLUMN if needed.

    beside: the yields, whose compounding holds where a file gives none.
    """
    source = _text(reference, "series", "a stored panel's name, or the path of a file")
    return loading.open_series(source, PanelStore(Workspace.current().panels), beside)


def open_surveys(
    source: str | Path | pd.DataFrame, *, beside: Panel | None = None, **options: object
) -> SurveyPanel:
    """A survey for `Panel.with_surveys`: NAME or FILE, with :QUESTIONS if not the usual ones.

    With `import`'s options, or as a DataFrame, it is read as `import --kind surveys` would.

    beside: the yields, whose compounding holds where the survey gives none.
    """
    if options or isinstance(source, pd.DataFrame):
        given, asked = (
            loading.source_and_columns(source) if isinstance(source, str) else (source, "")
        )
        reading = validated(ReadOptions, {**options, "kind": "surveys"})
        survey = read(given, reading, beside=beside).panel
        return loading.with_questions(cast(SurveyPanel, survey), asked)
    reference = _text(source, "survey", "a stored panel's name, or the path of a file")
    return loading.open_surveys(reference, PanelStore(Workspace.current().panels), beside)


def run(study: str, panel: str | Path, **options: object) -> "Run":
    """Do what `curvework run STUDY PANEL` does, with its options as keywords.

    The result is what `load_run` gives.
    """
    require_own("flows", "tasks")
    from flows import launch
    from flows.studies import study_named

    chosen = study_named(_text(study, "study", "its name"))
    source = _text(panel, "panel of a run", "a stored panel's name, or the path of a file")
    job = validated(chosen.job, {"panel": source, **options}, str)
    return _load(launch.run(chosen, job).record.id)


def load_run(reference: str = "latest") -> "Run":
    """A past run's record, tables and latest fits: by id, a job's newest, or JOB@current.

    It warns if the run is not published.
    """
    return _load(_text(reference, "run", "its id, or a job's name"))


def _load(reference: str) -> "Run":
    from curvework.loaded_run import LoadedRun
    from curvework_records.store import RunStore
    from reports.standing import standing

    runs = RunStore(Workspace.current().runs)
    run = LoadedRun.of(runs.find(reference), runs)
    said = standing(run.record) if run.record.publication != "published" else None
    for warning in (*runs.warnings, *([" ".join([said.verdict, *said.reasons])] if said else [])):
        warnings.warn(warning, stacklevel=3)
    return run


def _text(value: object, what: str, wanted: str) -> str:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"The {what} cannot be a {type(value).__name__}. Give {wanted}.")
    return str(os.fspath(value))
