"""Where a workspace keeps its panels, results and tracking store."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self
from urllib.parse import quote


@dataclass(frozen=True)
class Workspace:
    """A folder with `data/` and `mlruns/`. Naming a path here creates nothing."""

    root: Path

    @classmethod
    def current(cls) -> Self:
        """`CURVEWORK_HOME`, or else the current folder."""
        return cls(Path(os.environ.get("CURVEWORK_HOME") or ".").expanduser().resolve())

    @property
    def data(self) -> Path:
        return self.root / "data"

    @property
    def panels(self) -> Path:
        return self.data / "panels"

    @property
    def refits(self) -> Path:
        return self.data / "refits"

    @property
    def runs(self) -> Path:
        return self.data / "runs"

    @property
    def prefect(self) -> Path:
        return self.data / "prefect"

    @property
    def mlruns(self) -> Path:
        return self.root / "mlruns"


def sqlite_url(database: Path, driver: str = "sqlite") -> str:
    """A path is not a URL: `?` would end it, and `%` would start an escape."""
    return f"{driver}:///{quote(os.fsencode(database))}"
