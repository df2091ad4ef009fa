"""A fitted model run through a panel: its factors, fitted prices, forecasts and dynamics."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from estimators.arrays import Matrix, Vector
from estimators.futures.pricing import Dynamics
from estimators.futures.quotes import Quotes
from estimators.futures.targets import Targets
from estimators.futures.twofactor.observations import Observations
from estimators.futures.twofactor.process import Process
from estimators.futures.twofactor.system import INITIAL_DEVIATIONS, state_space
from estimators.statespace import States, StateSpace, filter_states, smooth_states
from panels.errors import InputError

_MOST_PERSISTENT = 0.999


@dataclass(frozen=True, eq=False)
class Filtered:
    """errors: the error deviation of each column of the data."""

    data: Observations
    process: Process
    errors: Vector

    @cached_property
    def system(self) -> StateSpace:
        return state_space(self.data, self.process, self.errors)

    @cached_property
    def states(self) -> States:
        return filter_states(self.system, self.data.log_prices)

    def log_fitted(self, quotes: Quotes) -> Vector:
        """The model's log price of each quote, given the prices up to its date."""
        return self._moments(quotes.date, quotes.t, quotes.T)[0]

    def persistence(self) -> Vector:
        """For each rank, the correlation of a contract's pricing errors on successive dates."""
        quotes, ranks = self.data.quotes, self.data.ranks
        errors = pd.Series(quotes.log_price - self.log_fitted(quotes))
        change = errors.groupby([quotes.rank, quotes.contract]).diff()
        ratio = (change**2).groupby(quotes.rank).mean() / (errors**2).groupby(quotes.rank).mean()
        phi = 1 - ratio.reindex(ranks).to_numpy() / 2
        return np.asarray(np.clip(np.nan_to_num(phi, neginf=0.0), 0.0, _MOST_PERSISTENT))

    def forecast(self, targets: Targets) -> tuple[Vector, Vector]:
        """The mean and variance of each target's log price, under the physical measure."""
        mean, variance = self._moments(targets.origin.date, targets.t, targets.T)
        return mean, variance + self._error_variances(targets)

    def anchored_forecast(self, targets: Targets, persistence: Vector) -> tuple[Vector, Vector]:
        """With the origin's pricing error carried forward, so that only its change is unknown."""
        origin = targets.origin
        mean = self._moments(origin.date, targets.t, targets.T)[0]
        shocks = self.process.transition(targets.t - origin.t)[2]
        loadings = self.process.pricing(targets.t, targets.T, 0.0)[1]
        kept = persistence[np.searchsorted(self.data.ranks, targets.rank)] ** targets.horizon
        variance = np.einsum("ni,nij,nj->n", loadings, shocks, loadings)
        variance += 2 * (1 - kept) * self._error_variances(targets)
        return mean + origin.log_price - self.log_fitted(origin), variance

    def dynamics(self, shocks: Matrix | None = None) -> Dynamics:
        """The interest rate stays at its last value. `shocks` take the place of the fitted ones."""
        process = self.process if shocks is None else replace(self.process, shocks=shocks)
        today, r = self.data.days[-1].date(), float(self.data.rates[-1])
        if self.states.deviations[-1, 1] > INITIAL_DEVIATIONS[1] / 3:
            raise InputError(
                f"The quotes up to {today} are too few to find both factors. "
                "Give a panel with more contracts or more dates."
            )

        def transition(t: float, u: float) -> tuple[Vector, Matrix, Matrix]:
            drift, decay, covariance = process.transition(np.array([u - t]), r)
            return drift[0], decay[0], covariance[0]

        state = self.states.means[-1]
        return Dynamics(today, state, lambda t, T: process.pricing(t, T, r), transition)

    def factors(self, rates: Vector, short_long: bool) -> pd.DataFrame:
        """Columns: date, factor, filtered, filtered_sd, smoothed, smoothed_sd.

        rates: by date; what the convenience yield is measured against.
        """
        process, t = self.process, self.data.t
        definitions = {
            "log_spot": (process.seasonal(t), [1.0, 0.0]),
            "convenience_yield": (rates - self.data.rates - process.carry(t), [0.0, 1.0]),
        }
        if short_long:
            definitions["short_term"] = (0 * t, [0.0, 1 / process.kappa])
            definitions["long_term"] = (0 * t, [1.0, -1 / process.kappa])
        intercepts, loadings = map(np.array, zip(*definitions.values(), strict=True))
        table = {
            "date": np.tile(self.data.days, len(definitions)),
            "factor": np.repeat(list(definitions), len(t)),
        }
        smoothed = smooth_states(self.system, self.data.log_prices)
        for name, states in {"filtered": self.states, "smoothed": smoothed}.items():
            means, variances = states.observe(loadings, intercepts.T, 0.0)
            table |= {name: means.T.ravel(), f"{name}_sd": np.sqrt(variances.T.ravel())}
        return pd.DataFrame(table)

    def _moments(self, known: np.ndarray, t: Vector, T: Vector) -> tuple[Vector, Vector]:
        """Of ln F(t, T) given the prices up to each date in `known`; NaN before the first."""
        rows = self.data.last_row(known)
        spans = np.maximum(t - self.data.t[rows], 0.0)
        drift, decay, covariance = self.process.transition(spans)
        intercept, loadings = self.process.pricing(t, T, self.data.rates[rows])
        later = self.states[rows].advance(decay, drift, covariance)
        mean, variance = later.observe(loadings[:, None], intercept[:, None], 0.0)
        return np.where(rows < 0, np.nan, mean[:, 0]), variance[:, 0]

    def _error_variances(self, targets: Targets) -> Vector:
        return np.asarray(self.errors[np.searchsorted(self.data.columns, targets.rank)] ** 2)
