"""What the reader understood, assumed and left out."""

from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from panels.types import Suspect


@dataclass
class Account:
    """facts: by topic, for whoever imports the file.
    notes: for whoever reads a result.
    start, end: the dates that will be used; a fault outside them is no obstacle.
    lenient: set faulty quotes aside without being asked, in order to list them.
    """

    start: date | None = None
    end: date | None = None
    lenient: bool = False
    facts: dict[str, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    set_aside: list[Suspect] = field(default_factory=list)
    dropped_dates: set[date] = field(default_factory=set)

    def tell(self, topic: str, fact: str) -> None:
        if fact not in self.facts.setdefault(topic, []):
            self.facts[topic].append(fact)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def in_use(self, dates: pd.Series) -> pd.Series:
        return dates.between(
            pd.Timestamp(self.start or date.min), pd.Timestamp(self.end or date.max)
        )
