"""`curvework fit`: one fit, at once."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from cyclopts import App
from pydantic import Field

from curvework.binding import AsJson, command
from curvework.console import note, print_json, say, warn, warn_implausible
from curvework.examples import epilogue
from estimators.spec import Replications, Spec
from flows.studies import STUDIES
from flows.study import Model
from panels.atomic import require_apart, require_writable, write_together
from panels.options import Options
from panels.workspace import Workspace
from tasks.inputs import Inputs
from tasks.products import ProducerInputs, store_product

if TYPE_CHECKING:
    from curvework.results import Result


class Outputs(Options):
    bootstrap: Replications = 0
    save: Path | None = Field(None, description="Save the fit in this file, for curvework.load.")
    export: Path | None = Field(
        None, description="Write the fit's tables to an .xlsx file, or as CSV to a folder."
    )


def __getattr__(name: str) -> App:
    """`app` has a command for each study that has a model, as the registry then stands."""
    if name != "app":
        raise AttributeError(name)
    app = App(name="fit", help="Fit one model at once, without Prefect or MLflow.")
    for study in STUDIES.values():
        if model := study.model:
            examples = epilogue(f"fit {study.name}", model.usage.examples)
            app.command(
                _command(model), name=study.name, help=model.summary, help_epilogue=examples
            )
    return app


def _command(model: Model) -> Callable[..., object]:
    def fit(spec: Spec, inputs: Inputs, outputs: Outputs, *, json: AsJson = False) -> None:
        _fit(spec, inputs, outputs, json)

    return command(fit, model.usage.usual, spec=model.spec, inputs=model.inputs)


def _fit(spec: Spec, inputs: Inputs, outputs: Outputs, json: bool) -> None:
    from curvework.results import fit
    from estimators.codec import encode
    from reports.export import exported_files, require_destination

    if outputs.save:
        require_writable(outputs.save)
    if outputs.export:
        require_destination(outputs.export)
    panel = inputs.load(Workspace.current())
    result = fit(panel, spec, seed=inputs.seed, bootstrap=outputs.bootstrap)
    files = exported_files(result.tables, outputs.export) if outputs.export else {}
    if outputs.save:
        require_apart(outputs.save, files)
        files[outputs.save] = encode(result.model)
    name = inputs.name if isinstance(inputs, ProducerInputs) else None
    if name and not result.implausible:
        result.to_panel()  # It may refuse, and then no file must have been written.
    write_together(files)
    if name:
        _store(result, name)
    if json:
        warn_implausible(result.implausible)
        warn(result.warnings)
        print_json(result.to_dict())
    elif result.implausible:
        say(result.summary())
        warn([*result.warnings, "This fit is implausible: see the reasons at the top."])
    else:
        warn(result.warnings)
        say(result.summary())


def _store(result: "Result", name: str) -> None:
    from panels.store import PanelStore

    if result.implausible:
        warn([f"The panel {name} is not stored, since the fit is implausible."])
        return
    update, warnings = store_product(result.model, name, PanelStore(Workspace.current().panels))
    warn(warnings)
    note(f"Stored {name}, version {update.version}, to {update.panel.last_date}.")
