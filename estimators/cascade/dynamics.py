"""A cascade at given parameters, and what follows from them without any data."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.cascade.pricing import discretise, scales

PREMIUM_YEARS = (2, 5, 10)


@dataclass(frozen=True, eq=False)
class Curve:
    """Yields at m maturities: risk_neutral + term_premium + loadings @ (x − θ)."""

    loadings: Matrix
    risk_neutral: Vector
    term_premium: Vector

    @property
    def mean(self) -> Vector:
        return self.risk_neutral + self.term_premium

    def yields(self, deviations: Matrix) -> Matrix:
        """At factors x − θ of shape (periods, n): (periods, m)."""
        return np.asarray(self.mean + deviations @ self.loadings.T)


@dataclass(frozen=True, eq=False)
class Cascade:
    """Factors are numbered from the slowest; the last is the short rate. Time is in years.

    means: where the safeguard acted, the x − θ to which the factors revert over time.
    """

    params: Mapping[str, float]
    factors: int
    means: Vector | None = None

    @cached_property
    def _scales(self) -> tuple[Vector, Vector]:
        k, b, sigma, s = (float(self.params[name]) for name in ("k", "b", "sigma", "s"))
        return scales(k, b, sigma, s, self.factors)

    @property
    def speeds(self) -> Vector:
        return self._scales[0]

    @property
    def vols(self) -> Vector:
        return self._scales[1]

    @property
    def half_lives(self) -> Vector:
        return np.asarray(np.log(2) / self.speeds)

    @property
    def long_run_means(self) -> Vector:
        """Risk-neutral mean of each factor: θ − γ Σ_{i≤j} σ_i / κ_i."""
        return self.params["theta"] - self.params["gamma"] * np.cumsum(self.vols / self.speeds)

    @property
    def long_yield(self) -> float:
        """The yield's limit as the maturity grows: θ^Q_n − ½ Σ σ_j² / κ_j²."""
        return float(self.long_run_means[-1] - np.sum((self.vols / self.speeds) ** 2) / 2)

    def curve(self, maturities: Vector) -> Curve:
        """As in ACM, the risk-neutral yield is the yield at γ = 0, convexity included.

        With `means` it is the mean expected short rate alone: such fits inflate σ to bend the long
        end, so their convexity is no fact about the short rate.
        """
        years, theta = np.array(maturities, dtype=np.float64), self.params["theta"]
        _, _, loadings, exposure, convexity = discretise(self.speeds, self.vols, 1 / 12, years)
        own = Curve(loadings, theta - convexity, -self.params["gamma"] * exposure)
        if self.means is None:
            return own
        expected = theta + self.means[-1] - loadings @ self.means
        return Curve(loadings, expected, own.mean - expected)

    def expected_moves(self, deviations: Vector, maturities: Vector, years: float) -> Vector:
        """Of these yields over so many years, from the factors x − θ."""
        decay, _, loadings = discretise(self.speeds, self.vols, years, np.array(maturities))[:3]
        gap = deviations if self.means is None else deviations - self.means
        return np.asarray(loadings @ (decay @ gap - gap))

    def responses(self, horizons: Vector) -> Matrix:
        """a_j(τ), the short rate's response to a unit shock to factor j: (horizons, n)."""
        none = np.empty(0)
        return np.array([discretise(self.speeds, self.vols, h, none)[0][-1] for h in horizons])

    def quantities(self, longest: float) -> dict[str, float]:
        """The figures derived from the parameters. Premia go no further than `longest` years."""
        years = [year for year in PREMIUM_YEARS if year <= longest + 1e-6]
        premia = self.curve(np.array(years)).term_premium
        return {
            "theta_q": float(self.long_run_means[-1]),
            "long_yield": self.long_yield,
            "slowest_half_life": float(self.half_lives[0]),
            "fastest_half_life": float(self.half_lives[-1]),
            **{f"term_premium_{y}y_bp": 1e4 * float(p) for y, p in zip(years, premia, strict=True)},
        }
