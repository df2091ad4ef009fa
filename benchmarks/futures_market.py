"""Futures panels simulated from known one-factor parameters.

The formula is written here a second time, in sines and cosines, so that a study or a test that uses
it does not take the estimator's word for it.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from estimators.arrays import Indices, Vector
from panels.ranks import ranked
from panels.types import SPOT, FuturesPanel

Params = Mapping[str, float]


def in_years(dates: pd.Series | pd.DatetimeIndex) -> Vector:
    return np.asarray((dates - pd.Timestamp("2000-01-01")) / pd.Timedelta(days=365.25))


def seasonal_level(params: Params, time: Vector, rank: Indices | int = 0) -> Vector:
    """f(time): the shared terms, and those of each price's own rank."""
    level = np.zeros(np.shape(time))
    for name in (name.removesuffix("_x") for name in params if name.endswith("_x")):
        if name != "swing":
            angle = 2 * np.pi * params[f"{name}_frequency"] * time
            term = params[f"{name}_x"] * np.cos(angle) - params[f"{name}_y"] * np.sin(angle)
            level += term if name.startswith("season") else term * (rank == int(name[1]))
    return level


def reversion_level(params: Params, time: Vector) -> Vector:
    angle = 2 * np.pi * params.get("swing_frequency", 0.0) * time
    x, y = params.get("swing_x", 0.0), params.get("swing_y", 0.0)
    return params["alpha"] + x * np.cos(angle) - y * np.sin(angle)


def log_futures(params: Params, t: Vector, T: Vector, rank: Indices, log_spot: Vector) -> Vector:
    kappa, omega = params["kappa"], 2 * np.pi * params.get("swing_frequency", 0.0)
    x, y, D = params.get("swing_x", 0.0), params.get("swing_y", 0.0), np.exp(-kappa * (T - t))

    def swing(time: Vector) -> Vector:
        cos, sin = np.cos(omega * time), np.sin(omega * time)
        parts = x * (kappa * cos + omega * sin) + y * (omega * cos - kappa * sin)
        return np.asarray(kappa * parts / (kappa**2 + omega**2))

    return np.asarray(
        D * (log_spot - seasonal_level(params, t, rank) - swing(t))
        + seasonal_level(params, T, rank)
        + swing(T)
        + params["alpha"] * (1 - D)
        + params["sigma"] ** 2 * (1 - D**2) / (4 * kappa)
    )


@dataclass(frozen=True)
class Errors:
    """Pricing errors: a persistent part that follows each contract through its rolls, and noise.

    persistence: from one date to the next.  correlation: of the persistent parts of two contracts.
    burst: how many times larger the shocks are in the sample's first quarter.
    """

    size: float = 0.01
    persistence: float = 0.97
    correlation: float = 0.7
    noise: float = 0.002
    burst: float = 1.0


def simulate_panel(
    params: Params,
    seed: int,
    errors: Errors = Errors(),
    *,
    years: int = 4,
    months_apart: int = 3,
    ranks: int = 6,
) -> FuturesPanel:
    """Daily quotes from 2015 on: the spot, and the nearest futures."""
    rng = np.random.default_rng(seed)
    days = pd.bdate_range("2015-01-01", f"{2014 + years}-12-31")
    t, step = in_years(days), 1 / 261
    decay, level = np.exp(-params["kappa"] * step), reversion_level(params, t)
    moves = (1 - decay) * (level - 3.0) + params["sigma"] * step**0.5 * rng.normal(size=len(t))
    log_spot = 3.0 + lfilter([1], [1, -decay], moves) + seasonal_level(params, t)

    first = pd.Timestamp("2015-12-15") - pd.DateOffset(months=12 - months_apart)
    count = years * 12 // months_apart + ranks + 1
    expiries = pd.date_range(first, periods=count, freq=pd.DateOffset(months=months_apart))
    day, rank = np.repeat(np.arange(len(t)), ranks), np.tile(np.arange(1, ranks + 1), len(t))
    contract = expiries.searchsorted(days, side="right")[day] + rank - 1
    persistent = _persistent_errors(rng, errors, len(t), count)[day, contract]
    log_price = log_futures(params, t[day], in_years(expiries)[contract], rank, log_spot[day])
    futures = {
        "date": days[day],
        "contract": expiries.strftime("%b%y")[contract],
        "expiry": expiries[contract],
        "price": np.exp(log_price + persistent + errors.noise * rng.normal(size=len(day))),
    }
    spot = {"date": days, "contract": SPOT, "price": np.exp(log_spot)}
    quotes = pd.concat([pd.DataFrame(spot), pd.DataFrame(futures)], ignore_index=True)
    return FuturesPanel(ranked(quotes), "simulated", simulated=True)


def _persistent_errors(rng: np.random.Generator, errors: Errors, dates: int, count: int) -> Vector:
    rho, share = errors.persistence, errors.correlation
    shocks = share**0.5 * rng.normal(size=(dates, 1))
    shocks = shocks + (1 - share) ** 0.5 * rng.normal(size=(dates, count))
    shocks[1:] *= (1 - rho**2) ** 0.5
    shocks[: dates // 4] *= errors.burst
    return np.asarray(errors.size * lfilter([1], [1, -rho], shocks, axis=0))
