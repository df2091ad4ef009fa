"""`curvework run`, `demo` and `repeat`: the flows."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from cyclopts import App

from curvework.binding import AsJson, command
from curvework.console import note, print_json, say, showing_progress, warn
from curvework.examples import epilogue
from flows.jobs import Job
from flows.studies import STUDIES, study_named
from flows.study import AnyStudy
from panels.errors import CurveworkError
from panels.validation import validated
from panels.workspace import Workspace

if TYPE_CHECKING:
    from curvework_records.store import RunSummary


def __getattr__(name: str) -> App:
    """`app` has a command for each study, as the registry then stands."""
    if name != "app":
        raise AttributeError(name)
    app = App(name="run", help="Run a study: rolling refits, Parquet tables, MLflow and a report.")
    for study in STUDIES.values():
        examples = epilogue(f"run {study.name}", study.usage.examples)
        app.command(_command(study), name=study.name, help=study.summary, help_epilogue=examples)
    return app


def _command(study: AnyStudy) -> Callable[..., object]:
    def run(job: Job, *, json: AsJson = False) -> None:
        _run(study, job, json)

    return command(run, study.usage.usual, job=study.job)


def repeat(run: str, /, *, json: AsJson = False) -> None:
    """Repeat a past run on the same data, options and seed.

    Parameters
    ----------
    run
        An id from `curvework runs`, or a job's name for its newest run.
    """
    from curvework_records.store import RunStore
    from tasks.provenance import code_version

    runs = RunStore(Workspace.current().runs)
    record = runs.find(run)
    warn(runs.warnings)
    study = study_named(record.study)
    if record.code_version != code_version():
        note(f"That run used Curvework {record.code_version}; this is {code_version()}.")
    options = study.job.as_stored(record.options) | {"panel_version": record.panel.digest}
    _run(study, validated(study.job, options), json, record.panel.reading)


def demo(*, json: AsJson = False) -> None:
    """Run the studies on simulated sample panels."""
    from curvework.answers import as_json, print_answer
    from flows import launch
    from flows.demo import demo_plans

    with showing_progress():
        plans = demo_plans(Workspace.current())
        with launch.engine():
            summaries = [launch.start(plan) for plan in plans]
    if json:
        print_json({summary.record.study: as_json(summary) for summary in summaries})
        return
    for summary in summaries:
        print_answer(summary)
    say("All of this is on simulated data. Open a report, or compare the runs with: curvework ui")


def _run(study: AnyStudy, job: Job, json: bool, reading: Mapping[str, Any] | None = None) -> None:
    from flows import launch

    try:
        with showing_progress():
            summary = launch.run(study, job, reading)
    except CurveworkError as error:
        from curvework_records.store import RunFailedError

        if isinstance(error, RunFailedError):
            _show(error.summary, json)
        raise
    _show(summary, json)


def _show(summary: "RunSummary", json: bool) -> None:
    from curvework.answers import show  # Not before the run, whose server need not wait for pandas.

    show(summary, json)
