"""A run's answer in the terminal."""

from collections.abc import Sequence

from curvework.console import note, print_json, print_table, say, warn, warn_implausible
from curvework_records.store import RunStore, RunSummary
from flows.studies import study_named
from panels.workspace import Workspace
from reports.display import count
from reports.standing import standing
from reports.summary import headline

_MOST_WARNINGS = 4


def show(summary: RunSummary, json: bool) -> None:
    if json:
        warn_implausible(summary.record.implausible)
        for line in _standing(summary):
            note(line)
        _warn(summary, summary.record.warnings)
        print_json(as_json(summary))
    else:
        print_answer(summary)


def as_json(summary: RunSummary) -> dict[str, object]:
    record = summary.record
    return {
        "run_id": record.id,
        "study": record.study,
        "job": record.job,
        "status": record.status,
        "publication": record.publication,
        "holds": record.holds,
        "decisions": [decision.model_dump(mode="json") for decision in record.decisions],
        "as_of": record.as_of,
        "simulated": record.panel.simulated,
        "mlflow_run_id": record.mlflow_run_id,
        "refits": record.refits.model_dump(),
        "report": summary.report,
        "tables": summary.tables,
        "implausible": record.implausible,
        "implausible_models": record.implausible_models,
        "warnings": [*record.warnings, *summary.untracked],
        "failures": record.failures,
    }


def print_answer(summary: RunSummary) -> None:
    record, runs = summary.record, RunStore(Workspace.current().runs)
    answer = headline(
        study_named(record.study).pages, runs.load(record), runs.load_previous(record)
    )
    if not answer.implausible:
        _warn(summary, answer.warnings)
    say()
    say(
        f"{record.job}, as of {record.as_of}{' (simulated data)' if record.panel.simulated else ''}"
    )
    lines, reasons = _standing(summary), record.implausible
    for sentence in (*answer.sentences, *lines) if reasons else (*lines, *answer.sentences):
        say(sentence)
    if answer.implausible:
        _warn(summary, answer.warnings)
    say()
    for title, table in answer.tables.items():
        print_table(table, title)
    counts = record.refits
    say(f"Refits  {counts.computed} computed, {counts.reused} reused, {counts.failed} failed")
    say(f"Report  {summary.report}")
    say(f"Tables  {summary.tables['refits'].parent}")
    say(f"Run     {record.id}; in MLflow: {record.mlflow_run_id or 'not yet'}")


def _standing(summary: RunSummary) -> list[str]:
    said = standing(summary.record)
    return list(filter(None, [said.verdict, *said.reasons, said.next])) if said else []


def _warn(summary: RunSummary, warnings: Sequence[str]) -> None:
    shown = warnings[:_MOST_WARNINGS]
    warn(shown)
    if others := len(summary.record.warnings) - len(shown):
        note(f"The report has {count(others, 'more warning' if shown else 'warning')}.")
    warn(summary.untracked)
