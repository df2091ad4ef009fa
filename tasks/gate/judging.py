"""The verdict on a run: every check, against the right earlier run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from curvework_records.run import INCOMPLETE, RunRecord
from curvework_records.store import RunStore, current_of, published
from panels.errors import InputError
from panels.store import PanelStore
from panels.types import Panel
from reports.comparison import changed_options
from reports.studies import Pages
from tasks.gate.candidate import Candidate
from tasks.gate.changes import changed_history, unexplained_moves
from tasks.gate.quotes import suspect_quotes

# Dates, and options that decide only the bands or what else is forecast.
_IMMATERIAL = {
    "start",
    "drop-dates",
    "seed",
    "bootstrap",
    "level",
    "intervals",
    "horizons",
    "outlook",
    "neutral-rate-error",
}


@dataclass(frozen=True)
class Verdict:
    """cautions: what a reader should know of a run even if it is published."""

    holds: list[str]
    suspect_quotes: dict[date, list[str]]
    cautions: list[str]


def judge(
    record: RunRecord, panel: Panel, pages: Pages, runs: RunStore, panels: PanelStore
) -> None:
    """Give its standing to the record of a run that is not stored yet."""
    own = [r for r in runs.records() if (r.job, r.study) == (record.job, record.study)]
    alike = [other for other in own if _is_alike(record, other)]
    decided = [r for r in runs.pruned.records() if r.decisions and _is_alike(record, r)]
    run, cautions = Candidate(record, panel), list[str]()
    base = next(_bases(run, alike, pages, runs, panels, cautions), None)
    if published(own) and not published(alike):
        cautions.append(
            "No published run of this job has these options, so neither the history nor the "
            "headline's move has been checked."
        )
    found = verdict(run, base, [*decided, *alike])
    record.holds, record.suspect_quotes = found.holds, found.suspect_quotes
    record.publication = "held" if found.holds else "published"
    if record.options.get("panel_version"):
        originals = (r for r in published(alike) if r.panel.digest == record.panel.digest)
        record.ranks_as_of = max((original.decided for original in originals), default=None)
    current = current_of(record.job, [*own, record])
    if current and current is not record and not found.holds:
        cautions.append(
            f"This is not the job's current run: {current.id}, with data to "
            f"{current.panel.last_date}, stays so. If that one is wrong, use curvework retract."
        )
    record.cautions = [*cautions, *found.cautions]


def verdict(run: Candidate, base: Candidate | None, others: Sequence[RunRecord] = ()) -> Verdict:
    """base: the published run to compare with. others: the job's runs with the same options."""
    record, (found, lapsed) = run.record, suspect_quotes(run, base, others)
    suspect: dict[date, list[str]] = {}
    holds = [INCOMPLETE] if record.failures else []
    holds += record.implausible
    for quote in found:
        suspect.setdefault(quote.date, []).append(quote.detail)
        holds.append(f"A quote of {quote.date} is suspect. {quote.detail}. Check it.")
    holds += _repeats_a_retraction(run, others)
    if base:
        holds += changed_history(run, base)
        holds += list(unexplained_moves(run, base))[:1]
    cautions = [
        f"A move of {step.date} held earlier runs, and nobody has approved or repaired it. It is "
        f"now taken as real. {step.detail}."
        for step in lapsed
    ]
    return Verdict(holds, suspect, cautions)


def _is_alike(record: RunRecord, other: RunRecord) -> bool:
    same_job = (record.job, record.study) == (other.job, other.study)
    return same_job and changed_options(record, other).keys() <= _IMMATERIAL


def _bases(
    run: Candidate,
    alike: Sequence[RunRecord],
    pages: Pages,
    runs: RunStore,
    panels: PanelStore,
    cautions: list[str],
) -> Iterator[Candidate]:
    """The nearest first. Without an end date a run speaks for today, wherever its data stop."""
    options = run.record.options
    until = run.record.as_of if options.get("end") or options.get("panel_version") else date.max
    for other in reversed(published(r for r in alike if r.panel.last_date <= until)):
        try:
            figures = other.figures or pages.figures(runs.load(other))
            seen = panels.load_version(other.panel.digest)
        except InputError as error:
            cautions.append(f"This run could not be checked against {other.id}. {error}")
            continue
        base = Candidate(other.model_copy(update={"figures": figures}), seen)
        if not _is_repaired(base, run):
            yield base


def _is_repaired(base: Candidate, run: Candidate) -> bool:
    """A run is no yardstick if its suspect quotes, and nothing else, have since been changed."""
    old, new = base.quotes[0], run.quotes[0]
    days = {suspect.date for suspect in base.suspects()}
    is_changed = any(not old.on(day).equals(new.on(day)) for day in days)
    return is_changed and not any(changed_history(run, base, sorted(days)))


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
