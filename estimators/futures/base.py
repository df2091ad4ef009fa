"""What every family's fits share: forecast layout, common tables and pricing."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

import pandas as pd

from estimators.arrays import Vector
from estimators.fit import Forecaster
from estimators.futures.accuracy import errors_by_rank
from estimators.futures.carry import convenience_yields
from estimators.futures.pricing import (
    Day,
    Dynamics,
    european_options,
    futures_curve,
    simulate_paths,
)
from estimators.futures.quotes import futures_panel, prices_by_rank
from estimators.futures.spec import FuturesSpec
from estimators.futures.targets import Targets, forecast_targets
from panels.types import Panel

PLAIN, ANCHORED = "", "anchored"


class FuturesFit(Forecaster[FuturesSpec]):
    """A fitted futures model.

    A family stores the fitted ranks in `arrays["ranks"]`, takes its metrics from `fit_metrics`,
    returns a `fitted_table` from `apply`, and adds `_common_tables` in `analyse`. Prices are as of
    the last usable date of the panel given, which may be later than the fit.
    """

    lognormal: ClassVar[bool] = True

    @abstractmethod
    def _forecast_moments(
        self, panel: Panel, targets: Targets
    ) -> Mapping[str, tuple[Vector, Vector]]:
        """Mean and variance of each target's log price, by variant: `PLAIN` and `ANCHORED`."""

    @abstractmethod
    def _dynamics(self, panel: Panel) -> Dynamics:
        """The risk-neutral model, with its factors at the panel's last usable date."""

    def _check_volatility(self) -> None:
        """Raise `InputError` if the fitted volatility is unfit for paths and options."""

    @property
    def ranks(self) -> tuple[int, ...]:
        return tuple(self.arrays["ranks"].tolist())

    def observed(self, panel: Panel) -> pd.DataFrame:
        """Prices of every unexpired contract, on the dates that have one, in order of expiry."""
        frame = futures_panel(panel).frame
        quoted = frame[frame["rank"] > 0]
        in_order = quoted.sort_values("expiry", kind="stable")["contract"].unique()
        return quoted.pivot(columns="contract", values="price")[in_order]

    def forecast(
        self, panel: Panel, origins: pd.DatetimeIndex, horizons: Sequence[int], level: float
    ) -> pd.DataFrame:
        """A forecast whose mean is NaN, because the model has no state yet, is left out."""
        targets = forecast_targets(panel, self.ranks, origins, horizons)
        moments = self._forecast_moments(panel, targets)
        tables = [targets.table(variant, *pair, level) for variant, pair in moments.items()]
        return pd.concat(tables).dropna(subset="forecast").reset_index(drop=True)

    def curve(self, panel: Panel, expiries: Day | Sequence[Day]) -> pd.DataFrame:
        """The model's futures prices at any expiries. Columns: expiry, years, price."""
        return futures_curve(self._dynamics(panel), expiries)

    def simulate(
        self,
        panel: Panel,
        dates: Day | Sequence[Day],
        *,
        expiry: Day | None = None,
        paths: int = 1000,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Risk-neutral prices, dates by paths: of the future with this expiry, or of the spot."""
        self._check_volatility()
        return simulate_paths(self._dynamics(panel), dates, expiry, paths, seed)

    def options(
        self,
        panel: Panel,
        strikes: float | Sequence[float],
        *,
        exercise: Day,
        expiry: Day,
        rate: float,
    ) -> pd.DataFrame:
        """European options on the future with this expiry, discounted at the continuous `rate`.

        Columns: strike, call, put, futures (the model's price), volatility (Black's, a year).
        """
        self._check_volatility()
        return european_options(self._dynamics(panel), strikes, exercise, expiry, rate)

    def _common_tables(self, panel: Panel) -> dict[str, pd.DataFrame]:
        fitted = self.apply(panel)
        return {
            "fitted": fitted,
            "errors": errors_by_rank(fitted),
            "convenience_yields": convenience_yields(panel, self.spec.rate),
            "prices": prices_by_rank(panel),
        }
