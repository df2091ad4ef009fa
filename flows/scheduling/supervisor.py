"""The loop of `serve`. Each round puts right what it can, and reports the rest."""

import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

from filelock import Timeout

from curvework_records.store import RunStore
from flows.scheduling.alarms import Alarms
from flows.scheduling.catching_up import Care
from flows.scheduling.config import Config, config_path, read_config
from flows.scheduling.deployments import deploy, runs_of
from flows.scheduling.notices import Notifier, call, undelivered
from flows.scheduling.progress import Entry, Progress
from flows.scheduling.pulse import Pulse, beat, disk_problem
from flows.scheduling.runner import RunnerThread
from flows.servers.connection import Connection, impatient_client
from flows.servers.watching import ServerWatch
from panels.errors import CurveworkError, InputError
from panels.workspace import Workspace
from tasks.steps import Failure
from tasks.tracking.runs import log_pending

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient
    from prefect.runner import Runner

ROUND_SECONDS = 5
OVERDUE = timedelta(minutes=15)
_ASK_AGAIN = timedelta(minutes=30)
_HEARTBEAT_SECONDS = 60


class Supervisor:
    def __init__(
        self,
        workspace: Workspace,
        config: Config,
        connection: Connection,
        warn: Callable[[str], None],
    ) -> None:
        self._workspace, self._config, self._warn = workspace, config, warn
        self._alarms, self._server = Alarms(warn), ServerWatch(workspace, connection)
        self._runner: RunnerThread | None = None
        self._deployed, self._at_start = config, True
        self._text = config_path(workspace).read_bytes()
        self._last: dict[str, float] = {}
        self._asked: dict[str, tuple[Entry, datetime]] = {}
        self._busy = datetime.now(UTC)

    @property
    def _notifier(self) -> Notifier:
        return Notifier(self._workspace, self._config)

    def round(self) -> None:
        for name, work in {
            "curvework.toml": self._read_config,
            "disk": lambda: disk_problem(self._workspace, self._config.min_free_gb),
            "files": self._beat,
            "time limits": self._enforce_time_limits,
            "server": self._watch_server,
            "jobs": self._tend_jobs,
            "MLflow": self._log_pending,
        }.items():
            try:
                problem = work()
            except Exception as error:
                problem = f"serve cannot look after its {name}: {Failure.of(error).cause}"
            self._alarms.set(name, problem)
        with suppress(OSError):
            self._report()

    def stop(self) -> None:
        try:
            self._stop_runner("curvework serve was stopped.")
        finally:
            self._alarms.hand_over(self._notifier)

    def start_runner(self) -> None:
        """With the jobs as they now stand. Whatever is left of earlier runs is ended first."""
        self._stop_runner("Prefect's runner had to be started again.")
        for progress in Progress.all(self._workspace):
            if warning := progress.set_aside_if_damaged():
                self._alarms.tell(warning)
            elif attempt := progress.entry().running:
                attempt.process.kill()
        with impatient_client() as client:
            runner = self._deploy(client)
            for care in self._cares():
                with care.progress.lock():
                    care.settle_dead(client, at_start=self._at_start)
                    care.follow_pause(client)
        self._runner, self._at_start = RunnerThread(runner), False

    def _deploy(self, client: "SyncPrefectClient") -> "Runner":
        self._skip_changed_schedules()
        runner = deploy(client, self._workspace, self._config.jobs, self._warn)
        self._deployed = self._config
        self._asked.clear()
        return runner

    def _apply_edits(self) -> None:
        """Only new jobs need a new runner. A run that is starting would end with the old one."""
        old, new = ({n: j.study for n, j in c.jobs.items()} for c in (self._deployed, self._config))
        with impatient_client() as client:
            if old == new:
                self._deploy(client)
                return
            deployments = (care.progress.entry().deployment for care in self._cares())
            if any(runs_of(client, one, ("PENDING", "RUNNING")) for one in deployments):
                return
        self.start_runner()

    def _stop_runner(self, cause: str) -> None:
        runner, self._runner = self._runner, None
        if runner is None:
            return
        try:
            for care in self._cares():
                with suppress(CurveworkError):
                    care.stop(cause, make_up=True)
        finally:
            runner.stop()

    def _skip_changed_schedules(self) -> None:
        """A new schedule starts now: its past times were never missed."""
        now = datetime.now(UTC)
        for name, new in self._config.jobs.items():
            old, progress = self._deployed.jobs.get(name, new), Progress(self._workspace, name)
            if (old.schedule, old.timezone, old.leader) != (new.schedule, new.timezone, new.leader):
                with progress.lock():
                    if (entry := progress.read()) and not old.missed(entry, now):
                        progress.change(through=now)

    def _cares(self) -> list[Care]:
        jobs = self._deployed.jobs
        return [Care(self._config.jobs.get(name, jobs[name]), self._notifier) for name in jobs]

    def _every(self, name: str, seconds: float) -> bool:
        if is_time := time.monotonic() - self._last.get(name, -float("inf")) >= seconds:
            self._last[name] = time.monotonic()
        return is_time

    def _as_before(self, name: str) -> str | None:
        return self._alarms.problems.get(name)

    def _read_config(self) -> str | None:
        path = config_path(self._workspace)
        text = path.read_bytes() if path.is_file() else b""
        if text == self._text:
            return self._as_before("curvework.toml")
        self._text = text
        try:
            config = read_config(self._workspace)
        except InputError as error:
            return f"{error} No job runs until this is put right; missed runs are then made up."
        if (config.password, config.origins) != (self._config.password, self._config.origins):
            self._alarms.tell(
                "password or origins has changed. Restart curvework serve to apply it."
            )
        self._config = config
        return None

    def _enforce_time_limits(self) -> None:
        for care in self._cares():
            with suppress(CurveworkError):  # The ledger is made again below.
                care.enforce_time_limit()

    def _watch_server(self) -> str | None:
        problem = self._server.check()
        if self._as_before("server") and not problem:
            self._asked.clear()
        return problem

    def _tend_jobs(self) -> str | None:
        import httpx
        from prefect.exceptions import ObjectNotFound

        if not self._server.is_up or self._as_before("curvework.toml") or self._as_before("files"):
            return self._as_before("jobs")
        with suppress(httpx.TransportError):  # The server's watch reports that.
            try:
                if self._runner and self._runner.is_working:
                    is_idle, overdue = self._make_up()
                    if is_idle and self._deployed.jobs != self._config.jobs:
                        self._apply_edits()
                    return overdue
            except (ObjectNotFound, CurveworkError):
                pass  # A deployment or a ledger has gone, or the runner is stuck.
            self.start_runner()
        return self._as_before("jobs")

    def _make_up(self) -> tuple[bool, str | None]:
        """Whether no job is running, and what is overdue all the same."""
        with ExitStack() as stack:
            try:
                for care in self._cares():
                    stack.enter_context(care.progress.lock(timeout=0))
            except Timeout:
                self._busy = datetime.now(UTC)
                return False, None
            client, is_routine = stack.enter_context(impatient_client()), self._every("jobs", 30)
            overdue = [self._tend(client, care, is_routine) for care in self._cares()]
        return True, next(filter(None, overdue), None)

    def _tend(self, client: "SyncPrefectClient", care: Care, is_routine: bool) -> str | None:
        """Prefect is asked only now and then, unless a run is due or has died."""
        now, entry, name = datetime.now(UTC), care.progress.entry(), care.declared.name
        missed = self._deployed.jobs[name].missed(entry, now)
        is_due = bool(missed) and not (entry.waiting and now < entry.waiting.next)
        if not (is_routine or is_due or entry.running):
            return None
        if care.settle_dead(client, at_start=False):
            self._alarms.tell(f"A run of {name} hung as it began, and was given up.")
            raise CurveworkError("The runner is stuck with it.")
        entry = care.follow_pause(client)
        # A run that leaves the ledger as it was would do so again.
        seen, when = self._asked.get(name, (None, now))
        may_ask = seen != entry or now - when > _ASK_AGAIN
        if may_ask and self._deployed.jobs == self._config.jobs and care.queue_missed(client):
            self._asked[name] = entry, now
        if (
            is_due
            and not (entry.paused or entry.waiting)
            and now - max(missed[0], self._busy) > OVERDUE
        ):
            return f"The run of {name} for {missed[0]:%Y-%m-%d %H:%M} does not start."
        return None

    def _log_pending(self) -> str | None:
        """Until MLflow has a run or a decision, its alias `current` is behind."""
        runs, entries = RunStore(self._workspace.runs), []
        with suppress(CurveworkError):
            entries = [progress.entry() for progress in Progress.all(self._workspace)]
        if any(entry.running for entry in entries):
            self._last.pop("MLflow", None)
        elif self._every("MLflow", 300):
            is_behind = not all(record.is_tracked for record in runs.records())
            return log_pending(self._workspace).problem if is_behind else None
        return self._as_before("MLflow")

    def _beat(self) -> None:
        problems = self._alarms.problems
        beat(self._workspace, Pulse(time=datetime.now(UTC), problems=problems))
        if self._as_before("files"):
            self._asked.clear()

    def _report(self) -> None:
        """The heartbeat says that Curvework can work, and that it can tell you if it cannot."""
        notifier = self._notifier
        is_heard = self._alarms.deliver(notifier)
        if self._every("outbox", 30):
            notifier.flush()
        is_well = is_heard and not self._alarms.problems and not undelivered(self._workspace)
        address = self._config.heartbeat_url
        if address and is_well and self._every("heartbeat", _HEARTBEAT_SECONDS):
            call("GET", address)
