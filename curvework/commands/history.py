"""Commands that look at past runs."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter, validators

from curvework.binding import AsJson, Words
from curvework.console import note, print_json, print_table, say, warn
from panels.errors import InputError
from panels.workspace import Workspace

if TYPE_CHECKING:
    from curvework_records.store import RunStore

Switch = Annotated[bool, Parameter(negative="", show_default=False)]


def runs(
    *,
    job: Words | None = None,
    study: Words | None = None,
    last: Annotated[int, Parameter(metavar="INTEGER", validator=validators.Number(gte=1))] = 20,
    json: AsJson = False,
) -> None:
    """List past runs, the newest last.

    Parameters
    ----------
    job
        Only the runs of this job.
    study
        Only the runs of this study.
    last
        How many to list.
    """
    import pandas as pd

    from curvework_records.store import published

    with _store() as store:
        records = store.records()
    chosen = [r for r in records if job in (None, r.job) and study in (None, r.study)]
    current = {record.job: record.id for record in published(records)}.values()
    if json:
        print_json({"runs": [record.model_dump(mode="json") for record in chosen[-last:]]})
        return
    rows = [
        {
            "run": record.id,
            "job": record.job,
            "as of": record.as_of,
            "status": record.status + (", implausible" if record.implausible else ""),
            "publication": "current" if record.id in current else record.publication,
            "computed": record.refits.computed,
            "data": record.panel.digest[:8] + (" simulated" if record.panel.simulated else ""),
        }
        for record in chosen[-last:]
    ]
    if rows:
        print_table(pd.DataFrame(rows))
    else:
        say("No runs match." if job or study else "No runs yet. Try: curvework demo")


def compare(
    *runs: str, everything: Switch = False, export: Path | None = None, json: AsJson = False
) -> None:
    """Show runs side by side: options, data version and metrics.

    Parameters
    ----------
    runs
        Ids from `curvework runs`, or jobs' names. One run, or none for the latest, is compared
        with the run before it.
    everything
        Also show the options and metrics that do not differ.
    export
        Write the comparison to an .xlsx file, or as CSV to a folder.
    """
    from reports import comparison
    from reports.export import export as write

    with _store() as store:
        loaded = [store.load(store.find(reference)) for reference in runs or ["latest"]]
        if len(loaded) == 1:
            if (previous := store.load_previous(loaded[0].record)) is None:
                only = loaded[0].record.id
                raise InputError(f"{only} has no earlier run of its job. Name two runs.")
            loaded.insert(0, previous)
        tables = comparison.compare(loaded, everything=everything)
        if export:
            write(tables, export)
    if json:
        print_json({name: table.to_dict("records") for name, table in tables.items()})
    else:
        for name, table in tables.items():
            print_table(table, name.capitalize())


def report(
    run: str = "latest",
    /,
    *,
    export: Path | None = None,
    rebuild: Switch = False,
    open: Switch = False,
    json: AsJson = False,
) -> None:
    """Show a run's answer and the path of its report.

    Parameters
    ----------
    run
        An id from `curvework runs`, a job's name for its newest run, or JOB@current.
    export
        Write the run's tables to an .xlsx file, or as CSV to a folder.
    rebuild
        Draw the report again from the stored tables.
    open
        Open the report in the web browser.
    """
    import webbrowser

    from curvework.answers import show
    from flows.studies import study_named
    from panels.atomic import write_atomically
    from reports.export import ANSWER
    from reports.export import export as write
    from reports.summary import answer_table, headline

    with _store() as store:
        summary = store.summary(store.find(run))
        loaded, pages = store.load(summary.record), study_named(summary.record.study).pages
        previous = store.load_previous(summary.record)
        if export:
            # Last, since a program may read a workbook's sheets by their places.
            answer = {ANSWER: answer_table(loaded, headline(pages, loaded, previous))}
            files = write(loaded.all_tables() | answer, export)
            note(f"Exported to {files[0] if len(files) == 1 else export}")
        if rebuild or not summary.report.exists():
            from reports.page import render

            write_atomically(summary.report, render(pages, loaded, previous).encode())
    show(summary, json)
    if open:
        webbrowser.open(summary.report.as_uri())


@contextmanager
def _store() -> Iterator["RunStore"]:
    """The workspace's runs. Those that cannot be read are named, also before an error."""
    from curvework_records.store import RunStore

    store = RunStore(Workspace.current().runs)
    try:
        yield store
    finally:
        warn(store.warnings)
