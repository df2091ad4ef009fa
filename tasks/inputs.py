"""Which data a fit or a run reads."""

from datetime import date
from typing import TYPE_CHECKING, ClassVar, Self

from pydantic import Field, model_validator

from estimators.spec import Seed
from panels.options import ReadOptions
from panels.workspace import Workspace

if TYPE_CHECKING:
    from panels.store import PanelStore
    from panels.types import Panel

WHERE_IT_RUNS = {"workers", "runner", "dask_address"}
"""The options of a run that cannot change its results."""

_WEEKEND_DAYS = 3


class Inputs(ReadOptions):
    """A panel, the part of it to use, and how to read it if it is a file."""

    companions: ClassVar[dict[str, str]] = {}
    """For each role in `Panel.series`, the field that names the series."""
    historical_roles: ClassVar[tuple[str, ...]] = ()
    """The companions that serve only the distant past, and so cannot be stale."""

    panel: str = Field(description="A stored panel's name, or the path of a file or folder.")
    start: date | None = Field(None, description="Use no data before this date.")
    end: date | None = Field(None, description="Use no data after this date.")
    seed: Seed = 0

    @model_validator(mode="after")
    def _start_precedes_end(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"--start {self.start} is after --end {self.end}. Swap them.")
        return self

    def completed(self, panel: "Panel", store: "PanelStore") -> "Panel":
        """`panel` with whatever a study reads besides its `companions`."""
        return panel

    def load(self, workspace: Workspace) -> "Panel":
        """The panel from `start` to `end`, with its companion series."""
        from dataclasses import replace

        from panels.loading import open_panel, open_series
        from panels.store import PanelStore

        store = PanelStore(workspace.panels)
        series = {
            role: open_series(reference, store)
            for role, field in self.companions.items()
            if (reference := getattr(self, field))
        }
        whole = open_panel(self.panel, self.reading(), store, self.start, self.end)
        panel = self.completed(whole.with_series(**series), store).between(self.start, self.end)
        if self.end and (self.end - whole.last_date).days > _WEEKEND_DAYS:
            early = (
                f"The data stop on {whole.last_date}, before the end date {self.end}: a week, "
                "month or quarter that ends between the two is taken as complete."
            )
            return replace(panel, notes=(*panel.notes, early))
        return panel
