"""One fit from Python: `fit`, `load` and their result."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from estimators import registry
from estimators.codec import decode, encode
from estimators.fit import AnyFit
from estimators.spec import Spec
from panels.atomic import write_atomically
from panels.errors import InputError
from panels.types import Panel

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A fitted model. `model` has what is particular to its family, such as option prices."""

    model: AnyFit

    @property
    def spec(self) -> Spec:
        spec: Spec = self.model.spec
        return spec

    @property
    def start(self) -> date:
        return self.model.start

    @property
    def end(self) -> date:
        return self.model.end

    @property
    def observations(self) -> int:
        return self.model.observations

    @property
    def params(self) -> Mapping[str, float]:
        return self.model.params

    @property
    def std_errors(self) -> Mapping[str, float]:
        """Only of parameters that have one; `tables["parameters"]` says why another has none."""
        return self.model.std_errors

    @property
    def metrics(self) -> Mapping[str, float]:
        return self.model.metrics

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.model.warnings

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"parameters": self.model.parameter_table(), **self.model.tables}

    def summary(self) -> str:
        from reports.summary import fit_summary

        return fit_summary(self.model)

    def plot(self, name: str | None = None) -> "Figure":
        """The figure of this name, or the main one."""
        figures = self.figures()
        if name is not None and name not in figures:
            raise InputError(f'There is no figure "{name}". Choose from {", ".join(figures)}.')
        return figures[name or next(iter(figures))]

    def figures(self) -> dict[str, "Figure"]:
        from reports.summary import fit_charts

        return {chart.name: chart.figure for chart in fit_charts(self.model)}

    def apply(self, panel: Panel) -> pd.DataFrame:
        """Fitted values on any data, later ones too, with the parameters as they are."""
        return self.model.apply(panel)

    def forecast(
        self, panel: Panel, horizons: Sequence[int] = (1,), level: float = 0.95
    ) -> pd.DataFrame:
        """Forecasts from the last complete period, with intervals of probability `level`."""
        if not 0 < level < 1 or not horizons or min(horizons) < 1:
            raise InputError("Give a level between 0 and 1, and horizons of 1 or more.")
        return self.model.forecast(panel, self.model.observed(panel).index[-1:], horizons, level)

    def to_dict(self) -> dict[str, Any]:
        """What `curvework fit --json` prints."""
        return {
            "model": self.spec.label,
            "spec": self.spec.model_dump(mode="json"),
            "simulated": self.model.simulated,
            "start": self.start.isoformat(),
            "end": self.end.isoformat(),
            "observations": self.observations,
            "params": dict(self.params),
            "std_errors": dict(self.std_errors),
            "param_notes": dict(self.model.param_notes),
            "metrics": dict(self.metrics),
            "warnings": list(self.warnings),
        }

    def save(self, path: str | Path) -> None:
        write_atomically(Path(path), encode(self.model))

    def export(self, path: str | Path) -> None:
        """Write the tables to an `.xlsx` file, or as CSV files to a folder."""
        from reports.export import export

        export(self.tables, Path(path))

    def __repr__(self) -> str:
        return f"<Result {self.spec.label}, {self.start} to {self.end}>"


def fit(panel: Panel, spec: Spec, *, seed: int = 0, bootstrap: int = 0) -> Result:
    """Fit one model. `bootstrap` replications add 95% bands, where the model has them."""
    fitted = registry.fit(panel, spec, seed)
    if bootstrap:
        batches = registry.replication_seeds(seed, bootstrap)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            parts = list(pool.map(lambda seeds: fitted.replicate(panel, seeds), batches))
        return Result(fitted.with_replications(panel, pd.concat(parts, ignore_index=True), 0.95))
    return Result(fitted)


def load(path: str | Path) -> Result:
    """A fit that `Result.save`, `fit --save` or a run stored."""
    if not Path(path).is_file():
        raise InputError(f"There is no file {path}. Give the path of a saved fit.")
    return Result(decode(Path(path).read_bytes(), str(path)))
