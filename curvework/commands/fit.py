"""`curvework fit`: one fit, at once."""

from pathlib import Path

from cyclopts import App
from pydantic import Field

from curvework.binding import AsJson, command
from curvework.console import print_json, say, warn
from estimators.acm.spec import AcmSpec
from estimators.cascade.spec import CascadeSpec
from estimators.futures.spec import FuturesSpec
from estimators.spec import Replications, Spec
from panels.options import Options
from panels.workspace import Workspace
from tasks.inputs import AcmInputs, FuturesInputs, Inputs

app = App(name="fit", help="Fit one model at once, without Prefect or MLflow.")


class Outputs(Options):
    bootstrap: Replications = 0
    save: Path | None = Field(None, description="Save the fit in this file, for curvework.load.")
    export: Path | None = Field(
        None, description="Write the fit's tables to an .xlsx file, or as CSV to a folder."
    )


@app.command
@command
def acm(spec: AcmSpec, inputs: AcmInputs, outputs: Outputs, *, json: AsJson = False) -> None:
    """The ACM term premium."""
    _fit(spec, inputs, outputs, json)


@app.command
@command
def cascade(spec: CascadeSpec, inputs: Inputs, outputs: Outputs, *, json: AsJson = False) -> None:
    """The cascade yield-curve model."""
    _fit(spec, inputs, outputs, json)


@app.command
@command
def futures(
    spec: FuturesSpec, inputs: FuturesInputs, outputs: Outputs, *, json: AsJson = False
) -> None:
    """A one-factor or two-factor futures model."""
    _fit(spec, inputs, outputs, json)


def _fit(spec: Spec, inputs: Inputs, outputs: Outputs, json: bool) -> None:
    from curvework.results import fit

    panel = inputs.load(Workspace.current())
    result = fit(panel, spec, seed=inputs.seed, bootstrap=outputs.bootstrap)
    warn(result.warnings)
    if json:
        print_json(result.to_dict())
    else:
        say(result.summary())
    if outputs.save:
        result.save(outputs.save)
    if outputs.export:
        result.export(outputs.export)
