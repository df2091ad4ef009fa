"""Which series to read: those that `--select` names, and the best of an instrument's columns."""

from panels.errors import InputError
from panels.reading.account import Account
from panels.reading.columns.quote_table import QuoteSeries, QuoteTable
from panels.reading.columns.roles import names_spot
from panels.reading.notation import words
from panels.reading.phrases import listed, shown
from panels.reading.table.finding import Table


class NoMatchError(InputError):
    """`--select` names nothing in the table."""


def selected(all_series: list[QuoteSeries], select: str | None, table: Table) -> list[QuoteSeries]:
    if select is None:
        return all_series
    whole = [series for series in all_series if words.spaced(series.label) == words.spaced(select)]
    chosen = set(whole)
    for term in [] if whole else select.split(","):
        wanted = words.spaced(term)
        exact = [s for s in all_series if wanted in (words.spaced(s.label), words.spaced(s.field))]
        found = exact or [
            s for s in all_series if {*wanted.split()} <= {*words.spaced(s.text).split()}
        ]
        if not found or not wanted:
            choices = listed(list(dict.fromkeys(shown(series.text) for series in all_series)))
            raise NoMatchError(
                f"{table.grid.label} has nothing that matches --select {shown(term.strip())}. "
                f"Use words from {choices}."
            )
        chosen.update(found)
    return [series for series in all_series if series in chosen]


def best_fields(
    all_series: list[QuoteSeries], table: QuoteTable, account: Account, prices: bool = False
) -> list[QuoteSeries]:
    """Where an instrument has several columns: the settlement before the close, and no volume."""
    long = table.is_long
    order = {series: _preference(series, long, prices) for series in all_series}
    kept = [series for series in all_series if order[series] < words.NOT_A_QUOTE] or all_series
    subject = {s: s.label if long else words.subject(s.label) for s in kept}
    best: dict[str, int] = {}
    for series in kept:
        best[subject[series]] = min(order[series], best.get(subject[series], words.NOT_A_QUOTE))
    kept = [series for series in kept if order[series] == best[subject[series]]]
    fields = list(dict.fromkeys(series.field for series in kept))
    rivals = long or all(order[series] == words.NOT_A_QUOTE for series in kept)
    # In a long table, a column of spot prices is an instrument and no rival of the others.
    columns = {series.field for series in kept if not (long and series.label == series.field)}
    if rivals and len(columns) > 1 and (long or len(best) < len(kept)):
        raise InputError(
            f"{table.label} has several columns that could hold the quotes: "
            f"{listed([shown(field) for field in fields])}. Choose one with --select."
        )
    if unused := list(dict.fromkeys(s.field for s in all_series if s.field not in fields)):
        account.tell("columns not used", listed(unused))
        if len(fields) == 1:
            account.tell("quotes from", fields[0])
    return kept


def _preference(series: QuoteSeries, long: bool, prices: bool) -> int:
    """Lower is better, as in `words.field_order`."""
    field, order = series.field, words.field_order(series.field)
    if prices:
        if long and (words.names_rate(field) or (series.label != field and names_spot(field))):
            return words.NOT_A_QUOTE
        return order
    if long and words.names_other_than_zero_coupon(field):
        return words.NOT_A_QUOTE
    return -1 if order < words.NOT_A_QUOTE and words.names_rate(field) else order


def several_families(families: list[str], things: str, label: str) -> InputError:
    """Offers the words that tell the families apart."""
    shared = set.intersection(*(set(family.split()) for family in families))
    own = [" ".join(w for w in family.split() if w not in shared) for family in families]
    choices = [f'--select "{text}"' if " " in text else f"--select {text}" for text in own if text]
    return InputError(
        f"{label} holds {len(families)} {things}. Choose with {' or '.join(choices[:8])}, "
        "or give --select the headers, with commas between them."
    )
