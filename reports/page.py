"""A run as one self-contained HTML page: the answer, then the evidence."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from markupsafe import Markup

from curvework_records.run import Run
from reports.blocks import Block, Note, OfResults, Table
from reports.display import SIMULATED
from reports.images import data_address
from reports.painter import Painter
from reports.sections import record
from reports.standing import standing
from reports.studies import Pages, Part, Sections
from reports.style import Chart, mark
from reports.summary import headline
from reports.templating import templates


@dataclass(frozen=True)
class _Picture:
    title: str
    caption: str
    source: str


def render(
    pages: Pages,
    run: Run,
    previous: Run | None,
    drawn: dict[str, str] | None = None,
    painter: Painter | None = None,
) -> str:
    """The page needs no other file, no script and no network.

    drawn: the parts `OfResults` of a run with the same inputs, as HTML. New ones are added to it.
    painter: to share the drawing.
    """
    contents: Sections = {
        **pages.sections(),
        "Since the previous run": [record.changes],
        "About this run": [
            record.implausible_models,
            record.counts,
            record.refits,
            record.provenance,
        ],
    }
    parts = _Parts(run, previous, {} if drawn is None else drawn, painter or Painter(1))
    html = parts.as_html([*pages.lead(), *chain(*contents.values())])

    def shown(parts: Sequence[Part]) -> Markup:
        return Markup("").join(html[part] for part in parts)

    sections = {title: shown(parts) for title, parts in contents.items()}
    answer = headline(pages, run, previous)
    page = templates().get_template("report.html")
    return page.render(
        title=pages.title,
        record=run.record,
        simulated=SIMULATED if run.record.panel.simulated else "",
        answer=answer,
        lead=shown(pages.lead()),
        standing=standing(run.record),
        tables=Markup("").join(_show(Table(*table)) for table in answer.tables.items()),
        sections={title: content for title, content in sections.items() if content},
    )


@dataclass(frozen=True)
class _Parts:
    """A fault in one figure must not cost a finished run its report, so the page names it."""

    run: Run
    previous: Run | None
    drawn: dict[str, str]
    painter: Painter

    def as_html(self, parts: Sequence[Part]) -> dict[Part, Markup]:
        """Every figure is made before any is drawn here, so that the painter has work."""
        html = {p: Markup(self.drawn[name]) for p in parts if (name := self._name(p)) in self.drawn}
        blocks = {part: [*self._blocks(part)] for part in parts if part not in html}
        while blocks:
            part, own = blocks.popitem()
            pieces = [self._html(block) for block in reversed(own)][::-1]
            html[part] = Markup("").join(p if isinstance(p, Markup) else _fault(p) for p in pieces)
            if (name := self._name(part)) and all(isinstance(piece, Markup) for piece in pieces):
                self.drawn[name] = html[part]
        return html

    def _blocks(self, part: Part) -> Iterator[Block | Exception]:
        try:
            for block in part(self.run, self.previous):
                if isinstance(block, Chart):
                    mark(block.figure, **self._marks)
                    self.painter.offer(block.figure)
                yield block
        except Exception as error:
            yield error

    def _html(self, block: Block | Exception) -> Markup | Exception:
        try:
            if not isinstance(block, Chart):
                return block if isinstance(block, Exception) else _show(block)
            source = self.painter.take(block.figure) or data_address(block.figure)
            return _show(_Picture(block.title, block.caption, source))
        except Exception as error:
            return error

    def _name(self, part: Part) -> str:
        return f"{part.name} {self._marks}" if isinstance(part, OfResults) else ""

    @property
    def _marks(self) -> dict[str, Any]:
        record = self.run.record
        return {
            "simulated": record.panel.simulated,
            "implausible": bool(record.implausible),
            "publication": record.publication,
        }


def _fault(error: Exception) -> Markup:
    message = f"Part of this report could not be drawn ({type(error).__name__}: {error})."
    logging.getLogger(__name__).warning(message, exc_info=error)
    return _show(Note(f"{message} The run's tables are not affected.", alert=True))


def _show(block: Note | Table | _Picture) -> Markup:
    show: Callable[[object], Markup] = vars(templates().get_template("blocks.html").module)["show"]
    return show(block)
