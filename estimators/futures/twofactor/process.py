"""The one Gaussian process behind all four two-factor models, in closed form.

    dx = (m − y) dt + σ₁ dW₁,    dy = (b − κy) dt + σ₂ dW₂,    dW₁ dW₂ = ρ dt

    ln F(t, T) = x − H y + (m* + r) τ − b* J + ½ Var(x_T) + G(T),    τ = T − t

x is the log spot and y the convenience yield, each without its seasonal term, and (m* + r, b*) are
the risk-neutral drifts. In these coordinates nothing diverges as κ goes to zero, where a market of
pure cost of carry puts it.
"""

from dataclasses import dataclass
from math import factorial
from typing import Self

import numpy as np
from numpy.typing import NDArray

from estimators.arrays import Array, Matrix, Vector

# Below this κh the closed forms of J and K lose digits, and eight terms of their series lose none.
SMALL = 0.03
SERIES = np.array(
    [np.array([n + 3, 2 ** (n + 2) - 2]) * (-1) ** n / factorial(n + 3) for n in range(8)]
)


@dataclass(frozen=True, eq=False)
class Spans:
    """Lengths of time h (n,), in years, with D = e^(−κh), H = (1 − D)/κ, J = ∫H and K = ∫H²."""

    h: Vector
    D: Vector
    H: Vector
    J: Vector
    K: Vector

    @classmethod
    def of(cls, kappa: float, h: Vector) -> Self:
        z = kappa * h
        H = -np.expm1(-z) / kappa
        J = (h - H) / kappa
        K = (J - H**2 / 2) / kappa
        small = z < SMALL
        short, series = h[small], np.vander(z[small], len(SERIES), increasing=True) @ SERIES
        J[small], K[small] = short**2 * series[:, 0], short**3 * series[:, 1]
        return cls(h, 1 - kappa * H, H, J, K)

    def decay(self) -> Array:
        """How (x, y) at the end depends on (x, y) at the start: (n, 2, 2)."""
        return _matrices(1.0, -self.H, 0.0, self.D)

    def drift(self) -> Array:
        """How (x, y) at the end depends on the drifts (m, b): (n, 2, 2)."""
        return _matrices(self.h, -self.J, 0.0, self.H)

    def spot_variance(self, shocks: Matrix) -> Vector:
        """The variance of x at the end. `shocks` is the covariance of (dx, dy) a year."""
        return np.asarray(shocks[0, 0] * self.h - 2 * shocks[0, 1] * self.J + shocks[1, 1] * self.K)

    def covariance(self, shocks: Matrix) -> Array:
        """The covariance of (x, y) at the end: (n, 2, 2)."""
        xy = shocks[0, 1] * self.H - shocks[1, 1] * self.H**2 / 2
        yy = shocks[1, 1] * self.H * (1 + self.D) / 2
        return _matrices(self.spot_variance(shocks), xy, xy, yy)


def _matrices(xx: Vector | float, xy: Vector, yx: Vector | float, yy: Vector) -> Array:
    stacked = np.empty((len(yy), 2, 2))
    stacked[:, 0, 0], stacked[:, 0, 1], stacked[:, 1, 0], stacked[:, 1, 1] = xx, xy, yx, yy
    return stacked


def angular(frequency: float, harmonics: int) -> NDArray[np.complex128]:
    """inω, for each harmonic of a frequency in cycles a year."""
    return 2j * np.pi * frequency * np.arange(1, harmonics + 1, dtype=np.complex128)


def seasonal_basis(frequency: float, harmonics: int, T: Vector, derivative: int = 0) -> Matrix:
    """Σ_n Re[g_n e^(inωT)], or a derivative, per unit of Re g_1, Im g_1, ...: (times, parts)."""
    inw = angular(frequency, harmonics)
    return np.asarray(inw**derivative * np.exp(T[:, None] * inw)).conj().view(np.float64)


@dataclass(frozen=True, eq=False)
class Process:
    """The process at given parameters.

    shocks: the covariance of (dx, dy) a year.
    coefficients: m, b, m*, b*, then the real and imaginary parts of each g_n in the seasonal term
        G(T) = Σ_n Re[g_n e^(inω(T − origin))].
    """

    kappa: float
    shocks: Matrix
    frequency: float
    origin: float
    coefficients: Vector

    def seasonal(self, T: Vector, derivative: int = 0) -> Vector:
        g = self.coefficients[4:]
        return seasonal_basis(self.frequency, len(g) // 2, T - self.origin, derivative) @ g

    def pricing(self, t: Vector | float, T: Vector, r: Vector | float) -> tuple[Vector, Matrix]:
        """a (n,) and B (n, 2) in ln F(t, T) = a + B (x, y)."""
        spans = Spans.of(self.kappa, T - t)
        drift = spans.drift()[:, 0] @ self.coefficients[2:4] + r * spans.h
        convexity = spans.spot_variance(self.shocks) / 2
        return drift + convexity + self.seasonal(T), spans.decay()[:, 0]

    def transition(self, h: Vector, r: float | None = None) -> tuple[Matrix, Array, Array]:
        """c, A and Q in (x, y)′ = c + A (x, y) + N(0, Q) over each span. With `r`, risk-neutral."""
        spans = Spans.of(self.kappa, h)
        drifts = self.coefficients[:2] if r is None else self.coefficients[2:4] + np.array([r, 0])
        return spans.drift() @ drifts, spans.decay(), spans.covariance(self.shocks)

    def carry(self, t: Vector) -> Vector:
        """The slope of ln F at τ = 0, without its part r − y."""
        return np.asarray(self.coefficients[2] + self.shocks[0, 0] / 2 + self.seasonal(t, 1))
