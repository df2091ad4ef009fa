"""`curvework status`: what is published and what needs attention, from the disk alone."""

from collections.abc import Iterator, Sequence
from contextlib import chdir, suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta

from curvework_records.run import Figure, RunRecord
from curvework_records.store import RunStore, current_of, published
from flows.scheduling.config import Config, DeclaredJob, config_if_any
from flows.scheduling.config_keys import MIN_FREE_GB
from flows.scheduling.following import Leader
from flows.scheduling.notices import undelivered
from flows.scheduling.progress import Entry, Progress
from flows.scheduling.pulse import SILENCE, disk_problem, free_gigabytes, last_pulse
from flows.scheduling.refresh import require_fresh, stored_job
from flows.servers.connection import served_api
from flows.studies import study_named
from panels.errors import CurveworkError, InputError
from panels.store import PanelStore
from panels.workspace import Workspace
from reports.display import count
from reports.standing import next_step

_GRACE = timedelta(minutes=15)


@dataclass(frozen=True)
class JobStatus:
    """notes: what it is doing, and the current run's cautions. They are no `problems`."""

    job: str
    published_run: str | None
    as_of: date | None
    headline: Figure | None
    next: datetime | None
    paused: bool
    held_runs: list[str]
    notes: list[str]
    problems: list[str]


@dataclass(frozen=True)
class Status:
    """problems: of the workspace as a whole."""

    serving: bool
    free_gb: float
    problems: list[str]
    warnings: list[str]
    jobs: list[JobStatus]

    @property
    def healthy(self) -> bool:
        return not self.problems and not any(job.problems for job in self.jobs)


def status(workspace: Workspace) -> Status:
    """Of the declared jobs; without `curvework.toml`, of every job that has a run."""
    if not workspace.root.is_dir():
        raise InputError(f"There is no folder {workspace.root}. Check CURVEWORK_HOME.")
    runs, config, problems = RunStore(workspace.runs), None, []
    try:
        config = config_if_any(workspace)
    except InputError as error:
        problems.append(str(error))
    records, serving = runs.records(), bool(served_api(workspace))
    names = config.jobs if config else dict.fromkeys(record.job for record in records)
    look = _Look(workspace, runs, records, serving, *_ledgers(workspace))
    jobs = [look.at_job(name, config.jobs[name] if config else None) for name in names]
    problems += [
        text for text in look.at_workspace(config) if text.partition(" No job")[0] not in problems
    ]
    warnings = [*runs.warnings, *(config.warnings() if config else ())]
    return Status(serving, round(free_gigabytes(workspace), 2), problems, warnings, jobs)


def every_job(
    workspace: Workspace, runs: RunStore, records: Sequence[RunRecord]
) -> list[JobStatus]:
    """Of each job that has a run or a ledger, without what only its schedule can tell."""
    entries, faults = _ledgers(workspace)
    look = _Look(workspace, runs, records, False, entries, faults)
    names = {*(record.job for record in records), *entries, *faults}
    jobs = {name: look.at_job(name, None) for name in sorted(names)}
    with suppress(InputError):
        config = config_if_any(workspace)
        for name, declared in config.jobs.items() if config else ():
            if declared.leader and name in jobs:
                current = current_of(name, records)
                jobs[name].problems.extend(_on_a_retracted_run(current, declared.leader))
    return list(jobs.values())


def headline_of(record: RunRecord, runs: RunStore) -> Figure | None:
    figures = record.figures
    with runs.passing_over():
        figures = figures or study_named(record.study).pages.figures(runs.load(record))
    return figures[0] if figures else None


def _ledgers(workspace: Workspace) -> tuple[dict[str, Entry], dict[str, str]]:
    """By job: those that can be read, and the faults of the others."""
    entries, faults = {}, {}
    for progress in Progress.all(workspace):
        try:
            entries[progress.job] = progress.entry()
        except CurveworkError as error:
            faults[progress.job] = str(error)
    return entries, faults


