"""A run as one self-contained HTML page: the answer, then the evidence."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from markupsafe import Markup

from curvework_records.run import Run
from reports.blocks import Block, Note, OfResults, Table
from reports.display import SIMULATED
from reports.images import data_address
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
    pages: Pages, run: Run, previous: Run | None, drawn: dict[str, str] | None = None
) -> str:
    """The page needs no other file, no script and no network.

    drawn: the parts `OfResults` of a run with the same inputs, as HTML. New ones are added to it.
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
    known = {} if drawn is None else drawn

    def shown(parts: Sequence[Part]) -> Markup:
        return Markup("").join(_part(part, run, previous, known) for part in parts)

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
        tables=Markup("").join(_html(Table(*table), run) for table in answer.tables.items()),
        sections={title: content for title, content in sections.items() if content},
    )


def _part(part: Part, run: Run, previous: Run | None, drawn: dict[str, str]) -> Markup:
    """A fault in one figure must not cost a finished run its report, so the page names it."""
    name = f"{part.name} {_marks(run)}" if isinstance(part, OfResults) else ""
    if name in drawn:
        return Markup(drawn[name])
    html = Markup("")
    try:
        for block in part(run, previous):
            html += _html(block, run)
    except Exception as error:
        message = f"Part of this report could not be drawn ({type(error).__name__}: {error})."
        logging.getLogger(__name__).warning(message, exc_info=True)
        return html + _html(Note(f"{message} The run's tables are not affected.", alert=True), run)
    if name:
        drawn[name] = html
    return html


def _marks(run: Run) -> dict[str, Any]:
    return {
        "simulated": run.record.panel.simulated,
        "implausible": bool(run.record.implausible),
        "publication": run.record.publication,
    }


def _html(block: Block, run: Run) -> Markup:
    show: Callable[[object], Markup] = vars(templates().get_template("blocks.html").module)["show"]
    if not isinstance(block, Chart):
        return show(block)
    mark(block.figure, **_marks(run))
    return show(_Picture(block.title, block.caption, data_address(block.figure)))
