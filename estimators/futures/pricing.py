"""Curves and paths for any model whose log futures price is linear in Gaussian factors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from estimators.arrays import Matrix, Vector
from estimators.futures.quotes import years
from panels.errors import InputError

Day = date | str


@dataclass(frozen=True, eq=False)
class Dynamics:
    """A model under the risk-neutral measure, from the valuation date on.

    state: the factors x on that date, (factors,).
    pricing(t, T): a (n,) and B (n, factors) in ln F(t, T) = a + B x_t, for expiries T (n,) ≥ t.
        T = t gives the spot.
    transition(t, u): c, A and Q in x_u = c + A x_t + N(0, Q), exactly.
    """

    today: date
    state: Vector
    pricing: Callable[[float, Vector], tuple[Vector, Matrix]]
    transition: Callable[[float, float], tuple[Vector, Matrix, Matrix]]

    @property
    def now(self) -> float:
        return float(years(np.datetime64(self.today)))

    def log_prices(self, T: Vector) -> Vector:
        """Today's, of the futures that expire at T."""
        intercept, loadings = self.pricing(self.now, T)
        return np.asarray(intercept + loadings @ self.state)

    def covariance(self, u: float, T: Vector) -> Matrix:
        """Of the log prices at time u of the futures that expire at T."""
        loadings = self.pricing(u, T)[1]
        return np.asarray(loadings @ self.transition(self.now, u)[2] @ loadings.T)


def from_today(today: date, days: Day | Sequence[Day], what: str) -> pd.DatetimeIndex:
    try:
        index = pd.DatetimeIndex([days] if isinstance(days, date | str) else days)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {what} is not a date ({error}). Write it as 2026-12-14.") from None
    if index.empty or index.hasnans:
        raise InputError(f"The {what} is missing. Give a date such as 2026-12-14.")
    if index.min().date() < today:
        raise InputError(
            f"The {what} {index.min().date()} is before the valuation date, {today}. "
            "Give a later date, or cut the panel earlier."
        )
    return index


def futures_curve(model: Dynamics, expiries: Day | Sequence[Day]) -> pd.DataFrame:
    expiry = from_today(model.today, expiries, "expiry")
    price = np.exp(model.log_prices(years(expiry)))
    return pd.DataFrame({"expiry": expiry, "years": years(expiry) - model.now, "price": price})


def simulate_paths(
    model: Dynamics, dates: Day | Sequence[Day], expiry: Day | None, paths: int, seed: int
) -> pd.DataFrame:
    days = from_today(model.today, dates, "date to simulate").unique().sort_values()
    last = None if expiry is None else from_today(model.today, expiry, "expiry")[0]
    if last is not None and days[-1] > last:
        raise InputError(
            f"The future expires on {last.date()}, before {days[-1].date()}. "
            "Simulate only dates up to its expiry."
        )
    if paths < 1:
        raise InputError(f"Cannot simulate {paths} paths. Ask for at least one.")
    rng = np.random.default_rng(seed)
    states, before = np.tile(model.state, (paths, 1)), model.now
    prices = np.empty((len(days), paths))
    for row, t in enumerate(years(days)):
        if t > before:
            drift, decay, covariance = model.transition(before, t)
            shocks = rng.multivariate_normal(np.zeros(len(drift)), covariance, paths, method="eigh")
            states, before = drift + states @ decay.T + shocks, t
        intercept, loadings = model.pricing(t, np.array([t]) if last is None else years([last]))
        prices[row] = np.exp(intercept[0] + states @ loadings[0])
    return pd.DataFrame(prices, days.rename("date")).rename_axis(columns="path")
