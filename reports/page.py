"""A run as one self-contained HTML page: the answer, then the evidence."""

import logging
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined

from curvework_records.run import Run
from reports.blocks import Note, Table
from reports.display import SIMULATED
from reports.images import data_address
from reports.sections import record
from reports.standing import standing
from reports.studies import Pages, Part
from reports.style import Chart, mark
from reports.summary import headline


@dataclass(frozen=True)
class _Picture:
    title: str
    caption: str
    source: str


def render(pages: Pages, run: Run, previous: Run | None) -> str:
    """The page needs no other file, no script and no network."""
    contents = {
        **pages.sections(),
        "Since the previous run": [record.changes],
        "About this run": [record.implausible_models, record.refits, record.provenance],
    }
    sections = {
        title: [block for part in parts for block in _blocks(part, run, previous)]
        for title, parts in contents.items()
    }
    answer = headline(pages, run, previous)
    templates = Environment(
        loader=PackageLoader("reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template("report.html").render(
        title=pages.title,
        record=run.record,
        simulated=SIMULATED if run.record.panel.simulated else "",
        answer=answer,
        lead=[block for part in pages.lead() for block in _blocks(part, run, previous)],
        standing=standing(run.record),
        tables=[Table(title, cells) for title, cells in answer.tables.items()],
        sections={title: blocks for title, blocks in sections.items() if blocks},
    )


def _blocks(part: Part, run: Run, previous: Run | None) -> list[Note | Table | _Picture]:
    """A fault in one figure must not cost a finished run its report, so the page names it."""
    blocks: list[Note | Table | _Picture] = []
    try:
        for block in part(run, previous):
            if isinstance(block, Chart):
                mark(
                    block.figure,
                    simulated=run.record.panel.simulated,
                    implausible=bool(run.record.implausible),
                    publication=run.record.publication,
                )
                blocks.append(_Picture(block.title, block.caption, data_address(block.figure)))
            else:
                blocks.append(block)
    except Exception as error:
        message = f"Part of this report could not be drawn ({type(error).__name__}: {error})."
        logging.getLogger(__name__).warning(message, exc_info=True)
        blocks.append(Note(f"{message} The run's tables are not affected.", alert=True))
    return blocks
