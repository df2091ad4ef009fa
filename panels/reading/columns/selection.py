"""Which series to read: those that `--select` names, and the best of an instrument's columns."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import replace

from panels.calendars import EUA
from panels.errors import InputError
from panels.reading.account import Account
from panels.reading.columns.quote_table import QuoteSeries, QuoteTable
from panels.reading.columns.roles import names_spot
from panels.reading.notation import words
from panels.reading.notation.contracts import is_eua, parse_contract, root_of
from panels.reading.phrases import listed, shown
from panels.reading.table.finding import Table


class NoMatchError(InputError):
    """`--select` names nothing in the table."""


def selected_among(
    tables: Sequence[QuoteTable], select: str | None, account: Account
) -> list[QuoteTable]:
    """The tables that have something to read, each with only those series."""
    # A column such as Close goes by the name of its file or sheet too.
    titles = {
        series: table.grid.name
        for table in (tables if len(tables) > 1 and select else ())
        for series in table.series
        if not words.subject(series.label)
    }
    chosen = set(selected([s for t in tables for s in t.series], select, tables[0], titles))
    narrowed = [replace(t, series=[s for s in t.series if s in chosen]) for t in tables]
    if left_out := [table.label for table in narrowed if not table.series]:
        if len(left_out) == len(tables):
            raise InputError("--rename leaves nothing to read. Give the quotes a name.")
        account.note(f"Left out as asked: {listed(left_out)}.")
        account.tell("files not read", ", ".join(left_out))
    return [table for table in narrowed if table.series]


def selected(
    all_series: list[QuoteSeries],
    select: str | None,
    table: Table,
    titles: Mapping[QuoteSeries, str] | None = None,
) -> list[QuoteSeries]:
    if select is None:
        return all_series
    titles = titles or {}
    names = {
        s: [words.spaced(name) for name in (s.label, s.code, s.field, titles.get(s, ""))]
        for s in all_series
    }
    whole = words.spaced(select)
    chosen = {series for series in all_series if whole and whole in names[series][:2]}
    for term in [] if chosen else select.split(","):
        wanted = words.spaced(term)
        found = (
            [s for s in all_series if wanted in names[s]]
            or [s for s in all_series if {*wanted.split()} <= {*" ".join(names[s]).split()}]
            or [s for s in all_series if _has_root(titles.get(s, s.label), wanted)]
        )
        if not found or not wanted:
            choices = listed(list(dict.fromkeys(shown(series.text) for series in all_series)))
            raise NoMatchError(
                f"{table.grid.label} has nothing that matches --select {shown(term.strip())}. "
                f"Use words from {choices}."
            )
        chosen.update(found)
    return [series for series in all_series if series in chosen]


def _has_root(name: str, wanted: str) -> bool:
    root = root_of(parse_contract(name))
    return words.spaced(root) == wanted or (wanted == EUA and is_eua(root))


def best_fields(
    all_series: list[QuoteSeries], table: QuoteTable, account: Account, prices: bool = False
) -> list[QuoteSeries]:
    """Where an instrument has several columns: the settlement before the close, and no volume."""
    if table.is_paired:
        return all_series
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
    if len(fields) == 1 and any(series.field not in fields for series in all_series):
        account.tell("quotes from", fields[0])
    return kept


def _preference(series: QuoteSeries, long: bool, prices: bool) -> int:
    """Lower is better, as in `words.field_order`."""
    field, order = series.field, words.field_order(series.field)
    if prices:
        if long and words.field_order(series.label) == words.NOT_A_QUOTE:
            return words.NOT_A_QUOTE
        if long and (words.names_rate(field) or (series.label != field and names_spot(field))):
            return words.NOT_A_QUOTE
        return order
    if long and words.names_other_than_zero_coupon(field):
        return words.NOT_A_QUOTE
    return -1 if order < words.NOT_A_QUOTE and words.names_rate(field) else order


def rename_advice(table: QuoteTable, series: QuoteSeries, example: str) -> str:
    """As a shell takes it."""
    name = series.code or series.label
    is_unique = [*table.headers.values()].count(name) < 2
    plain = name and name.isprintable() and len(name) < 80 and "*" not in name
    old = name if table.is_long or (plain and is_unique) else f"#{series.column + 1}"
    return f"--rename {shlex.quote(f'{old}={example}')}"


def several_families(
    families: list[str], things: str, label: str, headers: Mapping[str, list[str]] | None = None
) -> InputError:
    """Offers the words that tell the families apart, or the headers of one without any."""
    shared = set.intersection(*(set(family.split()) for family in families))
    own = [" ".join(w for w in family.split() if w not in shared) for family in families]
    own = [
        text or ",".join((headers or {}).get(f, ())) for text, f in zip(own, families, strict=True)
    ]
    choices = [f'--select "{text}"' if " " in text else f"--select {text}" for text in own if text]
    return InputError(
        f"{label} holds {len(families)} {things}. Choose with {' or '.join(choices[:8])}, "
        "or give --select the headers, with commas between them."
    )
