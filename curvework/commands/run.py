"""`curvework run`, `demo` and `repeat`: the flows."""

from cyclopts import App

from curvework.binding import AsJson, command
from curvework.console import note, print_json, say, showing_progress
from flows.jobs import JOBS, AcmJob, CascadeJob, FuturesJob, Job, RankingsJob, RobustnessJob
from panels.validation import validated
from panels.workspace import Workspace

app = App(name="run", help="Run a study: rolling refits, Parquet tables, MLflow and a report.")


@app.command
@command
def acm(job: AcmJob, *, json: AsJson = False) -> None:
    """The ACM term premium: a refit at each month end, every vintage kept."""
    _run(job, json)


@app.command
@command
def cascade(job: CascadeJob, *, json: AsJson = False) -> None:
    """Cascade models: a refit every 6 weeks, forecasts at 1 and 4 weeks."""
    _run(job, json)


@app.command
@command
def futures(job: FuturesJob, *, json: AsJson = False) -> None:
    """Futures models: a refit each quarter, forecasts one day ahead."""
    _run(job, json)


@app.command
@command
def acm_robustness(job: RobustnessJob, *, json: AsJson = False) -> None:
    """The ACM premium under other samplings, short rates and numbers of factors."""
    _run(job, json)


@app.command
@command
def futures_rankings(job: RankingsJob, *, json: AsJson = False) -> None:
    """Futures models ranked by fit: on the whole sample, by sub-period and by year."""
    _run(job, json)


def repeat(run: str, /, *, json: AsJson = False) -> None:
    """Repeat a past run on the same data, options and seed.

    Parameters
    ----------
    run
        An id from `curvework runs`, or a job's name for its newest run.
    """
    from tasks.provenance import code_version
    from tasks.runs import RunStore

    record = RunStore(Workspace.current().runs).find(run)
    if record.code_version != code_version():
        note(f"That run used Curvework {record.code_version}; this is {code_version()}.")
    options = record.options | {"panel_version": record.panel.digest}
    _run(validated(JOBS[record.study], options), json)


def demo(*, json: AsJson = False) -> None:
    """Run all three studies on simulated sample panels."""
    from curvework.answers import as_json, print_answer
    from flows import launch
    from flows.demo import demo_jobs

    with showing_progress():
        jobs = demo_jobs(Workspace.current())
        with launch.engine():
            summaries = [launch.start(job) for job in jobs]
    if json:
        print_json({summary.record.study: as_json(summary) for summary in summaries})
        return
    for summary in summaries:
        print_answer(summary)
    say("All of this is on simulated data. Open a report, or compare the runs with: curvework ui")


def _run(job: Job, json: bool) -> None:
    from curvework.answers import show
    from flows import launch
    from tasks.runs import RunFailedError

    try:
        with showing_progress():
            summary = launch.run(job)
    except RunFailedError as error:
        show(error.summary, json)
        raise
    show(summary, json)
