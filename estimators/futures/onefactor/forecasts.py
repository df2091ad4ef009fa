"""Plain and anchored forecasts of log prices, from the filtered spot."""

import numpy as np
import pandas as pd

from estimators.arrays import Vector
from estimators.futures.base import ANCHORED, PLAIN
from estimators.futures.onefactor.formula import Formula
from estimators.futures.onefactor.spot import predict_spot
from estimators.futures.quotes import Quotes
from estimators.futures.targets import Targets


def _means(
    formula: Formula, log_spot: pd.Series, targets: Targets, trend: Vector | float = 0.0
) -> tuple[Vector, Vector, Vector]:
    """The plain and the anchored mean, and the variance at the horizon over that at one step.

    trend: taken off the spot's expected move, but never so much that the move turns round. After a
    rally the fitted pull to the mean is as spurious as the drift, and would be left on its own.
    """
    origin, t, T, rank = targets.origin, targets.t, targets.T, targets.rank
    x = log_spot.to_numpy()[np.searchsorted(log_spot.index.to_numpy(), origin.date)]
    expected, growth = predict_spot(formula.params, x, targets.horizon)
    expected = expected - np.clip(trend, np.minimum(expected - x, 0), np.maximum(expected - x, 0))
    plain = formula.loading(t, T) * expected + formula.intercept(t, T, rank)
    today = formula.loading(origin.t, origin.T) * x + formula.intercept(origin.t, origin.T, rank)
    return plain, plain + origin.log_price - today, growth


def step_variances(formula: Formula, log_spot: pd.Series, quotes: Quotes) -> Vector:
    """By rank, the mean square of the anchored forecast's one-step error within the sample."""
    by_rank = np.argsort(quotes.rank, kind="stable")
    before, after = by_rank[:-1], by_rank[1:]
    same = (quotes.contract[before] == quotes.contract[after]) & (
        np.diff(quotes.rank[by_rank]) == 0
    )
    origin, later = quotes.take(before[same]), quotes.take(after[same])
    steps = np.diff(np.searchsorted(log_spot.index.to_numpy(), quotes.date[by_rank]))[same]
    targets = Targets(origin, steps, later.date, later.expiry, later.rank)
    _, anchored, growth = _means(formula, log_spot, targets)
    squares = (later.log_price - anchored) ** 2 / growth
    return np.array(
        [
            squares[rows].mean() if rows.any() else formula.params["ar_sigma"] ** 2
            for rows in (later.rank == rank for rank in formula.layout.ranks)
        ]
    )


def forecast_moments(
    formula: Formula,
    log_spot: pd.Series,
    step_variance: Vector,
    targets: Targets,
    trend: Vector | float = 0.0,
) -> dict[str, tuple[Vector, Vector]]:
    plain, anchored, growth = _means(formula, log_spot, targets, trend)
    variance = growth * step_variance[np.searchsorted(formula.layout.ranks, targets.rank)]
    # The filter's own variance takes pricing errors to be fresh each day and as small as in the
    # sample. They persist, and grow after it, so the plain forecast misses by the last one as well.
    return {PLAIN: (plain, variance + (plain - anchored) ** 2), ANCHORED: (anchored, variance)}
