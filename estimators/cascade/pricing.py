"""The cascade's transition and bond prices, accurate over the whole parameter box.

    dx_j = κ_j (x_(j−1) − x_j) dt + σ_j dW_j,    x_0 = θ,    r = x_n

With z = x − θ, a yield is θ + B(τ)'z/τ − γ Σ_j σ_j ∫B_j/τ − ½ Σ_j σ_j² ∫B_j²/τ.

The closed form divides by differences of speeds, and cancels catastrophically near b = 1. Here the
state gains one element, ∫z_n dt, whose loadings and variance over τ are the B and Σσ²∫B² above.
Its law over a very short span comes from a Taylor series, and over longer ones by doubling, which
adds only positive terms.
"""

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.compiled import kernel
from estimators.statespace.simd import (
    add_row,
    helper,
    multiply,
    no_unrolling,
    padded_zeros,
    plain_or_helper,
    run_time,
)

_SHORT = 0.125
_TERMS = 13
_SAME = 1e-14

Span = tuple[Matrix, Matrix, Matrix]
"""Over some time, the extended state's decay, its covariance and, as one row, its response to a
drift of σ_j in each factor."""


@plain_or_helper
def scales(k: float, b: float, sigma: float, s: float, n: int) -> tuple[Vector, Vector]:
    """Speeds κ_j = k b^(j−1) and volatilities σ_j = σ b^((j−1)s): (n,) each."""
    no_unrolling()
    speeds, vols = np.empty(n), np.empty(n)
    speeds[0], vols[0], growth = k, sigma, b**s
    for j in range(1, n):
        speeds[j], vols[j] = speeds[j - 1] * b, vols[j - 1] * growth
    return speeds, vols


@plain_or_helper
def stationary_covariance(speeds: Vector, vols: Vector) -> Matrix:
    """The P of K P + P K' = diag σ², which the cascade's shape lets us solve entry by entry."""
    no_unrolling()
    n = len(speeds)
    P = np.empty((n, n))
    for i in range(n):
        for j in range(i + 1):
            inflow = vols[i] * vols[i] if i == j else 0.0
            inflow += speeds[i] * P[i - 1, j] if i else 0.0
            inflow += speeds[j] * P[i, j - 1] if j else 0.0
            P[i, j] = P[j, i] = inflow / (speeds[i] + speeds[j])
    return P


@kernel
def discretise(
    speeds: Vector, vols: Vector, dt: float, maturities: Vector
) -> tuple[Matrix, Matrix, Matrix, Vector, Vector]:
    """The transition e^(−K dt) and its covariance, (n, n); then for the m maturities the loadings
    B/τ (m, n), the exposure Σσ_j∫B_j/τ (m,) and the convexity ½Σσ_j²∫B_j²/τ (m,)."""
    no_unrolling()
    n, m = len(speeds), len(maturities)
    h = dt
    while h * speeds[n - 1] > _SHORT:
        h /= 2
    bonds, moments = padded_zeros(m, n + 1), padded_zeros(m, run_time(2))
    work, spare = padded_zeros(n + 1, n + 1), padded_zeros(n + 1, n + 1)
    counts, remainders, longest = np.empty(m), np.empty(m), dt
    for i in range(m):
        bonds[i, n], longest = 1.0, max(longest, maturities[i])
        counts[i], remainders[i] = np.floor(maturities[i] / h + 0.5), 0.0
        if abs(maturities[i] - counts[i] * h) > _SAME * maturities[i]:
            counts[i] = np.floor(maturities[i] / h)
            remainders[i] = maturities[i] - counts[i] * h
    # Whole months leave only two different remainders on a grid of weeks or weekdays.
    for first in range(m):
        remainder = remainders[first]
        if remainder != 0.0:
            span = _short_span(speeds, vols, remainder)
            for i in range(first, m):
                if remainders[i] != 0.0 and abs(remainders[i] - remainder) <= _SAME * maturities[i]:
                    _lengthen(bonds, moments, i, span, work)
                    remainders[i] = 0.0

    span = decay, covariance, response = _short_span(speeds, vols, h)
    transition, shocks = np.empty((n, n)), np.empty((n, n))
    while h <= longest * (1 + 1e-12):
        for i in range(n if h == dt else 0):
            for j in range(n):
                transition[i, j], shocks[i, j] = decay[i, j], covariance[i, j]
        for i in range(m):
            half = np.floor(counts[i] / 2)
            if counts[i] > 2 * half:
                _lengthen(bonds, moments, i, span, work)
            counts[i] = half
        h *= 2
        _double(decay, covariance, response, work, spare)
        # Squaring would lose a slow factor's decay, which rounds to 1 over a fast one's span.
        for j in range(n):
            decay[j, j] = np.exp(-speeds[j] * h)

    loadings, exposure, convexity = np.empty((m, n)), np.empty(m), np.empty(m)
    for i in range(m):
        exposure[i], convexity[i] = moments[i, 0] / maturities[i], moments[i, 1] / maturities[i] / 2
        for j in range(n):
            loadings[i, j] = bonds[i, j] / maturities[i]
    return transition, shocks, loadings, exposure, convexity


