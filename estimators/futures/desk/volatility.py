"""A model's shocks set beside the contracts' own returns, or estimated from them."""

from dataclasses import replace
from datetime import date, timedelta
from numbers import Real
from typing import Literal

import numpy as np
import pandas as pd

from estimators.arrays import Indices, Matrix, Vector
from estimators.futures.desk.request import MOST_VOLATILE
from estimators.futures.pricing import Dynamics
from estimators.futures.quotes import Quotes, select_quotes, years
from panels.errors import InputError
from panels.types import Panel

Volatility = Literal["fitted", "realised"] | float | None

_FAINT = 0.01
_RECENT, _FEWEST_RETURNS, _INSTANT = timedelta(days=183), 15, 1e-6


def require_volatility(volatility: object) -> None:
    is_number = isinstance(volatility, Real) and 0 < float(volatility) <= MOST_VOLATILE
    if not is_number and volatility not in (None, "fitted", "realised"):
        raise InputError(
            f"The volatility cannot be {volatility!r}. Give fitted, realised, or a decimal: 0.45 "
            "for 45% a year."
        )


def shocks_of(model: Dynamics) -> Matrix:
    """The covariance of the factors' shocks a year."""
    return model.transition(model.now, model.now + _INSTANT)[2] / _INSTANT


def _loadings(model: Dynamics, quotes: Quotes, before: Indices, after: Indices) -> Matrix:
    return model.pricing(model.now, model.now + (quotes.tau[before] + quotes.tau[after]) / 2)[1]


def realised_shocks(model: Dynamics, quotes: Quotes) -> tuple[Matrix, float] | None:
    """From each day's regression of the returns on the loadings; None from too few days.

    The number is the larger ratio between the volatilities that they and the model's own give:
    to the contracts, and to the spot.
    """
    before, after = quotes.successive()
    B, day = _loadings(model, quotes, before, after), quotes.day[after]
    normal = np.zeros((len(quotes.days), B.shape[1], B.shape[1]))
    moments = np.zeros((*normal.shape[:2], 1))
    np.add.at(normal, day, B[:, :, None] * B[:, None])
    np.add.at(
        moments[..., 0], day, B * (quotes.log_price[after] - quotes.log_price[before])[:, None]
    )
    usable = np.flatnonzero(np.bincount(day, minlength=len(normal)) >= B.shape[1])
    if len(usable) < _FEWEST_RETURNS:
        return None
    # A factor that the contracts hardly show would get all their noise, many times over. So the
    # spot counts as a faint further contract, which moves as the others do on average.
    spot = model.pricing(model.now, np.array([model.now]))[1]
    normal += _FAINT * np.outer(*[spot[0] - B.mean(axis=0)] * 2)
    moves, t = (np.linalg.pinv(normal[usable]) @ moments[usable])[..., 0], years(quotes.days)
    shocks = moves.T @ moves / np.sum(t[usable] - t[usable - 1])
    both = [[np.sum(L @ S * L) + 1e-100 for S in (shocks, shocks_of(model))] for L in (B, spot)]
    return shocks, float(np.exp(np.abs(np.diff(np.log(both))).max() / 2))


def scaled(
    model: Dynamics, volatility: float, until: pd.Timestamp, expiry: pd.Timestamp
) -> Dynamics:
    """With every shock in one proportion, so that this future has this volatility until then."""
    u = max(float(years(np.datetime64(until))), model.now + _INSTANT)
    own = model.covariance(u, np.maximum(years([expiry]), u))[0, 0] / (u - model.now)
    if not own > 0:
        raise InputError("The model gives this contract no volatility to scale. Choose another.")
    factor = volatility**2 / own

    def pricing(t: float, T: Vector) -> tuple[Vector, Matrix]:
        intercept, loadings = model.pricing(t, T)
        return intercept - (factor - 1) * np.diag(model.covariance(t, T)) / 2, loadings

    def transition(t: float, u: float) -> tuple[Vector, Matrix, Matrix]:
        drift, decay, covariance = model.transition(t, u)
        return drift, decay, factor * covariance

    return replace(model, pricing=pricing, transition=transition)


def recent_returns(panel: Panel, model: Dynamics) -> pd.DataFrame:
    """Those of six months, or of enough dates."""
    days = panel.dates[panel.dates <= pd.Timestamp(model.today)]
    first: date = min(model.today - _RECENT, days[-2 * _FEWEST_RETURNS :][0].date())
    return returns_between(panel, model, first, model.today)


def returns_between(panel: Panel, model: Dynamics, first: date, last: date) -> pd.DataFrame:
    """By contract and date: the `years` that a return took, its `move` in logs, and for each factor
    the `model`'s loading on an independent shock of size 1."""
    quotes = select_quotes(panel.between(first, last))
    before, after = quotes.successive()
    values, vectors = np.linalg.eigh(shocks_of(model))
    exposures = _loadings(model, quotes, before, after) @ vectors * np.sqrt(np.maximum(values, 0))
    return (
        pd.DataFrame(exposures)
        .add_prefix("model")
        .assign(
            date=quotes.date[after],
            contract=quotes.contract[after],
            years=quotes.t[after] - quotes.t[before],
            move=quotes.log_price[after] - quotes.log_price[before],
        )
        .set_index(["contract", "date"])
    )


def past_volatilities(
    returns: pd.DataFrame, contract: str, against: str = ""
) -> tuple[float, float]:
    """The model's and the realised one, on the same days; NaN from too few.

    With `against`, of the ratio of the two contracts' prices.
    """
    names = returns.index.get_level_values("contract")
    own = returns[names == contract].droplevel("contract")
    if against:
        other = returns[names == against].droplevel("contract").assign(years=0.0)
        own = (own - other).dropna()
    if len(own) < _FEWEST_RETURNS:
        return np.nan, np.nan
    modelled = np.average((own.filter(like="model") ** 2).sum(axis=1), weights=own["years"])
    return float(modelled**0.5), float(np.sqrt((own["move"] ** 2).sum() / own["years"].sum()))
