"""Tables of options and their Greeks. Vega and rho are per percentage point, theta per day."""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from estimators.arrays import Matrix, Vector
from estimators.futures.desk.black import american_call, european_call, spread_call
from estimators.futures.pricing import Day, Dynamics, from_today, futures_curve
from estimators.futures.quotes import years
from panels.errors import InputError

Style = Literal["european", "american"]
Strikes = float | Sequence[float]

_CALLS = {"european": european_call, "american": american_call}
_BUMP, _RATE_BUMP = 2e-3, 1e-4


def options_table(
    model: Dynamics, strikes: Strikes, exercise: Day, expiry: Day, rate: float, style: Style
) -> pd.DataFrame:
    K = _numbers(strikes)
    if not (K > 0).all():
        raise InputError(f"A strike must be a positive price; got {strikes}.")
    if style not in _CALLS:
        raise InputError(f'The style cannot be "{style}". Choose {" or ".join(_CALLS)}.')
    (F,), covariance, t = _legs(model, exercise, [expiry], rate)
    vol, call = float(np.sqrt(max(covariance[0, 0], 0))), _CALLS[style]

    def value(dF: float = 0, dvol: float = 0, dt: float = 0, dr: float = 0) -> Matrix:
        terms = vol + dvol, t + dt, rate + dr
        return np.array([call(F + dF, K, *terms), call(K, F + dF, *terms)])

    step = 5 * _BUMP * F * np.clip(vol * t**0.5, _BUMP, 1)
    greeks = {
        "delta": _slope(lambda h: value(dF=h), step / 10),
        "gamma": (value(dF=step) - 2 * value() + value(dF=-step)) / step**2,
        "vega": _slope(lambda h: value(dvol=h), _BUMP * max(vol, _BUMP)) / 100,
        "theta": -_slope(lambda h: value(dt=h), _BUMP * t) / 365.25,
        "rho": _slope(lambda h: value(dr=h), _RATE_BUMP) / 100,
    }
    return _table(K, value(), {"futures": F, "volatility": vol}, greeks)


def spreads_table(
    model: Dynamics,
    strikes: Strikes,
    exercise: Day,
    expiries: tuple[Day, Day],
    rate: float,
    rho: float,
) -> pd.DataFrame:
    """rho: the two futures' correlation."""
    K, (F, covariance, t) = _numbers(strikes), _legs(model, exercise, expiries, rate)
    if pd.Timestamp(expiries[0]) == pd.Timestamp(expiries[1]):
        raise InputError(f"Both contracts of the spread expire on {expiries[0]}. Give two.")
    vols = np.sqrt(np.maximum(np.diag(covariance), 1e-16))
    if not -1 <= rho <= 1:
        raise InputError(f"The correlation is {rho}. Give a number from -1 to 1.")

    def value(dF: Vector | float = 0, dvol: float = 0, dt: float = 0, dr: float = 0) -> Matrix:
        prices, time, r = F + dF, t + dt, rate + dr
        calls = spread_call(prices, K, vols * (1 + dvol / vols[0]), rho, time, r)
        return np.array([calls, calls - np.exp(-r * time) * (prices[0] - prices[1] - K)])

    of_ratio = np.sqrt(max(vols @ vols - 2 * rho * vols.prod(), 0))
    step, (first, second) = 5 * _BUMP * F.min() * np.clip(of_ratio * t**0.5, _BUMP, 1), np.eye(2)
    greeks = {
        "delta": _slope(lambda h: value(dF=h * first), step),
        "delta_against": _slope(lambda h: value(dF=h * second), step),
        "vega": _slope(lambda h: value(dvol=h), _BUMP * vols[0]) / 100,
        "theta": -_slope(lambda h: value(dt=h), _BUMP * t) / 365.25,
        "rho": _slope(lambda h: value(dr=h), _RATE_BUMP) / 100,
    }
    about = {"futures": F[0], "volatility": vols[0], "against": F[1], "against_volatility": vols[1]}
    return _table(K, value(), {**about, "spread": F[0] - F[1], "correlation": rho}, greeks)


def covariance_until(model: Dynamics, exercise: Day, expiries: Sequence[Day]) -> Matrix:
    """Of these futures' log prices, a year."""
    return _legs(model, exercise, expiries, 0.0)[1]


def _numbers(strikes: Strikes) -> Vector:
    try:
        found = np.atleast_1d(np.asarray(strikes, dtype=np.float64))
    except (TypeError, ValueError):
        found = np.array([])
    if found.ndim != 1 or not found.size or not np.isfinite(found).all():
        raise InputError(f"A strike must be a number; got {strikes}.")
    return found


def _legs(
    model: Dynamics, exercise: Day, expiries: Sequence[Day], rate: float
) -> tuple[Vector, Matrix, float]:
    """The prices, the covariance a year of their logs until the exercise, and the years to it."""
    if not abs(rate) < 1:
        raise InputError(f"The rate is {rate}. Give it as a decimal: 0.03 for 3%.")
    u = float(years(from_today(model.today, exercise, "exercise date"))[0])
    curve = futures_curve(model, list(expiries))
    T = years(curve["expiry"])
    if not model.now < u <= T.min():
        raise InputError(
            f"The exercise date is {exercise}. It must be after the valuation date, {model.today}, "
            f"and no later than the future's expiry, {curve['expiry'].min().date()}."
        )
    return curve["price"].to_numpy(), model.covariance(u, T) / (u - model.now), u - model.now


def _slope(value: Callable[[float], Matrix], step: float) -> Matrix:
    return (value(step) - value(-step)) / (2 * step)


def _table(
    strikes: Vector, values: Matrix, about: dict[str, float], greeks: dict[str, Matrix]
) -> pd.DataFrame:
    sides = {
        f"{side}_{name}": pair[place]
        for place, side in enumerate(("call", "put"))
        for name, pair in greeks.items()
    }
    call, put = np.maximum(values, 0)
    return pd.DataFrame({"strike": strikes, "call": call, "put": put, **about, **sides})