@helper
def _short_span(speeds: Vector, vols: Vector, h: float) -> Span:
    """With A the drift matrix: Σ (Ah)^p/p!, and its integrals on diag σ² and on σ."""
    no_unrolling()
    size = len(speeds) + 1
    decay, covariance = padded_zeros(size, size), padded_zeros(size, size)
    response, response_term = padded_zeros(run_time(1), size), padded_zeros(run_time(1), size)
    decay_term, covariance_term = padded_zeros(size, size), padded_zeros(size, size)
    for j in range(size):
        decay_term[j, j] = 1.0
    for j in range(size - 1):
        covariance_term[j, j], response_term[0, j] = vols[j] * vols[j] * h, vols[j] * h
    for p in range(1, _TERMS + 1):
        add_row(response, run_time(0), 1.0, response_term, run_time(0))
        for i in range(size - 1, -1, -1):
            add_row(decay, i, 1.0, decay_term, i)
            add_row(covariance, i, 1.0, covariance_term, i)
            out, into = _rates(speeds, i)
            above = max(i - 1, 0)
            response_term[0, i] = (into * response_term[0, above] - out * response_term[0, i]) * (
                h / (p + 1)
            )
            for j in range(i, -1, -1):
                out_j, into_j = _rates(speeds, j)
                decay_term[i, j] = (into * decay_term[above, j] - out * decay_term[i, j]) * (h / p)
                covariance_term[i, j] = (
                    into * covariance_term[max(above, j), min(above, j)]
                    + into_j * covariance_term[i, max(j - 1, 0)]
                    - (out + out_j) * covariance_term[i, j]
                ) * (h / (p + 1))
    for i in range(size):
        for j in range(i):
            covariance[j, i] = covariance[i, j]
    return decay, covariance, response


@helper
def _rates(speeds: Vector, i: int) -> tuple[float, float]:
    """−A[i, i] and A[i, i − 1]."""
    if i == len(speeds):
        return 0.0, 1.0
    return speeds[i], speeds[i] if i else 0.0


@helper
def _double(
    decay: Matrix, covariance: Matrix, response: Matrix, work: Matrix, spare: Matrix
) -> None:
    no_unrolling()
    size, first = len(decay), run_time(0)
    for i in range(size - 1, -1, -1):
        carried = 0.0
        for j in range(size):
            carried += decay[i, j] * response[0, j]
            spare[j, i] = decay[i, j]
        response[0, i] += carried
    multiply(work, covariance, first, spare)
    multiply(spare, decay, first, work)
    multiply(work, decay, first, decay)
    for i in range(size):
        add_row(covariance, i, 1.0, spare, i)
        for j in range(i):
            decay[i, j] = work[i, j]


@helper
def _lengthen(bonds: Matrix, moments: Matrix, i: int, span: Span, work: Matrix) -> None:
    """Add `span` to the life of bond i, whose row is [B, 1] and whose moments are the two sums."""
    no_unrolling()
    decay, covariance, response = span
    for j in range(work.shape[1]):
        work[0, j] = work[1, j] = 0.0
    for j in range(len(decay)):
        add_row(work, run_time(0), bonds[i, j], decay, j)
        add_row(work, run_time(1), bonds[i, j], covariance, j)
    for j in range(len(decay)):
        moments[i, 0] += bonds[i, j] * response[0, j]
        moments[i, 1] += bonds[i, j] * work[1, j]
        bonds[i, j] = work[0, j]
