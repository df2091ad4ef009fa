"""`curvework.toml`: the jobs of a workspace."""

import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import chain
from pathlib import Path
from typing import Any

from flows.jobs import JOB_NAME, Job
from flows.scheduling.config_keys import CompanionKeys, FileKeys, JobKeys, OriginKeys, SharedKeys
from flows.scheduling.following import Leader
from flows.scheduling.progress import Entry
from flows.scheduling.schedules import Schedule
from flows.studies import STUDIES
from flows.study import AnyStudy
from panels.errors import InputError
from panels.options import ReadOptions
from panels.sources.catalogue import SOURCES
from panels.sources.options import FetchOptions, SourceName
from panels.validation import Model, suggestion, validated
from panels.workspace import Workspace
from tasks.environment import settle_prefect

CONFIG_FORMAT = 1
_USUAL = {
    "timezone": "UTC",
    "time_limit": timedelta(hours=6),
    "retry_for": timedelta(0),
    "retry_every": timedelta(hours=1),
}
_WEBHOOKS = ("failure_webhook", "success_webhook")


@dataclass(frozen=True)
class Companion:
    """A stored panel that a job's options name, and that is brought up to date before each run."""

    files: tuple[str, ...]
    source: SourceName | None
    fetch: FetchOptions
    reading: ReadOptions


@dataclass(frozen=True)
class DeclaredJob:
    """A job with its schedule and the origin of its data."""

    name: str
    study: AnyStudy
    job: Job
    files: tuple[str, ...]
    source: SourceName | None
    fetch: FetchOptions
    companions: Mapping[str, Companion]
    schedule: Schedule | None
    leader: Leader | None
    timezone: str
    max_age_days: int | None
    lag_days: int
    failure_webhook: str | None
    success_webhook: str | None
    time_limit: timedelta
    retry_for: timedelta
    retry_every: timedelta
    keep: int | timedelta | None

    def due(self, entry: Entry, until: datetime) -> list[tuple[date, datetime]]:
        """The times that the ledger has not come to, each with the date to run as of."""
        if self.leader:
            return self.leader.published(entry.through, until)
        times = self.schedule.times(self.timezone, entry.through, until) if self.schedule else []
        return [(time.date(), time) for time in times]

    def missed(self, entry: Entry, until: datetime) -> list[datetime]:
        return [time for _, time in self.due(entry, until)]

    def next_times(self, count: int, after: datetime | None = None) -> list[datetime]:
        if self.schedule is None:
            return []
        return self.schedule.times(self.timezone, after or datetime.now(UTC), most=count)


@dataclass(frozen=True)
class Config:
    """failure_webhook: for what concerns no one job."""

    jobs: dict[str, DeclaredJob]
    password: bool
    origins: tuple[str, ...]
    failure_webhook: str | None
    heartbeat_url: str | None
    min_free_gb: float

    def warnings(self) -> list[str]:
        return [
            f"{name} has max_age_days = {job.max_age_days}, and its quotes can take {job.lag_days} "
            "days to appear, so sound runs may fail. Remove that line."
            for name, job in self.jobs.items()
            if job.max_age_days is not None and job.max_age_days < job.lag_days
        ]

    def missing_files(self, workspace: Workspace) -> list[str]:
        """No error, since a file may arrive only on the day."""
        return [
            f"{name} imports {file}, which is not there now. It must be by the job's next run."
            for name, job in self.jobs.items()
            for file in chain(job.files, *(each.files for each in job.companions.values()))
            if not (workspace.root / Path(file).expanduser()).exists()
        ]


def config_path(workspace: Workspace) -> Path:
    return workspace.root / (os.environ.get("CURVEWORK_CONFIG") or "curvework.toml")


def read_jobs(workspace: Workspace) -> dict[str, DeclaredJob]:
    return read_config(workspace).jobs


def config_if_any(workspace: Workspace) -> Config | None:
    """For commands that call no address, and so need not have the secrets in their environment."""
    return read_config(workspace, secrets=False) if config_path(workspace).exists() else None


def require_config(workspace: Workspace) -> Path:
    """Call this before Prefect is imported, as checking a schedule does."""
    path = config_path(workspace)
    if not path.is_file():
        raise InputError(f"There is no {path}. Write one with curvework init.")
    settle_prefect(workspace)
    return path


