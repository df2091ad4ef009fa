"""`curvework import`, `fetch`, `describe` and `panels`."""

from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter
from pydantic import Field

from curvework.binding import AsJson, command
from curvework.console import print_json, print_table, say, warn
from panels.errors import InputError
from panels.options import Options, ReadOptions
from panels.sources.options import FetchOptions, SourceName
from panels.workspace import Workspace

if TYPE_CHECKING:
    from panels.store import PanelStore


class Destination(Options):
    name: str | None = Field(
        None, description="The panel to create or append to. Default: the file's or source's name."
    )
    replace: bool = Field(
        False, description="Start the panel afresh instead of appending. Earlier versions stay."
    )
    dry_run: bool = Field(False, description="Say what would change, and store nothing.")


class Origin(Options):
    source: SourceName = Field(description="The public source.")


class Subject(Options):
    panel: str = Field(description="A stored panel's name, or the path of a file or folder.")
    start: date | None = Field(None, description="Use no data before this date.")
    end: date | None = Field(None, description="Use no data after this date.")
    all_suspects: bool = Field(
        False, description="List every suspect quote, not a few of each kind."
    )


@command
def import_files(
    files: Annotated[list[str], Parameter(help="Files, or folders of them.", negative="")],
    /,
    destination: Destination,
    reading: ReadOptions,
    *,
    json: AsJson = False,
) -> None:
    """Validate files and store them as a panel. Under a name in use, they are appended."""
    from curvework.commands.data_output import show_update
    from panels.appending import read_appended
    from panels.reading import read
    from panels.store import require_name

    if destination.name is None and len(files) > 1:
        raise InputError("Several files make one panel. Name it with --name.")
    name = "-".join(Path(files[0]).absolute().stem.split())
    name = name if destination.name is None else destination.name
    require_name(name)
    result = (
        read(files, reading)
        if destination.replace
        else read_appended(files, reading, _store(), name)
    )
    update = _store().add(
        name, result.panel, afresh=destination.replace, dry_run=destination.dry_run
    )
    show_update(result, update, _store(), destination.dry_run, json)


@command
def fetch(
    origin: Origin, destination: Destination, options: FetchOptions, *, json: AsJson = False
) -> None:
    """Download a public panel, or bring it up to date."""
    from curvework.commands.data_output import show_update
    from panels.sources import fetching
    from panels.store import require_name

    name = origin.source if destination.name is None else destination.name
    require_name(name)
    result = fetching.fetch(origin.source, options)
    update = _store().add(
        name, result.panel, afresh=destination.replace, dry_run=destination.dry_run
    )
    show_update(result, update, _store(), destination.dry_run, json)


@command
def describe(subject: Subject, reading: ReadOptions, *, json: AsJson = False) -> None:
    """Show a panel's coverage, statistics, unit-root tests and suspect quotes."""
    from curvework.commands.data_output import show_description
    from panels.loading import stored_panel
    from panels.reading import read

    start, end = subject.start, subject.end
    panel = stored_panel(subject.panel, reading, _store())
    if panel is None:
        panel = read(subject.panel, reading, start, end, lenient=True).panel
    show_description(panel.between(start, end), subject.all_suspects, json)


def panels(
    name: Annotated[str | None, Parameter(help="A panel whose versions to list.")] = None,
    /,
    *,
    json: AsJson = False,
) -> None:
    """List the stored panels, or the versions of one. NAME@2 opens version 2 in any command."""
    import pandas as pd

    store = _store()
    names = store.names() if name is None else [store.path(name).parent.name]
    versions = {each: [asdict(version) for version in store.versions(each)] for each in names}
    for damaged in [each for each, found in versions.items() if not found]:
        try:
            store.load(damaged)  # Refuses, and names the file.
        except InputError as error:
            if name:
                raise
            warn([f"The panel {damaged} is left out: {error}"])
        del versions[damaged]
    if json:
        listing = [{"name": n, "path": store.path(n), "versions": v} for n, v in versions.items()]
        print_json({"panels": listing})
    elif not versions:
        say("No panel is stored yet. Use curvework import or curvework fetch.")
    else:
        rows = [{"name": n, **v} for n, all_ in versions.items() for v in all_[0 if name else -1 :]]
        table = pd.DataFrame(rows).rename(columns={"number": "version"})
        table["digest"] = table["digest"].str[:12]
        changes = ["new_dates", "new_values", "revised_values"]
        print_table(
            table.drop(columns=["name", "kind"] if name else [*changes, "digest"]), name or ""
        )


def _store() -> "PanelStore":
    from panels.store import PanelStore

    return PanelStore(Workspace.current().panels)
