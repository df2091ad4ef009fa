"""What the reader understood, assumed and left out."""

from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from panels.options import Compounding
from panels.types import Panel, Suspect


@dataclass
class Account:
    """facts: by topic, for whoever imports the file.
    notes: for whoever reads a result.
    start, end: the dates that will be used; a fault outside them is no obstacle.
    lenient: set faulty quotes aside without being asked, in order to list them.
    settled: the values that the data gave to options which the user left open.
    found: what else a later table must share with these, or take from them.
    expiries: the user's list, by delivery year and month, once it is known.
    meanings: what each series that was used stands for.
    renamed: the old names of `--rename` that have been found.
    of_publisher: the options that a known publisher's convention has set.
    beside: the yields that the file goes with. Their conventions hold where it shows none.
    earlier_coupons: of the data that these go on from: how often their par yields paid, or
        `continuous` if they were not read as par yields.
    """

    start: date | None = None
    end: date | None = None
    lenient: bool = False
    facts: dict[str, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    set_aside: list[Suspect] = field(default_factory=list)
    dropped_dates: set[date] = field(default_factory=set)
    settled: dict[str, object] = field(default_factory=dict)
    found: dict[str, object] = field(default_factory=dict)
    expiries: dict[tuple[int, int], date] | None = None
    meanings: dict[object, str] = field(default_factory=dict)
    renamed: set[str] = field(default_factory=set)
    of_publisher: set[str] = field(default_factory=set)
    beside: Panel | None = None
    earlier_coupons: Compounding | None = None

    def origin(self, option: str) -> str:
        return "the publisher's convention" if option in self.of_publisher else "as given"

    def tell(self, topic: str, fact: str) -> None:
        if fact not in self.facts.setdefault(topic, []):
            self.facts[topic].append(fact)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def find(self, topic: str, value: object) -> None:
        """Where the tables of one import differ, nothing is known."""
        self.found[topic] = value if self.found.get(topic, value) == value else None

    def in_use(self, dates: pd.Series) -> pd.Series:
        return dates.between(
            pd.Timestamp(self.start or date.min), pd.Timestamp(self.end or date.max)
        )
