"""`curvework approve` and `retract`."""

from typing import TYPE_CHECKING

from curvework.binding import AsJson, Words
from curvework.console import print_json, say, warn
from panels.workspace import Workspace

if TYPE_CHECKING:
    from tasks.decisions import Action


def approve(run: str, /, *, why: Words, who: Words | None = None, json: AsJson = False) -> None:
    """Publish a run that was held.

    Parameters
    ----------
    run
        An id from `curvework runs`, or a job's name for its newest run.
    why
        The reason, which is kept with the run.
    who
        Who decides. Default: your account's name.
    """
    _decide(run, "approve", why, who, json)


def retract(run: str, /, *, why: Words, who: Words | None = None, json: AsJson = False) -> None:
    """Withdraw a run, and restore the one before it. For a held run, this closes the hold.

    Parameters
    ----------
    run
        An id from `curvework runs`, or JOB@current for the job's published run.
    why
        The reason, which is kept with the run.
    who
        Who decides. Default: your account's name.
    """
    _decide(run, "retract", why, who, json)


def _decide(reference: str, action: "Action", why: str, who: str | None, json: bool) -> None:
    from curvework.answers import as_json
    from curvework_records.store import RunStore, current_of
    from flows.publication import decide
    from flows.scheduling.status import headline_of

    workspace = Workspace.current()
    summary = decide(workspace, reference, action, why, who)
    record, runs = summary.record, RunStore(workspace.runs)
    current = current_of(record.job, runs.records())
    warn(summary.untracked)
    if json:
        print_json(as_json(summary) | {"published_run": current and current.id})
        return
    say(f"{record.id} is {record.publication}.")
    if current is None:
        say(f"{record.job} now has no published run.")
    else:
        say(f"The current run of {record.job} is {current.id}, as of {current.as_of}.")
        if figure := headline_of(current, runs):
            say(f"Its {figure.text}.")
