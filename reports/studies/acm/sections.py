"""The parts of a report that show the premium's vintages and variants."""

from collections.abc import Iterator

from curvework_records.run import Run, table_of
from reports.blocks import Block
from reports.studies.acm import figures


def vintages(run: Run, previous: Run | None) -> Iterator[Block]:
    if table_of(run, "vintages") is not None:
        yield from figures.vintage_charts(run.tables)


def robustness(run: Run, previous: Run | None) -> Iterator[Block]:
    if table_of(run, "robustness") is not None:
        yield from figures.robustness_charts(run.tables)
