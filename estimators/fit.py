"""The one shape of every model. Backtests, storage and tracking are written against it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, ClassVar, Generic, Self, TypeVar

import pandas as pd
from numpy.typing import NDArray

from estimators.spec import Spec
from panels.errors import InputError
from panels.types import Panel

SpecT = TypeVar("SpecT", bound=Spec)

FIXED = "fixed"
AT_BOUND = "at a bound"
NOT_IDENTIFIED = "not identified"


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit(ABC, Generic[SpecT]):
    """A fitted model. Subclasses add methods but no fields, so one codec stores them all.

    Every method is a pure function of its arguments. `estimate` and `refit` do only what a backtest
    needs at every window; `analyse` adds standard errors and tables.

    start, end: the first and last period fitted.
    params, std_errors, metrics: finite numbers under names of letters, digits and underscores.
    param_notes: why a parameter has no standard error: `FIXED`, `AT_BOUND` or `NOT_IDENTIFIED`.
    arrays: whatever else applying the model needs; numeric, and small.
    tables: tidy, with named columns and no index.
    """

    lognormal: ClassVar[bool] = False
    """Whether forecast errors are normal in logs (prices) or in levels (yields)."""

    spec: SpecT
    start: date
    end: date
    observations: int
    params: Mapping[str, float]
    metrics: Mapping[str, float]
    std_errors: Mapping[str, float] = field(default_factory=dict)
    param_notes: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    simulated: bool = False

    @classmethod
    @abstractmethod
    def check(cls, panel: Panel, spec: SpecT) -> None:
        """Raise `InputError`, quickly, if `spec` cannot be fitted to `panel`."""

    @classmethod
    def nested(cls, spec: SpecT) -> tuple[SpecT, ...]:
        """Smaller models whose fits on the same data `estimate` starts from."""
        return ()

    @classmethod
    @abstractmethod
    def estimate(cls, panel: Panel, spec: SpecT, seed: int, nested: Sequence[Self]) -> Self:
        """Search for the best fit. `nested` holds the fits of `cls.nested(spec)`, in order."""

    def refit(self, panel: Panel, seed: int) -> Self:
        """The same model on another window, starting from this fit."""
        return self.estimate(panel, self.spec, seed, ())

    @abstractmethod
    def analyse(self, panel: Panel) -> Self:
        """This fit with its standard errors and tables. `panel` is the window that was fitted."""

    @abstractmethod
    def apply(self, panel: Panel) -> pd.DataFrame:
        """The model's fitted values on any data, later ones too, without refitting."""

    @abstractmethod
    def observed(self, panel: Panel) -> pd.DataFrame:
        """What is forecast: the model's grid of dates by instrument (futures: by contract)."""

    @abstractmethod
    def forecast(
        self, panel: Panel, origins: pd.DatetimeIndex, horizons: Sequence[int], level: float
    ) -> pd.DataFrame:
        """Forecasts from each origin on the grid of `observed`, using no quote after it.

        Columns: origin, target, horizon (in steps of the grid), instrument, forecast, and lower and
        upper, a central interval of probability `level`. Futures add `contract`, and `variant`:
        empty or `anchored`. The target is the date expected at the origin.
        """

    def replicate(self, panel: Panel, seeds: Sequence[int]) -> pd.DataFrame:
        """Bootstrap replications: one row per seed, which alone decides the row."""
        raise InputError(f"{self.spec.label} has no bootstrap. Leave out --bootstrap.")

    def with_replications(self, panel: Panel, replications: pd.DataFrame, level: float) -> Self:
        """This analysed fit with the bands and errors that the replications give."""
        raise InputError(f"{self.spec.label} has no bootstrap. Leave out --bootstrap.")

    def parameter_table(self) -> pd.DataFrame:
        """Columns: parameter, value, std_error, note."""
        rows = [
            (name, value, self.std_errors.get(name, float("nan")), self.param_notes.get(name, ""))
            for name, value in self.params.items()
        ]
        return pd.DataFrame(rows, columns=["parameter", "value", "std_error", "note"])


AnyFit = Fit[Any]
