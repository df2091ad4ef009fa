"""What a page is made of: notes, tables and charts."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from curvework_records.run import Run
from estimators.evaluation.cases import RANDOM_WALK
from reports.display import is_numeric
from reports.style import Chart

_LONGEST_LINE = 45
_PRINTED_CHARACTERS = 112


@dataclass(frozen=True)
class Note:
    """A paragraph: an `alert` that a reader must not miss, `small` print, or neither."""

    text: str
    alert: bool = False
    small: bool = False


@dataclass(frozen=True, eq=False)
class Table:
    """Cells of text. A `folded` table opens on a click, and is printed only if open.

    shades: for some of the columns, each cell's colour, from −3 (best) to 3 (worst).
    """

    title: str
    cells: pd.DataFrame
    caption: str = ""
    folded: bool = False
    shades: pd.DataFrame | None = None

    def wrapped(self) -> Iterator["Table"]:
        """As tables of about equal width that fit the page, each with the first column."""
        first, *others = self.cells.columns
        room, *widths = (
            2 + max(map(len, [*name.split("\n"), *column])) for name, column in self.cells.items()
        )
        count = -(-sum(widths) // max(_PRINTED_CHARACTERS - room, *widths))
        for number, names in enumerate(np.array_split(others, count), 1):
            yield replace(
                self,
                title=self.title + (", continued" if number > 1 else ""),
                cells=self.cells[[first, *names]],
                caption=self.caption if number == count else "",
            )

    def headings(self) -> list[tuple[str, str]]:
        """Each column's name and CSS class."""
        return [(str(name), _kind(set(column))) for name, column in self.cells.items()]

    def rows(self) -> Iterator[tuple[str, list[tuple[str, str]]]]:
        """Each row's CSS class, and each of its cells' text and class."""
        kinds = [kind for _, kind in self.headings()]
        shades = pd.DataFrame() if self.shades is None else self.shades
        steps = shades.reindex_like(self.cells).astype(float).fillna(0).astype(int).to_numpy()
        for texts, row in zip(self.cells.to_numpy(), steps, strict=True):
            cells = [
                (text, f"{kind} shade{step}" if step else kind)
                for text, kind, step in zip(texts, kinds, row, strict=True)
            ]
            yield "benchmark" if any(t.startswith(RANDOM_WALK) for t in texts) else "", cells


def _kind(texts: set[str]) -> str:
    if any(len(text) > _LONGEST_LINE for text in texts):
        return "prose"
    return "number" if is_numeric(texts) else ""


Block = Note | Table | Chart


@dataclass(frozen=True)
class OfResults:
    """Marks a part of a report that shows only a run's data, options and results.

    It is drawn once for runs with the same inputs, so it must not show a run's id or its times.
    """

    blocks: Callable[[Run], Iterable[Block]]

    @property
    def name(self) -> str:
        return f"{self.blocks.__module__}.{self.blocks.__qualname__}"

    def __call__(self, run: Run, previous: Run | None) -> Iterable[Block]:
        return self.blocks(run)
