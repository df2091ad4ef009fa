"""From files as users bring them to a typed panel.

`pipeline.read` takes a file through four stages, and each imports only those before it:

    cells      bytes, a workbook or a DataFrame -> a `Grid` of text
    table      the header, the date column and the rows of quotes in the grid -> a `Table`
    columns    what each column means -> a `QuoteTable`, with the series of each instrument
    panel      the numbers, their units and the contracts' expiries -> a `Panel`

All of them use `notation`, which reads a single cell or header, and `vendors`, the table of
vendors' conventions. Each stage settles what the data settle, and otherwise names the doubt and
the option that ends it. What it understood goes into the `Account`.

`like` runs the same stages on a DataFrame, with what `Panel.reading` remembers of an earlier file.
"""

from panels.reading.cells.files import Content
from panels.reading.columns.selection import NoMatchError
from panels.reading.like.frames import read_like
from panels.reading.panel.remembering import is_complete
from panels.reading.pipeline import Reading, Source, read, read_panel

__all__ = [
    "Content",
    "NoMatchError",
    "Reading",
    "Source",
    "is_complete",
    "read",
    "read_like",
    "read_panel",
]
