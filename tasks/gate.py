"""Whether a computed run may be published."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property

import pandas as pd

from curvework_records.run import INCOMPLETE, Figure, RunRecord
from curvework_records.store import RunStore, published
from panels.errors import InputError
from panels.history import loss, revision
from panels.screening import Quotes, doubts, steps
from panels.store import PanelStore
from panels.types import Panel, Suspect
from reports.comparison import changed_options
from reports.display import count
from reports.studies import Pages
from tasks.tolerances import Tolerances

# For rates and for prices, in the options' units.
_REVISION, _MOVE = (10.0, 1.0), (40.0, 10.0)
_EXPLAINED_TIMES = 3.0
_DATES = {"start", "drop-dates"}
_LONGEST_STEP, _DOUBT_LASTS = timedelta(days=45), timedelta(days=21)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A run with its figures, and the data that it saw."""

    record: RunRecord
    panel: Panel

    @cached_property
    def quotes(self) -> list[Quotes]:
        return Quotes.of(self.panel)

    def suspects(self, also: Iterable[date] = ()) -> list[Suspect]:
        """On the days that its figures rest on."""
        days = [figure.day for figure in self.record.figures] or [self.record.panel.last_date]
        days = sorted({*days, *also})
        found = (s for quotes in self.quotes for day in days for s in doubts(quotes, day))
        return list(dict.fromkeys(found))


@dataclass(frozen=True)
class Verdict:
    holds: list[str]
    suspect_quotes: dict[date, list[str]]
    warnings: list[str] = field(default_factory=list)


def judge(
    record: RunRecord, panel: Panel, pages: Pages, runs: RunStore, panels: PanelStore
) -> Verdict:
    """The reasons to hold a run that is not stored yet, given the job's other runs."""
    run, warnings = Candidate(record, panel), []
    alike = [other for other in runs.records() if _is_alike(record, other)]
    # Without an end date a run speaks for today, wherever its data stop.
    is_dated = record.options.get("end") or record.options.get("panel_version")
    for other in reversed(published(r for r in alike if r.as_of <= record.as_of or not is_dated)):
        try:
            figures = other.figures or pages.figures(runs.load(other))
            seen = panels.load_version(other.panel.digest)
        except InputError as error:
            warnings.append(f"This run could not be checked against {other.id}. {error}")
            continue
        base = Candidate(other.model_copy(update={"figures": figures}), seen)
        if not _is_repaired(base, run):
            return verdict(run, base, alike, warnings)
    return verdict(run, None, alike, warnings)


def verdict(
    run: Candidate,
    base: Candidate | None,
    others: Sequence[RunRecord] = (),
    warnings: Sequence[str] = (),
) -> Verdict:
    """base: the published run to compare with. others: the job's runs with the same options."""
    record, found = run.record, run.suspects(_unsettled(others, base))
    if base:
        lately = record.panel.last_date - _DOUBT_LASTS
        doubted = [day for other in others for day in other.suspect_quotes if day > lately]
        leaps = (s for q in run.quotes for s in steps(q, base.record.panel.last_date, doubted))
        found += [step for step in leaps if step.date not in {s.date for s in found}]
    suspect: dict[date, list[str]] = {}
    holds = [INCOMPLETE] if record.failures else []
    holds += record.implausible
    for quote in found:
        if not any(_has_approved(other, quote) for other in others):
            suspect.setdefault(quote.date, []).append(quote.detail)
            holds.append(f"A quote of {quote.date} is suspect. {quote.detail}. Check it.")
    for day, reason in _dated_ahead(run):
        suspect.setdefault(day, []).append(reason)
        holds.append(reason)
    holds += _repeats_a_retraction(run, others)
    if base:
        limits = Tolerances(**{name: record.options[name] for name in Tolerances.model_fields})
        holds += _changed_history(run, base, limits)
        holds += list(_unexplained_moves(run, base, limits))[:1]
    return Verdict(holds, suspect, list(warnings))


def _is_alike(record: RunRecord, other: RunRecord) -> bool:
    same_job = (record.job, record.study) == (other.job, other.study)
    return same_job and changed_options(record, other).keys() <= _DATES


def _is_repaired(base: Candidate, run: Candidate) -> bool:
    """A run that rested on a suspect quote is no yardstick once that quote has been corrected."""
    old, new = base.quotes[0], run.quotes[0]
    days = {suspect.date for suspect in base.suspects()}
    return any(not old.on(day).equals(new.on(day)) for day in days)


def _unsettled(others: Sequence[RunRecord], base: Candidate | None) -> Iterator[date]:
    """A suspect quote that a headline rested on goes into later estimates too."""
    since = base.record.panel.last_date if base else date.min
    for other in (other for other in others if other.figures):
        yield from (day for day in other.suspect_quotes if since < day <= other.figures[0].day)


def _has_approved(other: RunRecord, quote: Suspect) -> bool:
    stands = other.publication == "published"
    return stands and quote.detail in other.suspect_quotes.get(quote.date, ())


def _dated_ahead(run: Candidate) -> Iterator[tuple[date, str]]:
    """A mistyped year would make this run the latest for years to come."""
    dates = run.quotes[0].levels.index[-2:].date
    if dates[-1] > run.record.started.date() and dates[-1] - dates[0] > _LONGEST_STEP:
        yield (
            dates[-1],
            f"The last quote is dated {dates[-1]}, after one of {dates[0]}. Check its date.",
        )


def _repeats_a_retraction(run: Candidate, others: Sequence[RunRecord]) -> Iterator[str]:
    """Of the decisions on this headline from these quotes, the last counts."""
    alike = [other for other in others if other.decisions and _repeats(run, other)]
    for last in sorted(alike, key=lambda other: other.decided)[-1:]:
        if last.publication == "retracted":
            yield f"It gives again what {last.id} gave, which was retracted."


def _repeats(run: Candidate, other: RunRecord) -> bool:
    if not other.figures:
        return run.record.panel.digest == other.panel.digest
    if run.record.figures[:1] != other.figures[:1] or other.as_of < run.panel.first_date:
        return False
    return other.panel.digest in (
        run.record.panel.digest,
        run.panel.between(None, other.as_of).digest(),
    )


def _changed_history(run: Candidate, base: Candidate, limits: Tolerances) -> Iterator[str]:
    options, then = run.record.options, f"the run as of {base.record.as_of}"
    first = pd.Timestamp(options.get("start") or date.min)
    dropped = [*run.record.panel.reading.get("drop_dates", ()), *options.get("drop_dates", ())]  # type: ignore[misc]
    now = {quotes.companion: quotes for quotes in run.quotes}
    for whole in base.quotes:
        old = Quotes(whole.levels.loc[first:], whole.prices, whole.companion)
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


def _unexplained_moves(run: Candidate, base: Candidate, limits: Tolerances) -> Iterator[str]:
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
        tolerance = _in_levels(limits.max_move, _MOVE, now.is_price) * months**0.5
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
