"""What a job's own process does: one attempt for each date that is due."""

from dataclasses import replace
from datetime import UTC, date, datetime

from prefect import runtime
from prefect.client.schemas.objects import State
from prefect.states import Completed, Failed

from curvework_records.store import RunSummary
from flows import launch
from flows.jobs import Job
from flows.planning import plan_run
from flows.scheduling.following import Leader
from flows.scheduling.lifeline import Process
from flows.scheduling.notices import Notice
from flows.scheduling.outcomes import KILLED, ServedJob
from flows.scheduling.progress import Attempt
from flows.scheduling.refresh import lagging, refresh, require_fresh
from flows.scheduling.retention import prune_job
from flows.study import AnyStudy
from panels.errors import CurveworkError
from tasks.products import settle_product
from tasks.steps import Failure, step

SKIPPED = "Skipped"


class _NoDataError(CurveworkError):
    """The data are missing, stale or unreadable, and may be there later."""


def _followed(leader: Leader, day: date) -> date:
    """The as-of date of the leader's run, once what that run stores is in place."""
    found = leader.run_for(day)
    if isinstance(found, str):
        raise CurveworkError(f"It follows {leader.name}, and {found}. See curvework status.")
    settle_product(found, leader.workspace)
    return found.as_of


class Attempts(ServedJob):
    """The caller holds the ledger's lock."""

    def settle_last(self) -> None:
        """The attempt before may have died while `serve` had no turn at the ledger."""
        if dead := self.progress.entry().running:
            self.ending(dead).interrupted(KILLED)

    def scheduled(self, set_for: datetime) -> State[None]:
        """Every scheduled day since the job last ran, in order, with today's options."""
        declared, entry = self.declared, self.progress.entry()
        if not (declared.schedule or declared.leader):
            return Completed(name=SKIPPED, message="The job has no schedule any more.")
        until = datetime.now(UTC) if declared.leader else set_for
        # The ledger moves on with each, so a date that comes twice takes its later place.
        latest = dict(declared.due(entry, until))
        due: dict[date, datetime | None] = dict(sorted(latest.items(), key=lambda item: item[1]))
        if runtime.flow_run.run_count > 1:  # Prefect's Retry: what failed in this run, or its day.
            again = [f.day for f in entry.failures if f.prefect_run_id == str(runtime.flow_run.id)]
            due = dict.fromkeys(sorted(again) or [set_for.date()]) | due
        if not due:
            causes = [failed.cause for failed in entry.failures if failed.day == set_for.date()]
            if causes:
                return Failed(name=SKIPPED, message=f"An earlier run failed for it. {causes[0]}")
            return Completed(name=SKIPPED, message="An earlier run has made up for this one.")
        states = {
            day: self.once(declared.study, declared.job, day, time, is_last=day == max(due))
            for day, time in due.items()
        }
        worst = max(
            states.values(), key=lambda state: (state.is_failed(), state.name != "Completed")
        )
        message = "\n".join(f"As of {day}: {state.message}" for day, state in states.items())
        return worst.model_copy(update={"message": message})

    def once(
        self, study: AnyStudy, job: Job, day: date, due: datetime | None, *, is_last: bool = True
    ) -> State[None]:
        """due: the scheduled time that this settles. is_last: no later one is waiting for it."""
        now, run_id = datetime.now(UTC), str(runtime.flow_run.id)
        attempt = Attempt(
            process=Process.this(), prefect_run_id=run_id, started=now, day=day, due=due
        )
        waiting = self.progress.change(running=attempt, last_prefect_run_id=run_id).waiting
        waited = now - (waiting.since if waiting else now)
        may_wait = bool(due) and is_last and waited < self.declared.retry_for
        ending = self.ending(attempt)
        try:
            summary = self._run(study, job, day, may_wait)
        except CurveworkError as error:
            cause = Failure.of(error).cause
            if may_wait and isinstance(error, _NoDataError):
                again = f"It is tried again at {ending.waiting(cause):%Y-%m-%d %H:%M} UTC."
                return Failed(name="Waiting", message=f"{cause} {again}")
            ending.failed(cause)
            return Failed(message=cause)
        except Exception as error:
            cause = Failure.of(error).cause
            ending.interrupted(cause)
            raise CurveworkError(f"As of {day}: {cause}") from None  # Later days keep their turn.
        self._prune()  # Within the time limit.
        ending.stored(summary)
        if holds := summary.record.holds:
            return Completed(name="Held", message=" ".join(holds))
        return Completed(message=f"Run {summary.record.id} is published.")

    def _run(self, study: AnyStudy, job: Job, day: date, may_wait: bool) -> RunSummary:
        declared, workspace, end = self.declared, self.notifier.workspace, min(job.end or day, day)
        try:
            followed = step("follow", _followed, declared.leader, end) if declared.leader else end
            job, reading = step("refresh", refresh, declared, job, workspace)
            limits = (declared.max_age_days, workspace, declared.lag_days)
            last = step("check freshness", require_fresh, job, end, *limits)
        except CurveworkError as error:
            raise _NoDataError(str(error)) from None
        cautions, end = [], followed
        if lagging(declared, last, end):
            if may_wait:
                raise _NoDataError(f"The source has published its quotes only up to {last}.")
            cautions.append(
                f"The source has published its quotes only up to {last}, so the run is as of that "
                f"day and not {end}. To wait for the rest, set retry_for, or a later schedule."
            )
            end = last
        plan = step(
            "plan", plan_run, study, job.model_copy(update={"end": end}), workspace, reading
        )
        return launch.start(replace(plan, cautions=cautions))

    def _prune(self) -> None:
        if self.declared.keep is None:
            return
        try:
            problem = step("prune", prune_job, self.notifier.workspace, self.declared).problem
        except Exception as error:
            problem = Failure.of(error).cause
        if problem:
            text = f"Curvework job {self.declared.name} could not remove its old runs."
            self.notifier.send(
                Notice(event="problem", text=text, job=self.declared.name, cause=problem)
            )
