"""Curves, paths and options for any model whose log futures price is linear in Gaussian factors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from scipy.special import ndtr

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


def _from_today(model: Dynamics, days: Day | Sequence[Day], what: str) -> pd.DatetimeIndex:
    try:
        index = pd.DatetimeIndex([days] if isinstance(days, date | str) else days)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {what} is not a date ({error}). Write it as 2026-12-14.") from None
    if index.empty or index.hasnans:
        raise InputError(f"The {what} is missing. Give a date such as 2026-12-14.")
    if index.min().date() < model.today:
        raise InputError(
            f"The {what} {index.min().date()} is before the valuation date, {model.today}. "
            "Give a later date, or cut the panel earlier."
        )
    return index


def futures_curve(model: Dynamics, expiries: Day | Sequence[Day]) -> pd.DataFrame:
    expiry = _from_today(model, expiries, "expiry")
    intercept, loadings = model.pricing(model.now, years(expiry))
    price = np.exp(intercept + loadings @ model.state)
    return pd.DataFrame({"expiry": expiry, "years": years(expiry) - model.now, "price": price})


def simulate_paths(
    model: Dynamics, dates: Day | Sequence[Day], expiry: Day | None, paths: int, seed: int
) -> pd.DataFrame:
    days = _from_today(model, dates, "date to simulate").unique().sort_values()
    last = None if expiry is None else _from_today(model, expiry, "expiry")[0]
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


def european_options(
    model: Dynamics, strikes: float | Sequence[float], exercise: Day, expiry: Day, rate: float
) -> pd.DataFrame:
    strike = np.atleast_1d(np.asarray(strikes, dtype=np.float64))
    if not (np.isfinite(strike) & (strike > 0)).all():
        raise InputError(f"A strike must be a positive price; got {strikes}.")
    if not abs(rate) < 1:
        raise InputError(f"The rate is {rate}. Give it as a decimal: 0.03 for 3%.")
    u = float(years(_from_today(model, exercise, "exercise date"))[0])
    T = years(_from_today(model, expiry, "expiry"))
    if not model.now < u <= T[0]:
        raise InputError(
            f"The exercise date is {exercise}. It must be after the valuation date, {model.today}, "
            f"and no later than the future's expiry, {expiry}."
        )
    forward = float(futures_curve(model, expiry)["price"].iloc[0])
    loading = model.pricing(u, T)[1][0]
    deviation = np.sqrt(max(loading @ model.transition(model.now, u)[2] @ loading, 0.0))
    d1 = np.log(forward / strike) / max(deviation, 1e-100) + deviation / 2
    d2 = d1 - deviation
    discount = np.exp(-rate * (u - model.now))
    columns = {
        "strike": strike,
        "call": discount * (forward * ndtr(d1) - strike * ndtr(d2)),
        "put": discount * (strike * ndtr(-d2) - forward * ndtr(-d1)),
        "futures": forward,
        "volatility": deviation / np.sqrt(u - model.now),
    }
    return pd.DataFrame(columns)
