"""The flows behind the deployments, which name this module and its flows: they cannot move."""

import inspect
from collections.abc import Mapping
from contextlib import chdir
from datetime import UTC, date, datetime
from typing import Annotated, Any
from zoneinfo import ZoneInfo

import httpx
from prefect import Flow, flow, get_run_logger, runtime
from prefect.client.schemas.objects import FlowRun, State
from pydantic import Field

from flows import launch
from flows.config import DeclaredJob, job_named, read_jobs
from flows.jobs import JOBS, Job
from flows.ledger import Ledger
from flows.refresh import refresh, require_fresh
from panels.errors import CurveworkError
from panels.options import Options
from panels.validation import validated
from panels.workspace import Workspace
from tasks.steps import Failure, step

CATCH_UP = "catch-up"
_SCHEDULED_TAGS = {"auto-scheduled", CATCH_UP}


class _Moment(Options):
    as_of: date | None = Field(None, description="Default: the day for which the run is set.")


def run_declared(study: str, as_of: date | str | None, options: Mapping[str, object]) -> None:
    """Run a job of `curvework.toml`: once if triggered by hand, otherwise for each date due."""
    workspace, name = Workspace.current(), str(options.get("job"))
    declared = job_named(name, read_jobs(workspace))
    set_for = runtime.flow_run.scheduled_start_time.astimezone(ZoneInfo(declared.timezone))
    ledger = Ledger(workspace, name)
    with chdir(workspace.root), ledger.lock():
        if _SCHEDULED_TAGS & set(runtime.flow_run.tags):
            _run_due(declared, ledger, set_for)
        else:
            day = validated(_Moment, {"as_of": as_of}, str).as_of or set_for.date()
            _run_as_of(declared, validated(JOBS[study], options, str), day)


def _run_due(declared: DeclaredJob, ledger: Ledger, set_for: datetime) -> None:
    """Every scheduled day since the job last ran, in order, with the file's options of today."""
    entry = ledger.read()
    if entry is None or declared.schedule is None:
        raise CurveworkError(f"The schedule of {declared.name} is gone. Restart curvework serve.")
    due = declared.schedule.times(declared.timezone, entry.through, set_for)
    if not due:
        get_run_logger().info("Nothing is due: an earlier run has made up for this one.")
    failures = []
    for day, time in {time.date(): time for time in due}.items():
        try:
            _run_as_of(declared, declared.job, day)
        except Exception as error:
            failures.append(f"As of {day}: {Failure.of(error).cause}")
        ledger.write(entry.model_copy(update={"through": time}))
    if failures:
        raise CurveworkError("\n".join(failures))


def _run_as_of(declared: DeclaredJob, job: Job, day: date) -> None:
    workspace, end = Workspace.current(), min(job.end or day, day)
    job = step("refresh", refresh, declared, job, workspace)
    step("check freshness", require_fresh, job, end, declared.max_age_days, workspace)
    launch.start(job.model_copy(update={"end": end}))


def call_webhook(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """Tell the job's webhook that a run failed or crashed."""
    name = flow_run.parameters.get("job")
    declared = read_jobs(Workspace.current()).get(str(name))
    if declared is None or not declared.failure_webhook:
        return
    cause = Failure.of(CurveworkError(state.message or state.name)).cause
    message = {
        "text": f"Curvework job {name} failed. {cause}",
        "job": name,
        "cause": cause,
        "prefect_run_id": str(flow_run.id),
        "time": datetime.now(UTC).isoformat(),
    }
    try:
        with httpx.Client(timeout=15, transport=httpx.HTTPTransport(retries=2)) as client:
            client.post(declared.failure_webhook, json=message).raise_for_status()
    except httpx.HTTPError as error:
        # The address is often itself the secret, and httpx's messages repeat it.
        raise CurveworkError(f"The failure webhook gave {type(error).__name__}.") from None


def _deployable(study: str) -> Flow[..., None]:
    """A flow with one parameter per option, so that changing one leaves the others as declared."""

    def job_flow(**options: Any) -> None:
        try:
            run_declared(study, options.pop("as_of", None), options)
        except CurveworkError as error:
            raise CurveworkError(Failure.of(error).cause) from None

    keyword, parameters = inspect.Parameter.KEYWORD_ONLY, []
    for name, field in (_Moment.model_fields | JOBS[study].model_fields).items():
        described = Annotated[field.annotation, Field(description=field.description)]  # type: ignore[name-defined]
        default = inspect.Parameter.empty if field.is_required() else field.default
        parameters.append(inspect.Parameter(name, keyword, default=default, annotation=described))
    job_flow.__dict__["__signature__"] = inspect.Signature(parameters)
    job_flow.__annotations__ = {p.name: p.annotation for p in parameters}
    job_flow.__name__ = job_flow.__qualname__ = f"{study}_job".replace("-", "_")
    return flow(
        name=f"{study}-job",
        description=JOBS[study].__doc__,
        validate_parameters=False,
        persist_result=False,
        on_failure=[call_webhook],
        on_crashed=[call_webhook],
    )(job_flow)


FLOWS = {study: _deployable(study) for study in JOBS}
acm_job = FLOWS["acm"]
acm_robustness_job = FLOWS["acm-robustness"]
cascade_job = FLOWS["cascade"]
futures_job = FLOWS["futures"]
futures_rankings_job = FLOWS["futures-rankings"]
