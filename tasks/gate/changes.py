"""A run against the last published one: its history, and its headline."""

import math
from collections.abc import Collection, Iterator
from datetime import date

import pandas as pd

from curvework_records.run import Figure
from panels.history import loss, revision
from panels.screening import Quotes
from reports.display import count
from tasks.gate.candidate import Candidate
from tasks.gate.tolerances import Tolerances

# For rates and for prices, in the options' units.
_REVISION, _MOVE = (10.0, 1.0), (40.0, 10.0)
_EXPLAINED_TIMES = 3.0


def changed_history(
    run: Candidate, base: Candidate, excused: Collection[date] = ()
) -> Iterator[str]:
    """excused: dates whose quotes may have changed or gone."""
    limits = _limits(run)
    options, then = run.record.options, f"the run as of {base.record.as_of}"
    first = pd.Timestamp(options.get("start") or date.min)
    dropped = [*run.record.panel.reading.get("drop_dates", ()), *options.get("drop_dates", ())]  # type: ignore[misc]
    now = {quotes.companion: quotes for quotes in run.quotes}
    for whole in base.quotes:
        old = Quotes(
            whole.levels.loc[first:].drop(pd.DatetimeIndex(excused), errors="ignore"),
            whole.prices,
            whole.companion,
        )
        new, name = now.get(old.companion), f"of {old.companion} " if old.companion else ""
        if gone := loss(old, new, [date.fromisoformat(str(day)) for day in dropped]):
            is_cut = not old.companion and gone.last > run.record.panel.last_date
            if 100 * gone.share > limits.max_lost or (is_cut and limits.max_lost < 100):
                yield (
                    f"The history has shrunk: {count(gone.count, 'quote')} {name}that {then} had "
                    f"({gone.share:.1%}), from {gone.first} to {gone.last}, are gone. Check "
                    "whether the file is whole."
                )
        tolerance = _in_levels(limits.max_revision, _REVISION, old.prices)
        if new and (revised := revision(old, new, tolerance)):
            yield (
                f"The history has been revised since {then}: {count(revised.count, 'quote')} {name}"
                f"by more than {old.size(tolerance)}. The most is {revised.instrument} on "
                f"{revised.day}, from {old.shown(revised.old)} to {old.shown(revised.new)}."
            )


def unexplained_moves(run: Candidate, base: Candidate) -> Iterator[str]:
    """A premium can move a few times as far as its own instrument, or as the usual one."""
    before, old, new = {f.name: f for f in base.record.figures}, base.quotes[0], run.quotes[0]
    for now in run.record.figures:
        if (then := before.get(now.name)) is None:
            continue
        moves = [(new.on(now.day) - old.on(then.day)).abs().median()]
        if now.quote is not None and then.quote is not None:
            moves.append(abs(_level(now, now.quote) - _level(then, then.quote)))
        quoted = max((move for move in moves if math.isfinite(move)), default=0.0)
        months = max(abs((now.day - then.day).days) / 30.4, 1)
        tolerance = _in_levels(_limits(run).max_move, _MOVE, now.is_price) * months**0.5
        moved = _level(now, now.value) - _level(then, then.value)
        if not abs(moved) <= _EXPLAINED_TIMES * quoted + tolerance:
            yield (
                f"The {now.text}. That is {new.size(moved)} from the last published figure, and "
                f"the quotes have moved {new.size(quoted)}."
            )


def _level(figure: Figure, value: float) -> float:
    """As `Quotes` has it."""
    if figure.is_price:
        return 100 * math.log(value) if value > 0 else math.nan
    return 100 * value


def _in_levels(chosen: float | None, defaults: tuple[float, float], prices: bool) -> float:
    limit = defaults[prices] if chosen is None else chosen
    return limit if prices else limit / 100


def _limits(run: Candidate) -> Tolerances:
    options = run.record.options
    return Tolerances.model_validate({name: options[name] for name in Tolerances.model_fields})
