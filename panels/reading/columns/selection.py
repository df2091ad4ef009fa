"""Which series to read: those that `--select` names, and the best of an instrument's columns."""

from panels.errors import InputError
from panels.reading.account import Account
from panels.reading.columns.quote_table import Sheet, Track
from panels.reading.columns.roles import names_spot
from panels.reading.notation import words
from panels.reading.phrases import listed, shown
from panels.reading.table.finding import Table


class NoMatchError(InputError):
    """`--select` names nothing in the table."""


def selected(tracks: list[Track], select: str | None, table: Table) -> list[Track]:
    if select is None:
        return tracks
    whole = [track for track in tracks if words.spaced(track.label) == words.spaced(select)]
    chosen = set(whole)
    for term in [] if whole else select.split(","):
        wanted = words.spaced(term)
        exact = [t for t in tracks if wanted in (words.spaced(t.label), words.spaced(t.field))]
        found = exact or [t for t in tracks if {*wanted.split()} <= {*words.spaced(t.text).split()}]
        if not found or not wanted:
            choices = listed(list(dict.fromkeys(shown(track.text) for track in tracks)))
            raise NoMatchError(
                f"{table.grid.label} has nothing that matches --select {shown(term.strip())}. "
                f"Use words from {choices}."
            )
        chosen.update(found)
    return [track for track in tracks if track in chosen]


def best_fields(
    tracks: list[Track], sheet: Sheet, account: Account, prices: bool = False
) -> list[Track]:
    """Where an instrument has several columns: the settlement before the close, and no volume."""
    long = sheet.key is not None
    order = {track: words.field_order(track.field) for track in tracks}
    if not prices:
        order |= {t: -1 for t in tracks if order[t] < words.SIDE and words.names_rate(t.field)}
    if long and not prices:
        order |= {t: words.SIDE for t in tracks if words.names_other_than_zero_coupon(t.field)}
    elif long:
        order |= {t: words.SIDE for t in tracks if t.label != t.field and names_spot(t.field)}
        order |= {t: words.SIDE for t in tracks if words.names_rate(t.field)}
    kept = [track for track in tracks if order[track] < words.SIDE] or tracks
    subject = {t: t.label if long else words.substance(t.label) for t in kept}
    best: dict[str, int] = {}
    for track in kept:
        best[subject[track]] = min(order[track], best.get(subject[track], words.SIDE))
    kept = [track for track in kept if order[track] == best[subject[track]]]
    fields = list(dict.fromkeys(track.field for track in kept))
    rivals = long or all(order[track] == words.SIDE for track in kept)
    # In a long table, a column of spot prices is an instrument and no rival of the others.
    columns = {track.field for track in kept if not (long and track.label == track.field)}
    if rivals and len(columns) > 1 and (long or len(best) < len(kept)):
        raise InputError(
            f"{sheet.label} has several columns that could hold the quotes: "
            f"{listed([shown(field) for field in fields])}. Choose one with --select."
        )
    if unused := list(dict.fromkeys(t.field for t in tracks if t.field not in fields)):
        account.tell("columns not used", listed(unused))
        if len(fields) == 1:
            account.tell("quotes from", fields[0])
    return kept


def refuse_families(families: list[str], things: str, label: str) -> InputError:
    """Offers the words that tell the families apart."""
    shared = set.intersection(*(set(family.split()) for family in families))
    own = [" ".join(w for w in family.split() if w not in shared) for family in families]
    choices = [f'--select "{text}"' if " " in text else f"--select {text}" for text in own if text]
    return InputError(
        f"{label} holds {len(families)} {things}. Choose with {' or '.join(choices[:8])}, "
        "or give --select the headers, with commas between them."
    )
