"""One fit from Python: `fit`, `load` and their result."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import date
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from pydantic import Field

from curvework_records.store import RunStore
from estimators import fitting
from estimators.codec import encode
from estimators.evaluation.intervals import with_intervals
from estimators.evaluation.par import in_par
from estimators.fit import AnyFit, Bootstrapped, Forecaster, Producer
from estimators.plausibility import far_from_quotes
from estimators.spec import Counts, Intervals, Replications, Seed, Spec, spec_types
from panels.atomic import write_atomically
from panels.errors import InputError
from panels.options import Options, Quoted
from panels.types import Panel, require_panel
from panels.validation import validated

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _FitArguments(Options):
    seed: Seed
    bootstrap: Replications


class _ForecastArguments(Options):
    horizons: Counts
    level: float = Field(gt=0, lt=1)
    intervals: Intervals
    forecasts_in: Quoted


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A fitted model. `model` has what is particular to its family, such as option prices."""

    model: AnyFit

    @property
    def spec(self) -> Spec:
        """The model's options."""
        spec: Spec = self.model.spec
        return spec

    @property
    def start(self) -> date:
        """The first period fitted."""
        return self.model.start

    @property
    def end(self) -> date:
        """The last period fitted."""
        return self.model.end

    @property
    def observations(self) -> int:
        """The periods fitted; for a model of prices, the quotes."""
        return self.model.observations

    @property
    def params(self) -> Mapping[str, float]:
        """The estimates, by name."""
        return self.model.params

    @property
    def std_errors(self) -> Mapping[str, float]:
        """Only of parameters that have one; `tables["parameters"]` says why another has none."""
        return self.model.std_errors

    @property
    def metrics(self) -> Mapping[str, float]:
        """Headline figures and measures of fit, by name."""
        return self.model.metrics

    @property
    def implausible(self) -> tuple[str, ...]:
        """Reasons not to use this fit's headline; empty where there is none."""
        return self.model.implausible

    @property
    def safeguards(self) -> Mapping[str, float]:
        """Those that acted, each with the basis points by which it moved the headline."""
        return self.model.safeguards

    @property
    def notes(self) -> tuple[str, ...]:
        """What is true of most fits to such data."""
        return self.model.notes

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is unusual about this fit or its data."""
        return self.model.warnings

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """By name. Each model's page in the manual describes their columns."""
        return {"parameters": self.model.parameter_table(), **self.model.tables}

    def summary(self) -> str:
        """What `curvework fit` prints."""
        from reports.summary import fit_summary

        return fit_summary(self.model)

    def plot(self, name: str | None = None) -> "Figure":
        """The figure of this name, or the main one."""
        figures = self.figures()
        if not figures:
            raise InputError(f"{self.spec.label} has no figure. Look at its tables.")
        if name is not None and name not in figures:
            raise InputError(f'There is no figure "{name}". Choose from {", ".join(figures)}.')
        return figures[name or next(iter(figures))]

    def figures(self) -> dict[str, "Figure"]:
        """Every figure, by name."""
        from reports.summary import fit_charts

        return {chart.name: chart.figure for chart in fit_charts(self.model)}

    def apply(self, panel: Panel) -> pd.DataFrame:
        """Fitted values on any data, later ones too, with the parameters as they are."""
        require_panel(panel)
        return self.model.apply(panel)

    def forecast(
        self,
        panel: Panel,
        horizons: Sequence[int] = (1,),
        level: float = 0.95,
        *,
        intervals: Intervals = "adaptive",
        forecasts_in: Quoted = "zero",
    ) -> pd.DataFrame:
        """Forecasts from the last complete period, with intervals of probability `level`.

        The column `implausible` marks a forecast that is far from the last quote.
        """
        require_panel(panel)
        given = {
            "horizons": horizons,
            "level": level,
            "intervals": intervals,
            "forecasts_in": forecasts_in,
        }
        asked = validated(_ForecastArguments, given, str)
        if not isinstance(self.model, Forecaster):
            raise InputError(f"{self.spec.label} makes no forecasts. Ask for its fitted values.")
        history = self.model.history(panel)
        own = self.model.forecast(panel, history.observed.index[-1:], asked.horizons, asked.level)
        if asked.forecasts_in == "par":
            own, history = in_par(own, self.model, panel, history)
        table = with_intervals(own, history, asked.level, asked.intervals)
        return table.assign(implausible=far_from_quotes(table, history))

    def to_panel(self) -> Panel:
        """Of a `curve` fit: its zero yields, as `--name` stores them for another model."""
        if not isinstance(self.model, Producer):
            raise InputError(f"{self.spec.label} makes no panel. Ask for its tables.")
        return self.model.to_panel()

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
            "implausible": list(self.implausible),
            "safeguards": dict(self.safeguards),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

    def save(self, path: str | Path) -> None:
        """Write the fit to a file, for `load`."""
        write_atomically(Path(path), encode(self.model))

    def export(self, path: str | Path) -> None:
        """Write the tables to an `.xlsx` file, or as CSV files to a folder."""
        from reports.export import export

        export(self.tables, Path(path))

    def _repr_html_(self) -> str:
        from reports.notebook import fit_html

        return fit_html(self.model)

    def __repr__(self) -> str:
        mark = ", implausible" if self.implausible else ""
        return f"<Result {self.spec.label}, {self.start} to {self.end}{mark}>"


def fit(panel: Panel, spec: Spec, *, seed: int = 0, bootstrap: int = 0) -> Result:
    """Fit one model. `bootstrap` replications add 95% bands, where the model has them."""
    require_panel(panel)
    asked = validated(_FitArguments, {"seed": seed, "bootstrap": bootstrap or 0}, str)
    spec = _checked(spec)
    if asked.bootstrap and not issubclass(spec.estimator(), Bootstrapped):
        raise InputError(f"{spec.label} has no bootstrap. Leave out --bootstrap.")
    fitted = fitting.fit(_noting_unused_series(panel, spec), spec, asked.seed)
    if not (asked.bootstrap and isinstance(fitted, Bootstrapped)):
        return Result(fitted)
    batches = fitting.replication_seeds(asked.seed, asked.bootstrap)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        parts = list(pool.map(partial(fitted.replicate, panel), batches))
    return Result(fitted.with_replications(panel, pd.concat(parts, ignore_index=True), 0.95))


def _checked(spec: object) -> Spec:
    """`model_copy` and `model_construct` make a specification without checking it."""
    if not isinstance(spec, Spec):
        names = ", ".join(f"{kind.__name__}()" for kind in spec_types().values())
        given = "class" if isinstance(spec, type) else type(spec).__name__
        raise InputError(f"The spec cannot be a {given}. Give one of {names}.")
    return validated(type(spec), vars(spec), str)


def _noting_unused_series(panel: Panel, spec: Spec) -> Panel:
    """The command line refuses a misspelt flag; `with_series` cannot know a misspelt role."""
    reads = ", ".join(role for role in spec.series_roles if "*" not in role) or "no series"
    notes = [
        f"The series {role} is not used: {spec.label} reads {reads}. Rename it, or leave it out."
        for role in panel.series
        if not any(fnmatchcase(role, pattern) for pattern in spec.series_roles)
    ]
    return replace(panel, notes=(*panel.notes, *notes))


def load(path: str | Path) -> Result:
    """A fit that `Result.save`, `fit --save` or a run stored."""
    if not isinstance(path, str | os.PathLike) or not Path(path).is_file():
        raise InputError(f"There is no file {path}. Give the path of a saved fit.")
    fitted = RunStore.load_fit(Path(path))
    return Result(replace(fitted, tables=dict(fitted.tables)))
