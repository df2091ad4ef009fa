"""How an attempt at a job ends: in the job's ledger, and in a notice.

The notice goes first, since the disk may be full. The caller holds the ledger's lock.
"""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from curvework_records.store import RunSummary
from flows.overview import write_overview
from flows.scheduling.config import DeclaredJob
from flows.scheduling.notices import Notice, Notifier
from flows.scheduling.progress import Attempt, Failed, Progress, Waiting
from reports.standing import next_step

KILLED = "Its process was killed, or lost its Prefect server."
_MOST_INTERRUPTIONS = 3
_REMEMBERED_FAILURES = 50

_told: set[Attempt] = set()
"""Where the ledger cannot be written, `serve` meets the same ending again in every round."""


@dataclass(frozen=True)
class ServedJob:
    declared: DeclaredJob
    notifier: Notifier

    @property
    def progress(self) -> Progress:
        return Progress(self.notifier.workspace, self.declared.name)

    def ending(self, attempt: Attempt) -> "Ending":
        return Ending(self.declared, self.notifier, attempt)


@dataclass(frozen=True)
class Ending(ServedJob):
    attempt: Attempt

    def stored(self, summary: RunSummary) -> None:
        record, name = summary.record, self.declared.name
        headline = record.figures[0].text if record.figures else None
        about: dict[str, Any] = {"run_id": record.id, "headline": headline, "holds": record.holds}
        if record.holds:
            text = f"Curvework job {name} is held as of {record.as_of}, and not published."
            self._tell("held", text, " ".join(record.holds), next_step(record), **about)
        else:
            text = f"Curvework job {name} is published as of {record.as_of}."
            text += f" The {headline}." if headline else ""
            self._tell("published", text, " ".join(record.cautions), **about)
        failures = self.progress.entry().failures
        self._close(failures=[failed for failed in failures if failed.day != self.attempt.day])

    def failed(self, cause: str) -> None:
        name, day = self.declared.name, self.attempt.day
        again = f"When that is put right: curvework trigger {name} --as-of {day}"
        self._tell("failed", f"Curvework job {name} failed as of {day}.", cause, again)
        failed = Failed(
            day=day, time=datetime.now(UTC), cause=cause, prefect_run_id=self.attempt.prefect_run_id
        )
        others = [other for other in self.progress.entry().failures if other.day != day]
        self._close(failures=[*others, failed][-_REMEMBERED_FAILURES:])

    def interrupted(self, cause: str) -> None:
        """By something that the next attempt may not meet: a kill, an outage, a full disk."""
        count = self.progress.entry().interruptions + 1
        if self.attempt.due is None or count >= _MOST_INTERRUPTIONS:
            self.failed(cause)
            return
        self.will_be_made_up(cause)
        self.progress.change(interruptions=count)

    def will_be_made_up(self, cause: str) -> None:
        text = f"Curvework job {self.declared.name} was cut off as of {self.attempt.day}."
        self._tell("failed", text, cause, "It will be run again.")
        self.progress.change(running=None)

    def waiting(self, cause: str) -> datetime:
        """When it is tried next."""
        now, earlier = datetime.now(UTC), self.progress.entry().waiting
        since = earlier.since if earlier else now
        last = since + self.declared.retry_for
        waiting = Waiting(since=since, next=min(now + self.declared.retry_every, last), cause=cause)
        self.progress.change(running=None, waiting=waiting)
        return waiting.next

    def _close(self, **changes: object) -> None:
        if due := self.attempt.due:
            through = max(due, self.progress.entry().through)
            changes |= {"through": through, "waiting": None, "interruptions": 0}
        self.progress.change(running=None, **changes)
        write_overview(self.notifier.workspace)

    def _tell(
        self, event: str, text: str, cause: str = "", next: str = "", **about: object
    ) -> None:
        if self.attempt in _told:
            return
        _told.add(self.attempt)
        facts = {"job": self.declared.name, "as_of": self.attempt.day, **about}
        said = {"event": event, "text": text, "cause": cause, "next": next}
        self.notifier.send(
            Notice.model_validate(said | facts | {"prefect_run_id": self.attempt.prefect_run_id})
        )
