"""`serve`'s care of one job: its time limit, its dead process, its pause and its missed runs."""

from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING
from uuid import UUID

from flows.scheduling.deployments import CATCH_UP, SCHEDULED_TAGS, close, is_paused, runs_of
from flows.scheduling.durations import in_words
from flows.scheduling.outcomes import KILLED, ServedJob
from flows.scheduling.progress import Attempt, Entry, Progress

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient
    from prefect.client.schemas.objects import State

_STARTING = timedelta(minutes=10)


class Care(ServedJob):
    """Apart from stopping a run, this needs the ledger's lock, which shows that none is on."""

    def enforce_time_limit(self) -> None:
        attempt, limit = self.progress.entry().running, self.declared.time_limit
        if attempt and attempt.process.found() and datetime.now(UTC) - attempt.started > limit:
            self.stop(
                f"It was stopped at its time limit of {in_words(limit)}. Its finished refits are "
                "kept. If it needs longer, raise time_limit."
            )

    def stop(self, cause: str, *, make_up: bool = False) -> None:
        """End the job's process, if it has one. This takes the lock itself."""
        if (attempt := self.progress.entry().running) is None:
            return
        attempt.process.kill()
        with self.progress.lock(timeout=30):
            if self.progress.entry().running != attempt:
                return
            ending = self.ending(attempt)
            (ending.will_be_made_up if make_up and attempt.due else ending.failed)(cause)

    def settle_dead(self, client: "SyncPrefectClient", *, at_start: bool) -> bool:
        """Account for a run whose process has gone. True if one never got as far as the ledger.

        at_start: `serve` itself was cut off, so a triggered run is asked for again too.
        """
        entry, now = self.progress.entry(), datetime.now(UTC)
        if attempt := entry.running:
            self._settle(client, attempt, at_start)
        is_stuck = False
        for run in runs_of(client, entry.deployment, ("RUNNING", "PENDING")):
            assert run.state is not None
            began = run.state.timestamp
            is_settled = str(run.id) == entry.last_prefect_run_id
            # The last run is open for a moment after its ledger is closed.
            quiet = now - max(began, _written(self.progress) if is_settled else began)
            if at_start and not is_settled and not SCHEDULED_TAGS & set(run.tags):
                self._ask_again(client, run.id)
            if at_start or quiet > _STARTING:
                close(client, run.id, KILLED)
                is_stuck = not at_start
        return is_stuck

    def _settle(self, client: "SyncPrefectClient", attempt: Attempt, at_start: bool) -> None:
        from prefect.client.schemas.filters import FlowRunFilter

        ending, run_id = self.ending(attempt), UUID(attempt.prefect_run_id)
        wanted = FlowRunFilter.model_validate({"id": {"any_": [run_id]}})
        states = [run.state for run in client.read_flow_runs(flow_run_filter=wanted) if run.state]
        close(client, run_id, KILLED)
        if any(state.is_cancelled() or state.is_cancelling() for state in states):
            ending.failed("It was cancelled in Prefect.")
        elif at_start and states and attempt.due is None:
            self._ask_again(client, run_id, as_of=str(attempt.day))
            ending.will_be_made_up("curvework serve was killed.")
        else:
            ending.interrupted("curvework serve was killed." if at_start else KILLED)

    def _ask_again(self, client: "SyncPrefectClient", run_id: UUID, **changes: str) -> None:
        parameters = client.read_flow_run(run_id).parameters | changes
        client.create_flow_run_from_deployment(
            self.progress.entry().deployment, parameters=parameters
        )

    def follow_pause(self, client: "SyncPrefectClient") -> Entry:
        """The times that pass in a pause are not made up."""
        entry, now = self.progress.entry(), datetime.now(UTC)
        paused = is_paused(client.read_deployment(entry.deployment))
        if paused and self.declared.missed(entry, now):
            return self.progress.change(paused=True, through=now, waiting=None)
        return entry if paused == entry.paused else self.progress.change(paused=paused)

    def queue_missed(self, client: "SyncPrefectClient") -> bool:
        """Ask for a run, if times have passed that no other run will settle."""
        from prefect.states import Scheduled

        entry, now = self.progress.entry(), datetime.now(UTC)
        missed = self.declared.missed(entry, now)
        if not missed or (entry.waiting and now < entry.waiting.next and len(missed) == 1):
            return False
        since = {"expected_start_time": {"after_": missed[0], "before_": now}}
        states = ("SCHEDULED", "PENDING", "RUNNING", "CANCELLED")
        runs = runs_of(client, entry.deployment, states, **since)
        for run in (run for run in runs if run.state and SCHEDULED_TAGS & set(run.tags)):
            assert run.state is not None
            if not run.state.is_cancelled():
                return False
            if run.start_time is None and run.expected_start_time == missed[0]:
                self.progress.change(through=missed[0], waiting=None)  # The user called it off.
                return False
        state: State[None] = Scheduled(scheduled_time=missed[-1])
        client.create_flow_run_from_deployment(entry.deployment, state=state, tags=[CATCH_UP])
        return True


def _written(progress: Progress) -> datetime:
    return datetime.fromtimestamp(progress.path.stat().st_mtime, UTC)
