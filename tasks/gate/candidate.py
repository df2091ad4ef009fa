"""A run as the gate sees it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from curvework_records.run import RunRecord
from panels.screening import Quotes, doubts
from panels.types import Panel, Suspect


@dataclass(frozen=True, eq=False)
class Candidate:
    """A run with its figures, and the data that it saw."""

    record: RunRecord
    panel: Panel

    @cached_property
    def quotes(self) -> list[Quotes]:
        return Quotes.of(self.panel)

    def suspects(self, also: Iterable[date] = ()) -> list[Suspect]:
        """On the days that its figures rest on."""
        days = [figure.day for figure in self.record.figures] or [self.record.panel.last_date]
        days = sorted({*days, *also})
        found = (s for quotes in self.quotes for day in days for s in doubts(quotes, day))
        return list(dict.fromkeys(found))
