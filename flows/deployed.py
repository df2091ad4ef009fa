"""The flows behind the deployments, which name this module and its flows: they cannot move."""

import inspect
from collections.abc import Mapping
from contextlib import chdir, suppress
from datetime import date, datetime, timedelta
from functools import cache
from typing import Annotated, Any
from uuid import uuid4
from zoneinfo import ZoneInfo

from prefect import Flow, flow, runtime
from prefect.client.schemas.objects import FlowRun, State
from pydantic import Field

from flows.scheduling import lifeline
from flows.scheduling.attempts import SKIPPED, Attempts
from flows.scheduling.config import DeclaredJob, job_named, read_config
from flows.scheduling.deployments import SCHEDULED_TAGS
from flows.scheduling.notices import Notice, Notifier
from flows.scheduling.progress import Entry, Progress
from flows.studies import STUDIES, study_named
from flows.study import AnyStudy
from panels.errors import CurveworkError
from panels.options import Options, ReadOptions
from panels.validation import validated
from panels.workspace import Workspace
from tasks.steps import Failure


class _Moment(Options):
    as_of: date | None = Field(None, description="Default: the day for which the run is set.")


def run_declared(
    study: AnyStudy, as_of: date | str | None, options: Mapping[str, object]
) -> State[None]:
    """Run a job of `curvework.toml`: once if triggered by hand, otherwise for each date due."""
    lifeline.hold()
    workspace = Workspace.current()
    config = read_config(workspace)
    declared = job_named(str(options.get("job")), config.jobs)
    set_for = _set_for(declared)
    attempts = Attempts(declared, Notifier(workspace, config))
    with chdir(workspace.root), attempts.progress.lock():
        if attempts.progress.read() is None:
            deployment = runtime.deployment.id or uuid4()
            through = set_for - timedelta(seconds=1)
            attempts.progress.write(Entry(deployment=deployment, through=through))
        attempts.settle_last()
        if SCHEDULED_TAGS & set(runtime.flow_run.tags):
            return attempts.scheduled(set_for)
        day = validated(_Moment, {"as_of": as_of}, str).as_of or set_for.date()
        return attempts.once(study, validated(study.job, options, str), day, None)


def call_webhook(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """Tell of a run that ended before the job's ledger took charge of it."""
    workspace, name, config = Workspace.current(), str(flow_run.parameters.get("job")), None
    with suppress(CurveworkError, OSError):
        config = read_config(workspace)
    with suppress(CurveworkError, OSError):
        last = Progress(workspace, name).entry().last_prefect_run_id
        if state.name == SKIPPED or last == str(flow_run.id):
            return
    notice = Notice(
        event="failed",
        text=f"Curvework job {name} failed.",
        job=name,
        cause=Failure.of(CurveworkError(state.message or state.name)).cause,
        prefect_run_id=str(flow_run.id),
    )
    Notifier(workspace, config).send(notice)


def in_form_order(study: AnyStudy) -> list[str]:
    """The usual options first; those that say how to read a file last."""
    others = sorted(study.job.model_fields, key=lambda name: name in ReadOptions.model_fields)
    return list(dict.fromkeys([*_Moment.model_fields, *study.usage.usual, "panel", *others]))


def _run_name() -> str:
    """Until it starts, a run has a name of Prefect's own. The flow reports what is amiss."""
    given = runtime.flow_run.parameters
    name, day = str(given.get("job")), given.get("as_of")
    with suppress(CurveworkError, OSError):
        day = day or _set_for(job_named(name, read_config(Workspace.current()).jobs)).date()
    return f"{name} {day or ''}".strip()


def _set_for(declared: DeclaredJob) -> datetime:
    scheduled = runtime.flow_run.scheduled_start_time.timestamp()
    return datetime.fromtimestamp(scheduled, ZoneInfo(declared.timezone))


@cache
def deployable(study: str) -> Flow[..., Any]:
    """A flow with one parameter per option, so that changing one leaves the others as declared."""

    def job_flow(**options: Any) -> State[None]:
        try:
            return run_declared(study_named(study), options.pop("as_of", None), options)
        except CurveworkError as error:
            raise CurveworkError(Failure.of(error).cause) from None

    keyword, parameters = inspect.Parameter.KEYWORD_ONLY, []
    fields = _Moment.model_fields | STUDIES[study].job.model_fields
    for name in in_form_order(STUDIES[study]):
        field = fields[name]
        described = Annotated[field.annotation, Field(description=field.description)]  # type: ignore[name-defined]
        default = inspect.Parameter.empty if field.is_required() else field.default
        parameters.append(inspect.Parameter(name, keyword, default=default, annotation=described))
    job_flow.__dict__["__signature__"] = inspect.Signature(parameters)
    job_flow.__annotations__ = {p.name: p.annotation for p in parameters}
    job_flow.__name__ = job_flow.__qualname__ = _attribute(study)
    return flow(
        name=f"{study}-job",
        flow_run_name=_run_name,
        description=STUDIES[study].job.__doc__,
        validate_parameters=False,
        persist_result=False,
        on_failure=[call_webhook],
        on_crashed=[call_webhook],
    )(job_flow)


def _attribute(study: str) -> str:
    return f"{study}_job".replace("-", "_")


def __getattr__(name: str) -> Flow[..., Any]:
    """A deployment asks for its flow as `STUDY_job`."""
    for study in STUDIES:
        if name == _attribute(study):
            return deployable(study)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
