"""A one-factor model from the valuation date on, for curves, paths and options.

The factor is the log spot's departure from its expected path: dx = −κ x dt + σ dW, from zero. So
ln F(u, T) = ln F(now, T) + D x_u − ½ D² Var(x_u), whichever seasonal terms the contract has.
"""

import numpy as np

from estimators.arrays import Indices, Matrix, Vector
from estimators.futures.onefactor.formula import Formula
from estimators.futures.pricing import Dynamics
from estimators.futures.quotes import Quotes
from panels.errors import InputError

_HALF_A_DAY = 0.5 / 365.25


def dynamics(formula: Formula, quotes: Quotes, rank: int | None = None) -> Dynamics:
    """As of the last date of `quotes`, which are of the fitted ranks and have a spot.

    rank: the one whose seasonal terms price every expiry, in place of each contract's own.
    """
    kappa, sigma = formula.params["kappa"], formula.params["sigma"]
    today = quotes.take(quotes.date == quotes.date[-1])
    now, log_spot = float(today.t[0]), float(today.log_spot[0])

    def variance(span: float) -> float:
        return float(-(sigma**2) * np.expm1(-2 * kappa * span) / (2 * kappa))

    def pricing(u: float, T: Vector) -> tuple[Vector, Matrix]:
        t, D = np.full(len(T), now), np.exp(-kappa * (T - u))
        ranks = _ranks(formula, today, T) if rank is None else np.full(len(T), rank)
        curve = formula.loading(t, T) * log_spot + formula.intercept(t, T, ranks)
        return curve - D**2 * variance(u - now) / 2, D[:, None]

    def transition(t: float, u: float) -> tuple[Vector, Matrix, Matrix]:
        return np.zeros(1), np.exp([[-kappa * (u - t)]]), np.array([[variance(u - t)]])

    return Dynamics(today.days[0].date(), np.zeros(1), pricing, transition)


def _ranks(formula: Formula, today: Quotes, T: Vector) -> Indices:
    """The rank whose seasonal terms price each expiry."""
    nearest = np.abs(T[:, None] - today.T).argmin(axis=1)
    if not formula.layout.shared and (np.abs(T - today.T[nearest]) > _HALF_A_DAY).any():
        listed = ", ".join(np.datetime_as_string(today.expiry + np.timedelta64(12, "h"), "D"))
        raise InputError(
            f"Model {formula.layout.model} has seasonal terms for each rank, so it prices only the "
            f"fitted contracts, which expire on {listed}. For other expiries and for the spot, fit "
            "it with --seasonality shared, or price with from_quotes=True."
        )
    return np.asarray(today.rank[nearest])
