"""The model's parameters, and the bond prices that follow from them. Time is in months.

Every quantity is affine in the factors, and is handled as its loadings on Z = [1, X].
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Self

import numpy as np

from estimators.acm.algebra import largest_root
from estimators.arrays import Indices, Matrix, Vector

Span = tuple[int, int]
"""The months at which a rate starts and ends: (0, n) is the n-month yield."""
Spans = Sequence[Span] | Indices


@dataclass(frozen=True, eq=False)
class Parameters:
    """For K factors.

    mu (K,), phi (K, K), covariance (K, K): μ, Φ and Σ of the VAR.
    prices_of_risk (K, K + 1): Λ = [λ₀, λ₁].
    delta (K + 1,): the short rate per month is δ'Z.
    error_variance: σ², of the errors in excess returns.
    pricing_covariance: the Σ of bond prices, where a safeguard has given the VAR another.
    """

    mu: Vector
    phi: Matrix
    covariance: Matrix
    prices_of_risk: Matrix
    delta: Vector
    error_variance: float
    pricing_covariance: Matrix | None = None

    @property
    def pricing_phi(self) -> Matrix:
        """Φ − λ₁: the factors' persistence under the pricing measure."""
        return self.phi - self.prices_of_risk[:, 1:]

    @cached_property
    def root(self) -> float:
        """The largest modulus among the roots of Φ."""
        return largest_root(self.phi)

    def risk_neutral(self) -> Self:
        return self._risk_neutral

    @cached_property
    def _risk_neutral(self) -> Self:
        none = np.zeros(self.prices_of_risk.shape)
        return replace(self, prices_of_risk=none, pricing_covariance=None)

    @cached_property
    def _log_prices(self) -> dict[int, Matrix]:
        """By the number of months. The safeguards, the checks and the tables ask for the same."""
        return {}

    def with_dynamics(self, mu: Vector, phi: Matrix) -> Self:
        """Another VAR under the same bond prices: the prices of risk take up the difference."""
        change = np.column_stack([mu - self.mu, phi - self.phi])
        return replace(self, mu=mu, phi=phi, prices_of_risk=self.prices_of_risk + change)

    def with_expectations(self, phi: Matrix, covariance: Matrix) -> Self:
        """A VAR around the sample's mean, with shocks of its own, under the same bond prices."""
        moved = self.with_dynamics(np.zeros_like(self.mu), phi)
        return replace(moved, covariance=covariance, pricing_covariance=self.covariance)

    def to_vector(self) -> Vector:
        parts = (getattr(self, field.name) for field in fields(self))
        return np.concatenate([part for part in parts if part is not None], axis=None)

    @classmethod
    def from_vector(cls, vector: Vector, k: int) -> Self:
        ends = accumulate([0, k, k * k, k * k, k * (k + 1), k + 1, 1, k * k])
        mu, phi, covariance, prices, delta, variance, rest = (
            vector[a:b] for a, b in pairwise(ends)
        )
        phi, covariance, prices = (values.reshape(k, -1) for values in (phi, covariance, prices))
        of_prices = rest.reshape(k, k) if len(rest) else None
        return cls(mu, phi, covariance, prices, delta, float(variance[0]), of_prices)


def powers(start: Vector | Matrix, matrix: Matrix, count: int) -> Matrix:
    """start · Mⁿ for n = 0 … count − 1, by doubling: (count, *start.shape)."""
    known = start.size // len(matrix)
    wanted = count * known
    rows = np.empty((2 * wanted + known, len(matrix)))
    rows[:known] = start
    while known < wanted:
        rows[:known].dot(matrix, rows[known : 2 * known])
        known, matrix = 2 * known, matrix.dot(matrix)
    return rows[:wanted].reshape(count, *start.shape)


def log_prices(p: Parameters, months: int) -> Matrix:
    """Row n is [A_n, B_n'], where ln P^(n) = A_n + B_n'X. Shape (months + 1, K + 1).

    B_n' = B_(n−1)'(Φ − λ₁) − δ₁'
    A_n  = A_(n−1) + B_(n−1)'(μ − λ₀) + ½(B_(n−1)'Σ B_(n−1) + σ²) − δ₀,   A₁ = −δ₀
    """
    if months in p._log_prices:
        return p._log_prices[months]
    loadings = np.zeros((months + 1, len(p.delta)))
    loadings[1:, 1:] = powers(-p.delta[1:], p.pricing_phi, months).cumsum(axis=0)
    b = loadings[:-1, 1:]
    covariance = p.covariance if p.pricing_covariance is None else p.pricing_covariance
    convexity = (np.vecdot(b.dot(covariance), b) + p.error_variance) / 2
    convexity[0] = 0
    loadings[1:, 0] = (b.dot(p.mu - p.prices_of_risk[:, 0]) + convexity - p.delta[0]).cumsum()
    loadings.flags.writeable = False
    p._log_prices[months] = loadings
    return loadings


def yield_spans(months: Sequence[int]) -> Indices:
    spans = np.zeros((len(months), 2), dtype=np.int64)
    spans[:, 1] = months
    return spans


def over_spans(prices: Matrix, spans: Spans) -> Matrix:
    """From loadings of log prices to those of the annual rate over each span: (K + 1, spans)."""
    start, end = np.asarray(spans).T
    return np.asarray(12 * (prices.take(start, 0) - prices.take(end, 0)).T / (end - start))


def rate_loadings(p: Parameters, spans: Spans) -> Matrix:
    spans = np.asarray(spans)
    return over_spans(log_prices(p, int(spans.max())), spans)


def premium_loadings(p: Parameters, spans: Spans) -> Matrix:
    return rate_loadings(p, spans) - rate_loadings(p.risk_neutral(), spans)


def transition(p: Parameters) -> Matrix:
    """E_t Z_(t+1) = transition @ Z_t."""
    return np.vstack([np.eye(1, len(p.delta)), np.column_stack([p.mu, p.phi])])


def short_rate_loadings(p: Parameters, months: int) -> Matrix:
    """Of the annual short rate expected 0 … months − 1 months ahead: (K + 1, months)."""
    return 12 * powers(p.delta, transition(p), months).T
