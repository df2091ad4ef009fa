"""The flows behind the deployments, which name this module and its flows: they cannot move."""

import inspect
from collections.abc import Mapping
from contextlib import chdir
from datetime import UTC, date, datetime
from functools import cache
from typing import Annotated, Any
from zoneinfo import ZoneInfo

import httpx
from prefect import Flow, flow, get_run_logger, runtime
from prefect.client.schemas.objects import FlowRun, State
from pydantic import Field

from flows import launch
from flows.jobs import Job
from flows.planning import plan_run
from flows.scheduling.config import DeclaredJob, job_named, read_jobs
from flows.scheduling.progress import Progress
from flows.scheduling.refresh import refresh, require_fresh
from flows.studies import STUDIES, study_named
from flows.study import AnyStudy
from panels.errors import CurveworkError
from panels.options import Options
from panels.validation import validated
from panels.workspace import Workspace
from tasks.steps import Failure, step

CATCH_UP = "catch-up"
_SCHEDULED_TAGS = {"auto-scheduled", CATCH_UP}


class _Moment(Options):
    as_of: date | None = Field(None, description="Default: the day for which the run is set.")


def run_declared(study: AnyStudy, as_of: date | str | None, options: Mapping[str, object]) -> None:
    """Run a job of `curvework.toml`: once if triggered by hand, otherwise for each date due."""
    workspace, name = Workspace.current(), str(options.get("job"))
    declared = job_named(name, read_jobs(workspace))
    set_for = runtime.flow_run.scheduled_start_time.astimezone(ZoneInfo(declared.timezone))
    progress = Progress(workspace, name)
    with chdir(workspace.root), progress.lock():
        if _SCHEDULED_TAGS & set(runtime.flow_run.tags):
            _run_due(declared, progress, set_for)
        else:
            day = validated(_Moment, {"as_of": as_of}, str).as_of or set_for.date()
            _run_as_of(declared, study, validated(study.job, options, str), day)


def _run_due(declared: DeclaredJob, progress: Progress, set_for: datetime) -> None:
    """Every scheduled day since the job last ran, in order, with the file's options of today."""
    entry = progress.read()
    if entry is None or declared.schedule is None:
        raise CurveworkError(f"The schedule of {declared.name} is gone. Restart curvework serve.")
    due = declared.schedule.times(declared.timezone, entry.through, set_for)
    if not due:
        get_run_logger().info("Nothing is due: an earlier run has made up for this one.")
    failures = []
    for day, time in {time.date(): time for time in due}.items():
        try:
            _run_as_of(declared, declared.study, declared.job, day)
        except Exception as error:
            failures.append(f"As of {day}: {Failure.of(error).cause}")
        progress.write(entry.model_copy(update={"through": time}))
    if failures:
        raise CurveworkError("\n".join(failures))


def _run_as_of(declared: DeclaredJob, study: AnyStudy, job: Job, day: date) -> None:
    workspace, end = Workspace.current(), min(job.end or day, day)
    job, reading = step("refresh", refresh, declared, job, workspace)
    step("check freshness", require_fresh, job, end, declared.max_age_days, workspace)
    job = job.model_copy(update={"end": end})
    launch.start(step("plan", plan_run, study, job, workspace, reading))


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


@cache
def deployable(study: str) -> Flow[..., None]:
    """A flow with one parameter per option, so that changing one leaves the others as declared."""

    def job_flow(**options: Any) -> None:
        try:
            run_declared(study_named(study), options.pop("as_of", None), options)
        except CurveworkError as error:
            raise CurveworkError(Failure.of(error).cause) from None

    keyword, parameters = inspect.Parameter.KEYWORD_ONLY, []
    for name, field in (_Moment.model_fields | STUDIES[study].job.model_fields).items():
        described = Annotated[field.annotation, Field(description=field.description)]  # type: ignore[name-defined]
        default = inspect.Parameter.empty if field.is_required() else field.default
        parameters.append(inspect.Parameter(name, keyword, default=default, annotation=described))
    job_flow.__dict__["__signature__"] = inspect.Signature(parameters)
    job_flow.__annotations__ = {p.name: p.annotation for p in parameters}
    job_flow.__name__ = job_flow.__qualname__ = _attribute(study)
    return flow(
        name=f"{study}-job",
        description=STUDIES[study].job.__doc__,
        validate_parameters=False,
        persist_result=False,
        on_failure=[call_webhook],
        on_crashed=[call_webhook],
    )(job_flow)


def _attribute(study: str) -> str:
    return f"{study}_job".replace("-", "_")


def __getattr__(name: str) -> Flow[..., None]:
    """A deployment asks for its flow as `STUDY_job`."""
    for study in STUDIES:
        if name == _attribute(study):
            return deployable(study)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
