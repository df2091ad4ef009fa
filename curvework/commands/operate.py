"""Commands for running unattended, and the web interfaces."""

import signal
import sys
import time
import webbrowser
from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter, validators

from curvework.binding import AsJson
from curvework.console import note, print_json, say, warn
from panels.errors import CurveworkError
from panels.validation import validated
from panels.workspace import Workspace
from tasks.redaction import redact

if TYPE_CHECKING:
    from flows.scheduling.config import DeclaredJob

Port = Annotated[int, Parameter(validator=validators.Number(gte=0, lte=65535))]


def init() -> None:
    """Write a commented curvework.toml."""
    from flows.scheduling.template import write_template

    path = write_template(Workspace.current(), date.today())
    say(
        f"Wrote {path}. Name your panels in it, check it with curvework jobs, then curvework serve."
    )


def jobs(*, json: AsJson = False) -> None:
    """Check curvework.toml and show each job's next six dates."""
    declared = _declared_jobs()
    if not json:
        _print_jobs(declared, 6)
        return
    rows = [
        {
            "job": name,
            "study": entry.study.name,
            "panel": entry.job.panel,
            "timezone": entry.timezone,
            "next": [time.isoformat() for time in entry.next_times(6)],
        }
        for name, entry in declared.items()
    ]
    print_json({"jobs": rows})


def serve(*, port: Port = 4200) -> None:
    """Schedule the jobs of curvework.toml, until Ctrl-C.

    Parameters
    ----------
    port
        For the local Prefect server, if none is configured. A busy port gives way to a free one.
    """
    from flows.scheduling import serving

    def announce(api: str, declared: Mapping[str, "DeclaredJob"]) -> None:
        _print_jobs(declared, 1)
        say(f"Serving. Prefect: {redact(api).removesuffix('/api')}")

    _declared_jobs()
    _stop_on_sigterm()
    note("Connecting to Prefect")
    serving.serve(Workspace.current(), port, announce, warn)


def trigger(
    job: str,
    /,
    *,
    as_of: date | None = None,
    wait: bool = True,
    json: AsJson = False,
    **options: str,
) -> None:
    """Start a served job now, with changed options if wanted.

    Parameters
    ----------
    job
        A job of curvework.toml.
    as_of
        Run as on this date. Default: today.
    wait
        Stay until the run has ended, and show its answer.
    options
        Any option of `curvework run`, such as --factors 3, for this run only.
    """
    from curvework.answers import show
    from curvework_records.store import RunStore
    from flows.scheduling import serving
    from flows.scheduling.config import job_named

    workspace, declared = Workspace.current(), job_named(job, _declared_jobs())
    changes = {name.replace("-", "_"): value for name, value in options.items()}
    changed = validated(declared.study.job, declared.job.model_dump() | changes)
    note(f"Asking for a run of {job}")
    run = serving.trigger(workspace, declared.study.name, changed, as_of, wait)
    runs = RunStore(workspace.runs)
    if stored := [record for record in runs.records() if record.prefect_run_id == str(run.id)]:
        show(runs.summary(stored[-1]), json)
    elif json:
        print_json({"prefect_run_id": str(run.id), "state": run.state_name})
    else:
        say(f"Prefect run {run.name} ({run.id}): {run.state_name}")
    if wait and run.state and not run.state.is_completed():
        raise CurveworkError(run.state.message or f"The run ended as {run.state.name}.")


def sync() -> None:
    """Log the stored runs that MLflow has not received."""
    from tasks.tracking.runs import log_pending

    logged = log_pending(Workspace.current())
    warn(logged.warnings)
    say(f"Runs logged: {len(logged.runs)}")
    if logged.problem:
        raise CurveworkError(logged.problem)


def ui(*, mlflow_port: Port = 5000, prefect_port: Port = 4200, browser: bool = True) -> None:
    """Open MLflow and Prefect on the workspace, until Ctrl-C.

    Parameters
    ----------
    mlflow_port
        A busy port gives way to a free one.
    prefect_port
        A busy port gives way to a free one.
    browser
        Open MLflow in the web browser.
    """
    from flows.servers.interfaces import interfaces

    _stop_on_sigterm()
    note("Starting MLflow and Prefect")
    with interfaces(Workspace.current(), mlflow_port, prefect_port) as addresses:
        for name, address in addresses.items():
            say(f"{name}: {address}")
        note("Ctrl-C stops them.")
        if browser and sys.stdout.isatty() and addresses["MLflow"].startswith("http"):
            webbrowser.open(addresses["MLflow"])
        while True:
            time.sleep(3600)


def _declared_jobs() -> dict[str, "DeclaredJob"]:
    from flows.scheduling.config import read_jobs

    return read_jobs(Workspace.current())


def _print_jobs(declared: Mapping[str, "DeclaredJob"], count: int) -> None:
    for name, entry in declared.items():
        say(f"{name}: {entry.study.name} on {entry.job.panel}")
        for moment in entry.next_times(count):
            say(f"  {moment:%a %Y-%m-%d %H:%M %Z}")
        if entry.schedule is None:
            say("  only when triggered")


def _stop_on_sigterm() -> None:
    """Unwind, so that the servers that were started are stopped."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
