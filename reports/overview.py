"""One static page for a workspace: each job's published figure, its change, and what is amiss."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from curvework_records.run import Figure, RunRecord
from curvework_records.store import current_of, published
from reports.comparison import unlike
from reports.templating import templates

_EARLIER_RUNS = 12


@dataclass(frozen=True)
class JobView:
    """records: all of the job's. problems: its open holds and failures, in words."""

    name: str
    records: Sequence[RunRecord]
    headline: Figure | None
    problems: Sequence[str]
    held_runs: Sequence[str]

    @property
    def current(self) -> RunRecord | None:
        return current_of(self.name, self.records)

    @property
    def before(self) -> RunRecord | None:
        """The last published run whose headline is the same figure, from earlier quotes."""
        now = self.headline
        earlier = [
            record
            for record in published(self.records)
            for then in record.figures[:1]
            if now and then.name == now.name and then.day < now.day
        ]
        return earlier[-1] if earlier else None

    @property
    def change(self) -> str:
        """From one published figure to the next. Empty if they are of different contracts."""
        if not (self.before and self.headline):
            return ""
        now, then = self.headline, self.before.figures[0]
        if now.text.partition(" for ")[0] != then.text.partition(" for ")[0]:
            return ""
        if now.is_price:
            return f"{now.value / then.value - 1:+z.2%}"
        return f"{1e4 * (now.value - then.value):+z.1f} bp"

    @property
    def other_causes(self) -> list[str]:
        return unlike(self.current, self.before) if self.current and self.before else []

    @property
    def recent(self) -> list[RunRecord]:
        return sorted(self.records, key=lambda record: record.started)[::-1][:_EARLIER_RUNS]


def overview(jobs: Sequence[JobView], warnings: Sequence[str], now: datetime) -> str:
    """Its links lead to the reports if it stands beside the folder `runs`."""
    page = templates().get_template("overview.html")
    return page.render(jobs=jobs, warnings=warnings, now=now, simulated="")
