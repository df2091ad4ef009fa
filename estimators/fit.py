"""The one shape of every model. Backtests, storage and tracking are written against it.

Every model is a `Fit`. It promises more by also being a `Forecaster`, `Bootstrapped` or a
`Producer`.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, ClassVar, Generic, Self, TypeVar

import pandas as pd
from numpy.typing import NDArray

from estimators.evaluation.benchmarks import Rival
from estimators.evaluation.intervals import History
from estimators.safeguards import shifts
from estimators.spec import Spec
from panels.types import Panel

SpecT = TypeVar("SpecT", bound=Spec)

FIXED = "fixed"
AT_BOUND = "at a bound"
NOT_IDENTIFIED = "not identified"
SAFEGUARDED = "set by a safeguard"
ANCHORED = "held to surveys or a neutral rate"


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit(ABC, Generic[SpecT]):
    """A fitted model. Subclasses add methods but no fields, so one codec stores them all.

    Every method is a pure function of its arguments. `estimate` and `refit` do only what a run
    needs at every window; `analyse` adds standard errors and tables.

    start, end: the first and last period fitted.
    params, std_errors, metrics: finite numbers under names of letters, digits and underscores.
    param_notes: why a parameter has no standard error: one of the texts above.
    implausible: reasons not to use the headline, from `estimators.plausibility`.
    warnings: what is unusual and needs action. notes: what is usual, yet good to know.
    arrays: whatever else applying the model needs; numeric, and small.
    tables: tidy, with named columns and no index.
    """

    units: ClassVar[Mapping[str, str]] = {}
    """The parameters' units, by patterns of their names. The first that matches holds."""

    checks_as_it_estimates: ClassVar[bool] = False
    """Whether `estimate` and `refit` refuse all that `check` does, so that it need not be run."""

    safeguarded: ClassVar[str] = "the headline"
    """What the safeguards' shifts are of."""

    spec: SpecT
    start: date
    end: date
    observations: int
    params: Mapping[str, float]
    metrics: Mapping[str, float]
    std_errors: Mapping[str, float] = field(default_factory=dict)
    param_notes: Mapping[str, str] = field(default_factory=dict)
    implausible: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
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

    def checked(self, panel: Panel) -> Self:
        """This fit with its `implausible`, unless estimating it has found that on the way."""
        return self

    @abstractmethod
    def analyse(self, panel: Panel) -> Self:
        """This fit with its standard errors and tables. `panel` is the window that was fitted."""

    @abstractmethod
    def apply(self, panel: Panel) -> pd.DataFrame:
        """The model's fitted values on any data, later ones too, without refitting."""

    @property
    def safeguards(self) -> dict[str, float]:
        """The safeguards that acted, each with the basis points by which it moved the headline."""
        return shifts(self.metrics)

    def parameter_table(self) -> pd.DataFrame:
        """Columns: parameter, value, std_error, note."""
        rows = [
            (name, value, self.std_errors.get(name, float("nan")), self.param_notes.get(name, ""))
            for name, value in self.params.items()
        ]
        return pd.DataFrame(rows, columns=["parameter", "value", "std_error", "note"])

    @classmethod
    def unit_of(cls, parameter: str) -> str:
        """Empty for a parameter that `units` lacks."""
        return next((unit for name, unit in cls.units.items() if re.fullmatch(name, parameter)), "")


class Forecaster(Fit[SpecT]):
    """A model that forecasts, and so can be backtested."""

    lognormal: ClassVar[bool] = False
    """Whether forecast errors are normal in logs (prices) or in levels (yields)."""

    answers_with_forecasts: ClassVar[bool] = True
    """False where users come for the fitted values, and the forecasts only test the model."""

    checked_days: ClassVar[int] = 365
    """How far ahead a fit's forecasts must be plausible."""

    @abstractmethod
    def observed(self, panel: Panel) -> pd.DataFrame:
        """What is forecast: the model's grid of dates by instrument (prices: by contract)."""

    def changes(self, panel: Panel, observed: pd.DataFrame) -> pd.DataFrame:
        """Each instrument's change into each date of `observed`; for prices, in logs."""
        return observed.diff()

    def rivals(self, panel: Panel) -> Mapping[str, Rival]:
        """By name, the benchmarks that are particular to this kind of data."""
        return {}

    def history(self, panel: Panel) -> History:
        observed = self.observed(panel)
        return History(observed, self.changes(panel, observed), self.lognormal)

    @abstractmethod
    def forecast(
        self, panel: Panel, origins: pd.DatetimeIndex, horizons: Sequence[int], level: float
    ) -> pd.DataFrame:
        """Forecasts from each origin on the grid of `observed`, using no quote after it.

        Columns: origin, target, horizon (in steps of the grid), instrument, forecast, and lower and
        upper, the model's own central interval of probability `level`. Prices add `contract`, and
        may add `variant`: empty or `anchored`. The target is the date expected at the origin.
        """


class Bootstrapped(Fit[SpecT]):
    """A model whose bands come from a bootstrap."""

    @abstractmethod
    def replicate(self, panel: Panel, seeds: Sequence[int]) -> pd.DataFrame:
        """Bootstrap replications: one row per seed, which alone decides the row."""

    @abstractmethod
    def with_replications(self, panel: Panel, replications: pd.DataFrame, level: float) -> Self:
        """This analysed fit with the bands and errors that the replications give."""


class Producer(Fit[SpecT]):
    """A model whose result is data for other models."""

    @abstractmethod
    def to_panel(self) -> Panel:
        """That result, as `--name` stores it."""


AnyFit = Fit[Any]
