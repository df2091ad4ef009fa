"""Affine economies with known premia, written out from the equations in loops.

They share no code with the estimator, so the tests and the simulation study take them as the truth.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from panels.types import SurveyPanel, YieldPanel

MONTHS = np.arange(1, 121)
# As in the US: the months ahead, how often it is asked, and the size of its errors.
QUESTIONS = ((5, 7, 3, 0.0025), (11, 13, 3, 0.0030), (0, 119, 12, 0.0042))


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
        rows = [np.zeros(len(drift) + 1)]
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
        phi = self.phi
        path = rng.multivariate_normal(np.zeros(len(phi)), self.covariance, months + 400)
        for t in range(1, len(path)):
            path[t] += phi @ path[t - 1]
        return path[400:]

    def panel(self, rng, months, noise=1e-6):
        """Month-end yields with independent errors of that size, and the factors behind them."""
        factors = self.factors(rng, months)
        yields = self.yields(factors) + rng.normal(0, noise, (months, len(MONTHS)))
        dates = pd.date_range("1970-01-31", periods=months, freq="ME", name="date")
        return YieldPanel(pd.DataFrame(yields, dates, MONTHS / 12), "economy", True), factors

    def expected(self, factors, first, last):
        """The annual short rate's mean from `first` to `last` months ahead."""
        rates, phi = [], self.phi
        for _ in range(last + 1):
            rates.append(12 * (self.delta0 + factors @ self.delta1))
            factors = factors @ phi.T
        return np.mean(rates[first:], axis=0)

    def surveys(self, rng, dates, factors, rho, size=1.0):
        """Of the last 44 years. Errors have a monthly persistence of `rho`, and a correlation of
        0.6 between questions."""
        errors = rng.multivariate_normal(np.zeros(3), 0.6 + 0.4 * np.eye(3), len(dates))
        for t in range(1, len(dates)):
            errors[t] = rho * errors[t - 1] + (1 - rho**2) ** 0.5 * errors[t]
        answers = {
            f"{first}-{last}M": pd.Series(
                self.expected(factors, first, last) + size * usual * error, dates
            )[dates.month % every == 1]
            for (first, last, every, usual), error in zip(QUESTIONS, errors.T, strict=True)
        }
        return SurveyPanel(pd.DataFrame(answers).tail(176), "survey", True)


class Fitted(Economy):
    """An economy in which these estimated parameters are the truth."""

    def __init__(self, p):
        mean = np.append(1, np.linalg.solve(np.eye(len(p.mu)) - p.phi, p.mu))
        super().__init__(delta0=p.delta @ mean, delta1=p.delta[1:])
        self._p, self._mean = p, mean

    @property
    def phi(self):
        return self._p.phi

    @property
    def covariance(self):
        return self._p.covariance

    @property
    def prices_of_risk(self):
        prices = self._p.prices_of_risk
        return np.column_stack([prices @ self._mean, prices[:, 1:]])