def read_config(workspace: Workspace, *, secrets: bool = True) -> Config:
    path = require_config(workspace)
    try:
        content = tomllib.loads(_decoded(path.read_bytes()))
        if isinstance(found := content.get("format_version"), int) and found > CONFIG_FORMAT:
            raise InputError(f"format_version {found} needs a later Curvework. Upgrade it.")
        file = _table(FileKeys, content, "")
        jobs = {name: _declared(name, file, workspace, secrets) for name in file.jobs}
        webhooks = (job.failure_webhook for job in jobs.values())
        return Config(
            jobs=jobs,
            password=file.password,
            origins=file.origins,
            failure_webhook=_address("failure_webhook", file.failure_webhook, secrets)
            or next(filter(None, webhooks), None),
            heartbeat_url=_address("heartbeat_url", file.heartbeat_url, secrets),
            min_free_gb=file.min_free_gb,
        )
    except (InputError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{path}: {error}") from None


def salvaged_webhook(workspace: Workspace) -> str | None:
    """The first `failure_webhook` of a file that cannot be read as a whole."""
    with suppress(OSError, InputError):
        text = _decoded(config_path(workspace).read_bytes())
        for found in re.finditer(r"""(?m)^\s*failure_webhook\s*=\s*["']([^"'\s]+)""", text):
            return _address("failure_webhook", found[1], secrets=True)
    return None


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


def _declared(name: str, file: FileKeys, workspace: Workspace, secrets: bool) -> DeclaredJob:
    where, content = f"jobs.{name}.", file.jobs[name]
    if not re.match(JOB_NAME, name):
        raise InputError(f'"{name}" cannot name a job. Use letters, digits, "-" and "_".')
    study = STUDIES.get(str(content.get("study")))
    for key in content:
        if study and key not in JobKeys.model_fields and key in study.job.model_fields:
            raise InputError(f"{where}{key} is an option. Move it under [{where}options].")
        if key in FileKeys.model_fields and key not in JobKeys.model_fields:
            raise InputError(f"{where}{key} is for all jobs. Move it to the top of the file.")
    entry = _table(JobKeys, content, where)
    shared: dict[str, Any] = {
        key: getattr(entry, key) or getattr(file, key) or _USUAL.get(key)
        for key in SharedKeys.model_fields
    }
    shared |= {key: _address(key, shared[key], secrets) for key in _WEBHOOKS}
    source_lag = SOURCES[entry.source].lag_days if entry.source else 0
    identity = {"panel": entry.panel, "job": name}
    if repeated := identity.keys() & entry.options.keys():
        raise InputError(f"{where}options.{repeated.pop()} is set by the job itself. Remove it.")
    declared = DeclaredJob(
        name=name,
        study=STUDIES[entry.study],
        job=_table(STUDIES[entry.study].job, entry.options | identity, f"{where}options."),
        files=entry.files,
        source=entry.source,
        fetch=_fetch(entry, where, secrets),
        companions={n: _companion(n, entry, where, secrets) for n in entry.companions},
        schedule=None
        if entry.schedule is None
        else _table(Schedule, entry.schedule, f"{where}schedule."),
        leader=_leader(name, entry, file, workspace),
        max_age_days=entry.max_age_days,
        lag_days=source_lag if entry.lag_days is None else entry.lag_days,
        **shared,
    )
    try:
        declared.next_times(1)
    except ValueError:
        raise InputError(
            f"{where}schedule.cron is not valid. Give minute, hour, day, month and weekday, like "
            '"0 7 1 * *".'
        ) from None
    return declared


def _leader(name: str, entry: JobKeys, file: FileKeys, workspace: Workspace) -> Leader | None:
    if entry.follows is None:
        return None
    if entry.follows not in file.jobs:
        advice = suggestion(entry.follows, file.jobs)
        raise InputError(f'jobs.{name}.follows is "{entry.follows}", which is no job. {advice}')
    if entry.schedule is not None:
        raise InputError(
            f"jobs.{name} runs when {entry.follows} has published. Remove its schedule."
        )
    chain = [name]
    while (ahead := file.jobs.get(chain[-1], {}).get("follows")) and len(chain) <= len(file.jobs):
        if ahead == name:
            circle = " follows ".join([*chain, name])
            raise InputError(f"jobs.{circle}, so none can start. Give one a schedule instead.")
        chain.append(str(ahead))
    return Leader(workspace, entry.follows)


def _fetch(origin: OriginKeys, where: str, secrets: bool) -> FetchOptions:
    return _table(FetchOptions, _expanded(origin.fetch) if secrets else {}, f"{where}fetch.")


def _companion(name: str, entry: JobKeys, job: str, secrets: bool) -> Companion:
    where = f"{job}companions.{name}"
    values = (item for v in entry.options.values() for item in (v if isinstance(v, list) else [v]))
    if name == entry.panel or not any(str(value).partition(":")[0] == name for value in values):
        raise InputError(
            f"{where} is named by no option, so the job would not use it. Give its name under "
            f"[{job}options], or remove it."
        )
    found = _table(CompanionKeys, entry.companions[name], f"{where}.")
    fetch = _fetch(found, f"{where}.", secrets)
    return Companion(found.files, found.source, fetch, found.reading())


def _address(key: str, written: str | None, secrets: bool) -> str | None:
    address: str | None = _expanded(written) if secrets else None
    if address and not re.match("https?://", address):
        raise InputError(f"{key} should be an address that starts with https:// or http://.")
    return address or None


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
