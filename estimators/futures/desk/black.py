"""Option values on lognormal futures: European, American, and on the spread between two."""

from functools import lru_cache

import numpy as np
from numpy.polynomial.chebyshev import chebfit, chebpts2, chebval
from scipy.special import ndtr, roots_legendre

from estimators.arrays import Array, Vector

_BOUNDARY_NODES, _ITERATIONS = 24, 40
_SHOCKS = np.linspace(-10, 10, 8001)
_DENSITY = np.exp(-(_SHOCKS**2) / 2) / np.exp(-(_SHOCKS**2) / 2).sum()
# Gauss's rule for ∫₀¹ du in the angle of u = sin²θ, which smooths a square root at either end.
_ANGLES, _WEIGHTS = roots_legendre(96)
_SHARES = np.sin(np.pi / 4 * (_ANGLES + 1)) ** 2
_WEIGHTS = _WEIGHTS * np.pi / 4 * np.sin(np.pi / 2 * (_ANGLES + 1))


def european_call(F: Array | float, K: Array | float, vol: float, t: float, r: float) -> Array:
    """Black's formula. With F and K swapped, this and `american_call` give the put."""
    up, down = _probabilities(np.log(F / K), vol * np.sqrt(t))
    return np.asarray(np.exp(-r * t) * (F * up - K * down))


def american_call(F: Array | float, K: Array | float, vol: float, t: float, r: float) -> Array:
    """The European value, and the interest that is earned beyond the exercise boundary."""
    european = european_call(F, K, vol, t, r)
    if r <= 0:
        return european
    boundary, F, K = _boundary(vol, t, r), np.asarray(F)[..., None], np.asarray(K)[..., None]
    wait = t * (1 - _SHARES)
    up, down = _probabilities(np.log(F / K) - _level(boundary, _SHARES), vol * np.sqrt(wait))
    interest = (r * t * np.exp(-r * wait) * (F * up - K * down)) @ _WEIGHTS
    is_due = np.log(F / K)[..., 0] >= _level(boundary, np.array(1.0))
    gain = (F - K)[..., 0]
    return np.where(is_due, gain, np.maximum(european + interest, gain))


@lru_cache(maxsize=8)
def _boundary(vol: float, t: float, r: float) -> Vector:
    """A Chebyshev series for (ln F*/K)², by Andersen, Lake and Offengenden's (2016) fixed point."""
    points = chebpts2(_BOUNDARY_NODES)
    shares = ((points[1:] + 1) / 2) ** 2
    left, level = t * shares, vol * np.sqrt(t * shares)
    growth = r * left[:, None] * np.exp(r * left[:, None] * _SHARES)
    for _ in range(_ITERATIONS):
        series = np.asarray(chebfit(points, np.append(0, level**2), _BOUNDARY_NODES - 1))
        gaps = _level(series, shares[:, None] * _SHARES) - level[:, None]
        later = _probabilities(gaps, vol * np.sqrt(left[:, None] * (1 - _SHARES)))
        at_end = _probabilities(-level, vol * np.sqrt(left))
        up, down = (end + (growth * on) @ _WEIGHTS for end, on in zip(at_end, later, strict=True))
        level = np.log(up / down)
    return series


def _level(series: Vector, share: Array) -> Array:
    """ln F*/K, with this share of the option's life left."""
    return np.asarray(np.sqrt(np.maximum(chebval(2 * np.sqrt(share) - 1, series), 0)))


def _probabilities(moneyness: Array, deviation: Array | float) -> tuple[Array, Array]:
    """Φ(d₁) and Φ(d₂)."""
    d1 = moneyness / np.maximum(deviation, 1e-100) + deviation / 2
    return ndtr(d1), ndtr(d1 - deviation)


def spread_call(
    F: Vector, K: Vector, vols: Vector, correlation: float, t: float, r: float
) -> Vector:
    """Of max(F₀ − F₁ − K, 0). Given the second price it is Black's, and that is integrated."""
    explained = np.sqrt(t) * vols * [correlation, 1]
    first, second = F[:, None] * np.exp(explained[:, None] * (_SHOCKS - explained[:, None] / 2))
    strike, rest = second + K[:, None], vols[0] * np.sqrt(max(1 - correlation**2, 0))
    calls = european_call(first, np.where(strike > 0, strike, 1.0), rest, t, 0.0)
    return np.asarray(np.exp(-r * t) * np.where(strike > 0, calls, first - strike) @ _DENSITY)
