"""`--select` on a table that may hold only the selected curve, and no longer name it."""

from panels.options import ReadOptions
from panels.reading.columns.curves import parse_parameter
from panels.reading.columns.quote_table import QuoteSeries, QuoteTable
from panels.reading.columns.roles import is_instrument, role_of
from panels.reading.columns.selection import NoMatchError, selected
from panels.reading.notation import words
from panels.reading.notation.contracts import parse_contract
from panels.reading.notation.tenors import parse_tenor


def selected_or_narrowed(table: QuoteTable, options: ReadOptions) -> list[QuoteSeries]:
    try:
        return selected(table.series, options.select, table)
    except NoMatchError:
        terms = [words.spaced(term) for term in (options.select or "").split(",")]
        columns = _text_columns(table, options)
        if not columns and all(map(_names_curve, terms)) and all(map(_is_plain, table.series)):
            return table.series
        # A column that says the same in every row tells no series apart, so it is in no label.
        said = {w for cells in columns if len(cells) == 1 for w in words.spaced(cells[0]).split()}
        left = [" ".join(word for word in term.split() if word not in said) for term in terms]
        if left == terms:
            raise
        return selected(table.series, ",".join(left) if all(left) else None, table)


def _text_columns(table: QuoteTable, options: ReadOptions) -> list[list[str]]:
    """The distinct cells of each column that could name a curve."""
    return [
        table.cells(column).unique().tolist()
        for column, header in table.headers.items()
        if header != table.key and role_of(table, column, options.date_format) in ("text", "key")
    ]


def _names_curve(term: str) -> bool:
    """Such as `pesos`. A maturity, a contract or a field such as `settle` must be found."""
    return not is_instrument(term) and words.field_order(term) == words.UNKNOWN_FIELD


def _is_plain(series: QuoteSeries) -> bool:
    """Whether it names at most an instrument, and so cannot be of another curve or market."""
    if words.field_order(series.field) == words.NOT_A_QUOTE:
        return False
    if set(words.spaced(series.text).split()) & set(words.CURRENCIES):
        return False
    if series.field != series.label and words.subject(series.field):
        return False
    if parameter := parse_parameter(series.label):
        return not parameter[1]
    if instrument := parse_contract(series.label) or parse_tenor(series.label):
        return not instrument.family and not getattr(instrument, "root", "")
    return not words.subject(series.label)
