"""Commands for running unattended, and the web interfaces."""

import signal
import sys
import time
import webbrowser
from collections.abc import Mapping
from datetime import date, timedelta
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter, validators

from curvework.binding import AsJson, Words
from curvework.console import note, print_json, say, warn
from flows.scheduling.durations import Duration
from panels.errors import CurveworkError
from panels.options import Options
from panels.validation import validated
from panels.workspace import Workspace
from tasks.redaction import redact

if TYPE_CHECKING:
    from flows.scheduling.config import DeclaredJob

Port = Annotated[int, Parameter(metavar="PORT", validator=validators.Number(gte=0, lte=65535))]

_STARTING = timedelta(minutes=10)


class _Patience(Options):
    timeout: Duration | None = None


def init() -> None:
    """Write a commented curvework.toml."""
    from flows.scheduling.template import write_template

    path = write_template(Workspace.current(), date.today())
    say(
        f"Wrote {path}. Name your panels in it, check it with curvework jobs, then curvework serve."
    )


def jobs(*, json: AsJson = False) -> None:
    """Check curvework.toml and show each job's next six dates."""
    from flows.scheduling.config import read_config

    config = read_config(workspace := Workspace.current())
    declared = config.jobs
    warn([*config.warnings(), *config.missing_files(workspace)])
    if not json:
        _print_jobs(declared, 6)
        return
    rows = [
        {
            "job": name,
            "study": entry.study.name,
            "panel": entry.job.panel,
            "timezone": entry.timezone,
            "follows": entry.leader and entry.leader.name,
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
    from flows.scheduling.config import require_config

    workspace = Workspace.current()
    require_config(workspace)

    from flows.scheduling import serving

    def announce(api: str, declared: Mapping[str, "DeclaredJob"]) -> None:
        _print_jobs(declared, 1)
        say(f"Serving. Prefect: {redact(api).removesuffix('/api')}")
        _say_password(workspace)

    _stop_on_sigterm()
    note("Connecting to Prefect")
    serving.serve(workspace, port, announce, lambda warning: warn([warning]))


def trigger(
    job: str,
    /,
    *,
    as_of: date | None = None,
    wait: bool = True,
    timeout: Words | None = None,
    json: AsJson = False,
    **options: Words,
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
    timeout
        How long to stay, such as "20 minutes". Default: the time limits of all jobs together.
    options
        Any option of `curvework run`, such as --factors 3, for this run only.
    """
    from curvework.answers import show
    from curvework_records.store import RunStore
    from flows.scheduling import triggering
    from flows.scheduling.config import job_named, read_config

    workspace = Workspace.current()
    jobs = read_config(workspace, secrets=False).jobs
    declared = job_named(job, jobs)
    limits = sum((other.time_limit for other in jobs.values()), _STARTING)
    patience = validated(_Patience, {"timeout": timeout} if timeout else {}).timeout or limits
    changes = {name.replace("-", "_"): value for name, value in options.items()}
    changed = validated(declared.study.job, declared.job.model_dump() | changes)
    note(f"Asking for a run of {job}")
    run = triggering.trigger(
        workspace, declared.study.name, changed, as_of, patience if wait else None
    )
    runs = RunStore(workspace.runs)
    if stored := [record for record in runs.records() if record.prefect_run_id == str(run.id)]:
        show(runs.summary(stored[-1]), json)
    elif json:
        print_json({"prefect_run_id": str(run.id), "state": run.state_name})
    else:
        say(f"Prefect run {run.name} ({run.id}): {run.state_name}")
    if wait and run.state and not run.state.is_completed():
        raise CurveworkError(run.state.message or f"The run ended as {run.state.name}.")


def ui(*, mlflow_port: Port = 5000, prefect_port: Port = 4200, browser: bool = True) -> None:
    """Open MLflow and Prefect on the workspace, until Ctrl-C.

    Parameters
    ----------
    mlflow_port
        A busy port gives way to a free one.
    prefect_port
        A busy port gives way to a free one.
    browser
        Open the latest run's models in the web browser.
    """
    from flows.scheduling.access import door_of, door_warnings
    from flows.scheduling.config import config_if_any
    from flows.servers.interfaces import interfaces
    from tasks.tracking.upkeep import latest_models_page

    workspace = Workspace.current()
    config = config_if_any(workspace)
    _stop_on_sigterm()
    note("Starting MLflow and Prefect")
    door = door_of(workspace, config)
    with interfaces(workspace, mlflow_port, prefect_port, door) as (addresses, started):
        warn(door_warnings(config, started))
        is_web = addresses["MLflow"].startswith("http")
        page = latest_models_page(workspace) if is_web else ""
        first = addresses["MLflow"].rstrip("/") + page
        if page:
            say(f"The latest run's models: {first}")
        for name, address in addresses.items():
            say(f"{name}: {address}")
        if started:
            _say_password(workspace)
        note("Ctrl-C stops them.")
        if browser and sys.stdout.isatty() and is_web:
            webbrowser.open(first)
        while True:
            time.sleep(3600)


def _say_password(workspace: Workspace) -> None:
    from flows.scheduling.config import config_if_any
    from flows.servers.doors import password_path

    if (
        (config := config_if_any(workspace))
        and config.password
        and password_path(workspace).exists()
    ):
        note(f"The embedded servers ask for the user and password in {password_path(workspace)}")


def _print_jobs(declared: Mapping[str, "DeclaredJob"], count: int) -> None:
    for name, entry in declared.items():
        say(f"{name}: {entry.study.name} on {entry.job.panel}")
        for moment in entry.next_times(count):
            say(f"  {moment:%a %Y-%m-%d %H:%M %Z}")
        if entry.leader:
            say(f"  after each run that {entry.leader.name} publishes")
        elif entry.schedule is None:
            say("  only when triggered")


def _stop_on_sigterm() -> None:
    """Unwind, so that the servers that were started are stopped."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
