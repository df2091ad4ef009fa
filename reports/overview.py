"""One static page for a workspace: each job's published figure, its change, and what is amiss."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from curvework_records.run import Figure, RunRecord
from curvework_records.store import published
from reports.comparison import changed_options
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
        return next(reversed(published(self.records)), None)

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
        if not (self.before and self.current and self.headline):
            return ""
        now, then = self.headline.value, self.before.figures[0].value
        is_price = self.headline.is_price
        moved = f"{now / then - 1:+z.2%}" if is_price else f"{1e4 * (now - then):+z.1f} bp"
        unlike = changed_options(self.current, self.before) or (
            self.current.panel.name != self.before.panel.name
        )
        return moved + (", with other options or data" if unlike else "")

    @property
    def recent(self) -> list[RunRecord]:
        return sorted(self.records, key=lambda record: record.started)[::-1][:_EARLIER_RUNS]


def overview(jobs: Sequence[JobView], warnings: Sequence[str], now: datetime) -> str:
    """Its links lead to the reports if it stands beside the runs' folders."""
    page = templates().get_template("overview.html")
    return page.render(jobs=jobs, warnings=warnings, now=now, simulated="")
