"""Panels that are made by a fit, and stored for other studies to read.

Like MLflow's alias, such a panel is worked out from the runs on disk: it is the one of the last
published run that asked for it.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

from pydantic import Field

from panels.errors import InputError
from tasks.inputs import Inputs

if TYPE_CHECKING:
    from curvework_records.run import RunRecord
    from estimators.fit import AnyFit
    from panels.store import PanelStore, Update
    from panels.types import Panel
    from panels.workspace import Workspace

_MADE = "made_by"


class ProducerInputs(Inputs):
    """The data of a model whose fit is a `Producer`."""

    name: str | None = Field(None, description="Store the result as a panel of this name.")

    def completed(self, panel: "Panel", store: "PanelStore") -> "Panel":
        if self.name is not None:
            _maker(self.name, store)
        return panel


def _maker(name: str, store: "PanelStore") -> str:
    """The job that made the panel, if one did. Imported data are refused."""
    from panels.parquet import DamagedError
    from panels.store import require_name

    require_name(name)
    try:
        maker = store.load(name).reading.get("found", {}).get(_MADE) if store.exists(name) else ""
    except DamagedError:
        return ""
    if maker is None:
        raise InputError(f"The panel {name} holds imported data. Give --name another name.")
    return str(maker)


def store_product(
    fit: "AnyFit", name: str, store: "PanelStore", job: str = ""
) -> tuple["Update", list[str]]:
    """As a new version, unless nothing has changed. Warns if it was another job's."""
    from estimators.fit import Producer
    from panels.reading.panel.remembering import plain_reading

    assert isinstance(fit, Producer)
    maker, panel = _maker(name, store), fit.to_panel()
    update = store.add(
        name, replace(panel, reading=plain_reading(panel, **{_MADE: job})), afresh=True
    )
    taken = (
        f"The panel {name} was that of the job {maker}, and is now replaced. The job's is "
        f"{name}@{update.version - 1}."
    )
    return update, [taken] * (maker not in ("", job))


def settle_product(record: "RunRecord", workspace: "Workspace") -> list[str]:
    """After this run was stored, approved or retracted. Gives warnings."""
    from curvework_records.store import RunStore, current_of
    from panels.store import PanelStore

    if not isinstance(name := record.options.get("name"), str):
        return []
    runs, store = RunStore(workspace.runs), PanelStore(workspace.panels)
    with runs.lock():
        current = current_of(
            record.job, (r for r in runs.records() if r.options.get("name") == name)
        )
        if current:
            (fit,) = runs.load(current).latest.values()
            taken = store_product(fit, name, store, record.job)[1]
    if current and (current.id == record.id or record.publication == "retracted"):
        return taken
    if record.publication == "retracted":
        left = f"No published run is left to restore the panel {name} from. Do not use it."
        return [left] * store.exists(name)
    return [f"The panel {name} is not this run's: it takes only the job's current run."]
