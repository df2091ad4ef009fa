"""The parts of a report that show the premium's vintages and variants."""

from collections.abc import Iterator

from curvework_records.run import Run, table_of
from reports.blocks import Block, OfResults
from reports.studies.acm import figures


@OfResults
def vintages(run: Run) -> Iterator[Block]:
    if table_of(run, "vintages") is not None:
        yield from figures.vintage_charts(run.tables)


@OfResults
def robustness(run: Run) -> Iterator[Block]:
    if table_of(run, "robustness") is not None:
        yield from figures.robustness_charts(run.tables)
