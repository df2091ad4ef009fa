"""The suspect quotes that hold a run, given the job's earlier holds and approvals."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from curvework_records.run import RunRecord
from panels.screening import steps
from panels.types import Suspect
from tasks.gate.candidate import Candidate

_LONGEST_STEP, _DOUBT_LASTS = timedelta(days=45), timedelta(days=21)


def suspect_quotes(
    run: Candidate, base: Candidate | None, others: Sequence[RunRecord]
) -> tuple[list[Suspect], list[Suspect]]:
    """Those that hold the run; and steps that held runs weeks ago, and now count as real."""
    last = run.panel.last_date
    since, first_held = base.panel.last_date if base else date.min, _first_held(others)
    recent = {day for day, held in first_held.items() if last - held < _DOUBT_LASTS}
    # A month's last quote goes into every later estimate.
    dates = run.panel.dates
    month_ends = set(dates[~dates.to_period("M").duplicated(keep="last")].date)
    rested_on = (d for r in others if r.figures for d in r.suspect_quotes if d <= r.figures[0].day)
    found = run.suspects(day for day in rested_on if day > since and day in recent | month_ends)
    named, lapsed = {suspect.date for suspect in found}, list[Suspect]()
    for quotes in run.quotes:
        for step in steps(quotes, since if base else last - _DOUBT_LASTS, recent):
            has_lapsed = step.problem == "step" and step.date in first_held.keys() - recent
            if step.date not in named:
                (lapsed if has_lapsed else found).append(step)
    found += _dated_ahead(run)
    return [quote for quote in found if not any(_approved(r, quote) for r in others)], lapsed


def _first_held(others: Sequence[RunRecord]) -> dict[date, date]:
    """For each suspect date, how far the data went when it first held a run."""
    latest_first = sorted(others, key=lambda other: other.panel.last_date, reverse=True)
    return {day: other.panel.last_date for other in latest_first for day in other.suspect_quotes}


def _approved(other: RunRecord, quote: Suspect) -> bool:
    stands = other.publication == "published"
    return stands and quote.detail in other.suspect_quotes.get(quote.date, ())


def _dated_ahead(run: Candidate) -> Iterator[Suspect]:
    """A mistyped year would make this run the latest for years to come."""
    dates = run.panel.dates[-2:].date
    if dates[-1] > run.record.started.date() and dates[-1] - dates[0] > _LONGEST_STEP:
        detail = f"It is dated in the future, and the one before is of {dates[0]}"
        yield Suspect(dates[-1], "all", "wrong year", detail)
