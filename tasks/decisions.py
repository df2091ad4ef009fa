"""Approve or retract a stored run."""

import getpass
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Literal

from curvework_records.run import Decision, RunRecord
from curvework_records.store import RunStore
from panels.atomic import write_atomically
from panels.errors import InputError
from reports.studies import Pages

Action = Literal["approve", "retract"]


def decide(
    runs: RunStore,
    reference: str,
    action: Action,
    why: str,
    who: str | None,
    pages_of: Callable[[str], Pages],
) -> RunRecord:
    """Record the decision, and draw again the reports that it changes. MLflow is told later."""
    from reports.page import render  # Matplotlib is slow to import.

    if not why.strip():
        raise InputError("--why is empty. Give the reason: it is kept with the run.")
    record = runs.find(reference)
    with runs.lock():
        record = runs.record(record.id)
        _require_possible(record, action)
        if action == "approve":
            runs.load(record)
        decision = Decision(action=action, who=who or _user(), when=datetime.now(UTC), why=why)
        record = runs.amend(
            record.id,
            publication="published" if action == "approve" else "retracted",
            decisions=[*record.decisions, decision],
        )
        for changed in (record, *(r for r in runs.records() if r.previous_run == record.id)):
            with runs.passing_over():
                page = render(
                    pages_of(record.study), runs.load(changed), runs.load_previous(changed)
                )
                write_atomically(runs.report_path(changed.id), page.encode())
    return record


def _require_possible(record: RunRecord, action: Action) -> None:
    if action == "retract" and record.publication == "retracted":
        raise InputError(f"{record.id} is retracted already. Take another id from curvework runs.")
    if action == "approve" and record.publication == "published":
        raise InputError(f"{record.id} is published already. curvework status shows the holds.")
    if action == "approve" and record.status == "failed":
        raise InputError(
            f"{record.id} failed in part, and has no model to publish. Run the job again."
        )


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        raise InputError("This account has no name. Say who you are with --who.") from None
