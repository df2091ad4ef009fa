"""What each study shows: its answer, its report's sections, and its model's figures.

A study's `Pages` import their parts when asked, so that the command line starts at once and an
answer in the terminal does not wait for Matplotlib.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, TypeAlias

from panels.discovery import declared

if TYPE_CHECKING:
    from curvework_records.run import Figure, Run
    from estimators.fit import AnyFit
    from reports.answers import Answer
    from reports.blocks import Block
    from reports.style import Chart

Part: TypeAlias = Callable[["Run", "Run | None"], Iterable["Block"]]
"""Gives notes, tables and charts from a run and the one before it."""

Sections: TypeAlias = Mapping[str, Sequence[Part]]


class Pages(ABC):
    """title: of the report.
    model: if these pages draw a model's fits, the `study` of its specification.
    """

    title: ClassVar[str]
    model: ClassVar[str]

    @abstractmethod
    def answer(self, run: "Run", previous: "Run | None") -> "Answer":
        """What the terminal prints, and the report opens with."""

    @abstractmethod
    def sections(self) -> Sections:
        """By heading. Every report goes on with what changed, and how to repeat the run."""

    def lead(self) -> Sequence[Part]:
        """What a report shows within its answer, before the answer's tables."""
        return []

    def figures(self, run: "Run") -> "list[Figure]":
        """The numbers of the answer that are checked before it is published, the headline first."""
        return []

    def charts(self, fit: "AnyFit") -> "list[Chart]":
        """Of an analysed fit of `model`, the main one first."""
        return []


def pages_of_model(model: str) -> Pages | None:
    """One fit belongs to no run, so it finds its pages by its model."""
    found = declared(Pages, "model", __name__, "*.py", "*/__init__.py").get(model)
    return found() if found else None  # type: ignore[abstract]
