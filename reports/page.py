"""A run as one self-contained HTML page: the answer, then the evidence."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined

from reports.blocks import Block, Note, Table, data_address
from reports.display import SIMULATED
from reports.run import Run
from reports.sections import backtest, fits, outlook, record, studies
from reports.style import Chart, mark_simulated
from reports.summary import headline

Part = Callable[[Run, Run | None], Iterable[Block]]

_BACKTEST = (
    backtest.ranking,
    backtest.through_time,
    backtest.by_instrument,
    backtest.track_record,
)
_ESTIMATES = (fits.parameters, fits.across_refits, fits.other_parameters)
_TITLES = {
    "acm": "Term premium",
    "cascade": "Yield curve forecasts",
    "futures": "Futures price forecasts",
    "acm-robustness": "Robustness of the term premium",
    "futures-rankings": "Futures models ranked by period",
}
_CONTENTS: dict[str, dict[str, Sequence[Part]]] = {
    "acm": {
        "The premium": [fits.charts],
        "Revisions": [studies.vintages],
        "Yield forecasts": [outlook.fans, outlook.forecasts],
        "Backtest": _BACKTEST,
        "Estimates": _ESTIMATES,
    },
    "cascade": {
        "Forecasts": [outlook.fans, outlook.forecasts],
        "Backtest": _BACKTEST,
        "The latest fit": [fits.charts, fits.model_choice],
        "Estimates": _ESTIMATES,
    },
    "acm-robustness": {"The variants": [studies.robustness]},
    "futures-rankings": {"The periods": [studies.rankings]},
}
_CONTENTS["futures"] = {
    **_CONTENTS["cascade"],
    "The latest fit": [fits.charts, studies.other_futures_models],
}


@dataclass(frozen=True)
class _Picture:
    title: str
    caption: str
    source: str


def render(run: Run, previous: Run | None) -> str:
    """The page needs no other file, no script and no network."""
    contents = {
        **_CONTENTS[run.record.study],
        "Since the previous run": [record.changes],
        "About this run": [record.refits, record.provenance],
    }
    sections = {
        title: [block for part in parts for block in _blocks(part, run, previous)]
        for title, parts in contents.items()
    }
    answer = headline(run, previous)
    templates = Environment(
        loader=PackageLoader("reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template("report.html").render(
        title=_TITLES[run.record.study],
        record=run.record,
        simulated=SIMULATED if run.record.panel.simulated else "",
        answer=answer,
        tables=[Table(title, cells) for title, cells in answer.tables.items()],
        sections={title: blocks for title, blocks in sections.items() if blocks},
    )


def _blocks(part: Part, run: Run, previous: Run | None) -> list[Note | Table | _Picture]:
    """A fault in one figure must not cost a finished run its report, so the page names it."""
    blocks: list[Note | Table | _Picture] = []
    try:
        for block in part(run, previous):
            if isinstance(block, Chart):
                if run.record.panel.simulated:
                    mark_simulated(block.figure)
                blocks.append(_Picture(block.title, block.caption, data_address(block.figure)))
            else:
                blocks.append(block)
    except Exception as error:
        message = f"Part of this report could not be drawn ({type(error).__name__}: {error})."
        logging.getLogger(__name__).warning(message, exc_info=True)
        blocks.append(Note(f"{message} The run's tables are not affected.", alert=True))
    return blocks
