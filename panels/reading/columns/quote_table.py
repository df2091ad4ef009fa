"""A table whose columns are understood, long or wide alike."""

from dataclasses import dataclass

from panels.reading.cells.grid import Rows
from panels.reading.notation.dates import Dates
from panels.reading.table.finding import Table


@dataclass(frozen=True, eq=False)
class QuoteSeries:
    """The cells that quote one instrument through time: a column, or some rows of a long table's.

    label: what names the instrument. field: its column's header. positions: in the table's rows.
    code: the file's own name, where the label is the user's or a title's. given: it is the user's.
    """

    label: str
    field: str
    column: int
    positions: Rows
    code: str = ""
    given: bool = False

    @property
    def text(self) -> str:
        return self.label if self.label == self.field else f"{self.label} {self.field}".strip()


@dataclass(frozen=True, eq=False)
class QuoteTable(Table):
    """A table with its dates read and its series found.

    series: those to read. offered: all, whatever was selected.
    roles: what the columns hold that name or date the instruments.
    key: the header of the column that names the instruments, in a long table.
    stated_unit: the unit of bare maturities, if the file says.
    is_paired: each column of quotes has its own column of contracts.
    """

    dates: Dates
    series: list[QuoteSeries]
    offered: list[QuoteSeries]
    roles: dict[int, str]
    key: str | None
    expiry_column: int | None
    stated_unit: str
    is_paired: bool

    @property
    def label(self) -> str:
        return self.grid.label

    @property
    def is_long(self) -> bool:
        """Whether the rows, and not the headers, name the instruments."""
        return self.key is not None
