"""`curvework.toml`: the jobs of a workspace."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from flows.jobs import JOB_NAME, Job
from flows.scheduling.schedules import Schedule
from flows.studies import STUDIES
from flows.study import AnyStudy
from panels.errors import InputError
from panels.options import Options
from panels.sources.options import FetchOptions, SourceName
from panels.validation import Model, suggestion, validated
from panels.workspace import Workspace
from tasks.environment import settle_prefect

CONFIG_FORMAT = 1


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError('it should be a time zone like "Europe/Madrid" or "UTC"') from None
    return name


def _known_study(name: str) -> str:
    if name not in STUDIES:
        raise ValueError(f"it should be one of {', '.join(STUDIES)}")
    return name


TimeZone = Annotated[str, AfterValidator(_known_zone)]
Paths = Annotated[tuple[str, ...], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]


class _File(Options):
    format_version: int = Field(1, ge=1)
    timezone: TimeZone = "UTC"
    failure_webhook: str | None = None
    jobs: dict[str, dict[str, Any]] = Field(min_length=1)


class _Entry(Options):
    study: Annotated[str, AfterValidator(_known_study)]
    panel: str
    files: Paths = ()
    source: SourceName | None = None
    fetch: dict[str, Any] = Field({})
    options: dict[str, Any] = Field({})
    schedule: dict[str, Any] | None = None
    timezone: TimeZone | None = None
    max_age_days: int | None = Field(None, ge=0)
    failure_webhook: str | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if self.files and self.source:
            raise ValueError("Give files or source, not both")
        if self.fetch and not self.source:
            raise ValueError("The table fetch has no effect without a source. Add one")
        return self


@dataclass(frozen=True)
class DeclaredJob:
    """A job with its schedule and the origin of its data."""

    name: str
    study: AnyStudy
    job: Job
    files: tuple[str, ...]
    source: SourceName | None
    fetch: FetchOptions
    schedule: Schedule | None
    timezone: str
    max_age_days: int | None
    failure_webhook: str | None

    def next_times(self, count: int, after: datetime | None = None) -> list[datetime]:
        if self.schedule is None:
            return []
        return self.schedule.times(self.timezone, after or datetime.now(UTC), most=count)


def config_path(workspace: Workspace) -> Path:
    return workspace.root / "curvework.toml"


def read_jobs(workspace: Workspace) -> dict[str, DeclaredJob]:
    path = config_path(workspace)
    if not path.is_file():
        raise InputError(f"There is no {path}. Write one with curvework init.")
    settle_prefect(workspace)  # Checking a schedule imports Prefect.
    try:
        content = tomllib.loads(_decoded(path.read_bytes()))
        if isinstance(found := content.get("format_version"), int) and found > CONFIG_FORMAT:
            raise InputError(f"format_version {found} needs a later Curvework. Upgrade it.")
        file = _table(_File, content, "")
        return {name: _declared(name, entry, file) for name, entry in file.jobs.items()}
    except (InputError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{path}: {error}") from None


def job_named(name: str, jobs: Mapping[str, DeclaredJob]) -> DeclaredJob:
    if name not in jobs:
        raise InputError(f'No job is named "{name}". {suggestion(name, jobs)}')
    return jobs[name]


def _decoded(content: bytes) -> str:
    """TOML is UTF-8, but Windows editors add a byte-order mark or write UTF-16."""
    marked = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    try:
        return content.decode("utf-16" if marked else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError("it is not UTF-8 text. Save it as UTF-8.") from None


def _declared(name: str, content: Mapping[str, Any], file: _File) -> DeclaredJob:
    where = f"jobs.{name}."
    if not re.match(JOB_NAME, name):
        raise InputError(f'"{name}" cannot name a job. Use letters, digits, "-" and "_".')
    study = STUDIES.get(str(content.get("study")))
    for key in content:
        if study and key not in _Entry.model_fields and key in study.job.model_fields:
            raise InputError(f"{where}{key} is an option. Move it under [{where}options].")
    entry = _table(_Entry, content, where)
    identity = {"panel": entry.panel, "job": name}
    if repeated := identity.keys() & entry.options.keys():
        raise InputError(f"{where}options.{repeated.pop()} is set by the job itself. Remove it.")
    declared = DeclaredJob(
        name=name,
        study=STUDIES[entry.study],
        job=_table(STUDIES[entry.study].job, entry.options | identity, f"{where}options."),
        files=entry.files,
        source=entry.source,
        fetch=_table(FetchOptions, _expanded(entry.fetch), f"{where}fetch."),
        schedule=None
        if entry.schedule is None
        else _table(Schedule, entry.schedule, f"{where}schedule."),
        timezone=entry.timezone or file.timezone,
        max_age_days=entry.max_age_days,
        failure_webhook=_expanded(entry.failure_webhook or file.failure_webhook),
    )
    if declared.failure_webhook and not re.match("https?://", declared.failure_webhook):
        raise InputError(
            "failure_webhook should be an address that starts with https:// or http://."
        )
    try:
        declared.next_times(1)
    except ValueError:
        raise InputError(
            f"{where}schedule.cron is not valid. Give minute, hour, day, month and weekday, like "
            '"0 7 1 * *".'
        ) from None
    return declared


def _table(model: type[Model], content: Mapping[str, Any], where: str) -> Model:
    try:
        return validated(model, content, lambda key: where + key)
    except InputError as error:
        prefix = "" if str(error).startswith(where) else f"[{where.rstrip('.')}] "
        raise InputError(f"{prefix}{error}") from None


def _expanded(value: Any) -> Any:
    """`${NAME}` replaced from the environment, which keeps secrets out of the file."""
    if isinstance(value, dict):
        return {key: _expanded(item) for key, item in value.items()}
    if not isinstance(value, str):
        return value
    for name in re.findall(r"\$\{(\w+)}", value):
        if name not in os.environ:
            raise InputError(f"it uses ${{{name}}}, which is not set. Set it in the environment.")
        value = value.replace(f"${{{name}}}", os.environ[name])
    return value
