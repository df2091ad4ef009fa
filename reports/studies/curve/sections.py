"""The tables of bonds in a curve's report."""

from collections.abc import Iterator

from curvework_records.run import Run, table_of
from reports.blocks import Block, OfResults, Table
from reports.display import cell
from reports.studies.curve.answer import bond_cells

_MOST_OUTLIERS = 50


@OfResults
def bonds(run: Run) -> Iterator[Block]:
    if (table := table_of(run, "bonds")) is not None:
        caption = (
            "A cheap bond yields more than the curve gives for its payments, and a rich one less."
        )
        title = f"Every bond on {cell(table['date'].iloc[0])}"
        yield Table(title, bond_cells(table), caption, folded=len(table) > _MOST_OUTLIERS)


@OfResults
def outliers(run: Run) -> Iterator[Block]:
    if (table := table_of(run, "outliers")) is not None:
        latest = table.iloc[::-1].head(_MOST_OUTLIERS)
        cells = bond_cells(latest)
        cells.insert(0, "Date", list(latest["date"].map(cell)))
        caption = f"The latest {len(latest)} of {len(table):,}. The table outliers has them all."
        yield Table("Prices that got no weight", cells, caption, folded=True)
