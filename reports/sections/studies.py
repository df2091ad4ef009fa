"""The evidence that belongs to one study alone."""

from collections.abc import Iterator

from reports.blocks import Block
from reports.display import table_of
from reports.run import Run


def vintages(run: Run, previous: Run | None) -> Iterator[Block]:
    from reports.figures.acm import vintage_charts

    if table_of(run, "vintages") is not None:
        yield from vintage_charts(run.tables)


def robustness(run: Run, previous: Run | None) -> Iterator[Block]:
    from reports.figures.acm import robustness_charts

    if table_of(run, "robustness") is not None:
        yield from robustness_charts(run.tables)


def rankings(run: Run, previous: Run | None) -> Iterator[Block]:
    yield from ()
