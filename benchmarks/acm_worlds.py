"""A three-factor affine economy with known premia, written out from the equations in loops.

It shares no code with the estimator, so the tests and the simulation study take it as the truth.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from panels.types import YieldPanel

MONTHS = np.arange(1, 121)


@dataclass(frozen=True)
class Economy:
    """Monthly, in decimals. The factors have mean zero; `roots` are their persistence."""

    roots: tuple[float, float, float] = (0.96, 0.9, 0.75)
    priced: bool = True
    delta0: float = 0.05 / 12
    delta1: np.ndarray = field(default_factory=lambda: np.full(3, 1 / 12))

    @property
    def phi(self):
        return np.diag(self.roots) + np.array([[0, 0.02, 0], [0, 0, 0.04], [0, 0, 0]])

    @property
    def covariance(self):
        correlation = np.array([[1, -0.4, 0.1], [-0.4, 1, -0.3], [0.1, -0.3, 1]])
        vols = np.array([0.003, 0.004, 0.003])
        return correlation * np.outer(vols, vols)

    @property
    def prices_of_risk(self):
        if not self.priced:
            return np.zeros((3, 4))
        return np.column_stack([[-2e-4, -1e-4, 0], self.phi - np.diag([0.997, 0.96, 0.85])])

    def log_prices(self, risk_neutral=False):
        """Row n is [A_n, B_n'], for n = 0 … 120."""
        prices = self.prices_of_risk * (not risk_neutral)
        drift, persistence, covariance = -prices[:, 0], self.phi - prices[:, 1:], self.covariance
        rows = [np.zeros(4)]
        for _ in MONTHS:
            a, b = rows[-1][0], rows[-1][1:]
            a = a + b @ drift + b @ covariance @ b / 2 - self.delta0
            rows.append(np.array([a, *(b @ persistence - self.delta1)]))
        return np.array(rows)

    def yields(self, factors, risk_neutral=False):
        prices = self.log_prices(risk_neutral)[1:]
        return -12 * (prices[:, 0] + factors @ prices[:, 1:].T) / MONTHS

    def premia(self, factors):
        return self.yields(factors) - self.yields(factors, risk_neutral=True)

    def factors(self, rng, months):
        """A stationary path: the first 400 months are thrown away."""
        path, phi = rng.multivariate_normal(np.zeros(3), self.covariance, months + 400), self.phi
        for t in range(1, len(path)):
            path[t] += phi @ path[t - 1]
        return path[400:]

    def panel(self, rng, months, noise=1e-6):
        """Month-end yields with independent errors of that size, and the factors behind them."""
        factors = self.factors(rng, months)
        yields = self.yields(factors) + rng.normal(0, noise, (months, len(MONTHS)))
        dates = pd.date_range("1970-01-31", periods=months, freq="ME", name="date")
        return YieldPanel(pd.DataFrame(yields, dates, MONTHS / 12), "economy", True), factors