@dataclass(frozen=True)
class _Look:
    workspace: Workspace
    runs: RunStore
    records: Sequence[RunRecord]
    serving: bool
    entries: dict[str, Entry]
    faults: dict[str, str]
    now: datetime = field(default_factory=lambda: datetime.now(UTC))

    @property
    def is_busy(self) -> bool:
        return self.serving and any(entry.running for entry in self.entries.values())

    def at_workspace(self, config: Config | None) -> Iterator[str]:
        pulse = last_pulse(self.workspace)
        is_wanted = config and any(job.schedule for job in config.jobs.values())
        if not self.serving and (is_wanted or pulse):
            seen = f" It was last seen at {pulse.time:%Y-%m-%d %H:%M} UTC." if pulse else ""
            yield f"curvework serve is not running.{seen} Start it."
        if self.serving and pulse:
            if self.now - pulse.time > SILENCE:
                yield f"curvework serve has been stuck since {pulse.time:%Y-%m-%d %H:%M} UTC."
            yield from (text for name, text in pulse.problems.items() if name != "disk")
        yield from self._unreadable()
        if disk := disk_problem(self.workspace, config.min_free_gb if config else MIN_FREE_GB):
            yield disk
        if waiting := undelivered(self.workspace):
            yield (
                f"{count(len(waiting), 'notice')} could not be delivered. Check the webhook: serve "
                f"keeps trying, from {waiting[0].parent}."
            )
        behind = [r for r in self.records if not r.is_tracked and self.now - r.decided > _GRACE]
        if behind and not self.is_busy:
            yield (
                f"MLflow lacks {count(len(behind), 'run')} or their decisions, so its alias "
                "current may be behind. Run curvework sync."
            )

    def at_job(self, name: str, declared: DeclaredJob | None) -> JobStatus:
        """A hold or a failure stays open until the job publishes a new current run."""
        own, entry = [r for r in self.records if r.job == name], self.entries.get(name)
        current = current_of(name, own)
        since = current.started if current else datetime.min.replace(tzinfo=UTC)
        held = [
            r
            for r in own
            if r.publication == "held" and r.started > since and not _is_settled(r, own)
        ]
        failures = [failed for failed in entry.failures if failed.time > since] if entry else []
        problems = [self.faults[name]] if name in self.faults else []
        for record in held[-1:]:
            more = f" So are {count(len(held) - 1, 'earlier run')}." if held[1:] else ""
            reasons = " ".join([*record.holds, *record.failures[:1]])
            problems.append(
                f"The run as of {record.as_of} is held. {reasons}{more} {next_step(record)}"
            )
        for failed in failures[-1:]:
            more = f" So did {count(len(failures) - 1, 'earlier run')}." if failures[1:] else ""
            problems.append(
                f"The run as of {failed.day} failed. {failed.cause}{more} When that is put right: "
                f"curvework trigger {name} --as-of {failed.day}"
            )
        if current:
            problems += self._damage(current)
        paused, notes, upcoming = bool(entry and entry.paused), list[str](), []
        if declared and not paused:
            upcoming = declared.next_times(1)
            problems += self._missed(declared, entry)
            if not failures and not (entry and (entry.waiting or entry.running)):
                problems += self._stale(declared)
        if declared and declared.leader:
            notes.append(self._following(declared.leader))
            problems += _on_a_retracted_run(current, declared.leader)
        notes += current.cautions if current else ()
        if entry and entry.running and self.serving:
            notes.append(
                f"Running as of {entry.running.day}, since {entry.running.started:%H:%M} UTC."
            )
        elif entry and entry.waiting:
            notes.append(f"Waiting for its data. {entry.waiting.cause}")
            upcoming = [min([entry.waiting.next, *upcoming])]
        return JobStatus(
            job=name,
            published_run=current.id if current else None,
            as_of=current.as_of if current else None,
            headline=headline_of(current, self.runs) if current else None,
            next=upcoming[0] if upcoming else None,
            paused=paused,
            held_runs=[record.id for record in held],
            notes=notes,
            problems=problems,
        )

    def _following(self, leader: Leader) -> str:
        found = leader.run_for(date.max)
        is_stopped = isinstance(found, str) and (leader.records() or "failed" in found)
        return (
            f"Stopped, since {found}."
            if is_stopped
            else f"It runs when {leader.name} has published."
        )

    def _unreadable(self) -> Iterator[str]:
        """Ids begin with the time. A later run than a job's current one may be its real one."""
        current = {record.job: record.id for record in published(self.records)}.values()
        for run in sorted(set(self.runs.ids()) - {record.id for record in self.records}):
            if run > min(current, default=""):
                yield (
                    f"{self.runs.record_path(run)} cannot be read, so what is shown as published "
                    "may be an older run. Restore it, or move its folder elsewhere."
                )

    def _damage(self, current: RunRecord) -> Iterator[str]:
        try:
            self.runs.load(current)
        except InputError as error:
            yield f"The published run cannot be read: {error}"

    def _missed(self, declared: DeclaredJob, entry: Entry | None) -> Iterator[str]:
        if entry is None or (self.serving and (self.is_busy or entry.waiting)):
            return
        if missed := declared.missed(entry, self.now - _GRACE if self.serving else self.now):
            days = len({time.date() for time in missed})
            yield (
                f"It has missed {count(days, 'run')}, the first at {missed[0]:%Y-%m-%d %H:%M %Z}. "
                "curvework serve makes them up."
            )

    def _stale(self, declared: DeclaredJob) -> Iterator[str]:
        """By the last scheduled time: data that come just before each run are old in between."""
        day: date | None = self.now.date() if declared.max_age_days is not None else None
        if declared.schedule:
            last = declared.schedule.last_time(declared.timezone, self.now)
            day = last.date() if last else None
        fed = [
            *declared.companions,
            *[declared.job.panel] * bool(declared.files or declared.source),
        ]
        if day is None or not all(map(PanelStore(self.workspace.panels).exists, fed)):
            return
        job, limit = stored_job(declared, declared.job, self.workspace), declared.max_age_days
        try:
            with chdir(self.workspace.root):
                require_fresh(
                    job,
                    min(job.end or day, day),
                    limit,
                    self.workspace,
                    declared.lag_days,
                    or_later=True,
                )
        except CurveworkError as error:
            yield str(error)


def _on_a_retracted_run(current: RunRecord | None, leader: Leader) -> Iterator[str]:
    if current is None:
        return
    own = [r for r in leader.records() if r.as_of == current.as_of and r.started < current.started]
    if own and not published(own) and any(r.publication == "retracted" for r in own):
        yield (
            f"Its published run rests on a run of {leader.name} that was retracted. Run "
            f"{leader.name} again, or: curvework retract {current.id} --why REASON"
        )


def _is_settled(held: RunRecord, records: Sequence[RunRecord]) -> bool:
    """A repeat needs no answer, and a published run of the same date is one."""
    if held.options.get("panel_version"):
        return True
    passed = (record for record in records if record.publication == "published")
    return any(r.as_of == held.as_of and r.decided > held.started for r in passed)
