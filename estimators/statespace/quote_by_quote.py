"""The innovations of a wide cross-section, one quote at a time, at a cost linear in its width."""

import numpy as np

from estimators.arrays import Indices, Matrix, Vector
from estimators.compiled import kernel
from estimators.statespace.recursion import Arrays
from estimators.statespace.simd import (
    add_row,
    cholesky,
    inlined,
    multiply,
    no_unrolling,
    padded_zeros,
    run_time,
    transposed,
)
from estimators.statespace.square_root import householder, settled


@kernel
def convert(y: Matrix, stretch_ends: Indices, system: Arrays, generate: bool) -> None:
    """Overwrite quotes with their standardised innovations or, to `generate`, the reverse.

    The model must be constant and have no regressors.
    """
    no_unrolling()
    Z, d, h, T, c, Q, first_mean, first_covariance = system
    (periods, m), n, zero = y.shape, Z.shape[2], run_time(0)
    transition, gains, scales = transposed(T[0], n), padded_zeros(m, n), np.empty(m)
    root, next_root, shock_root = padded_zeros(n, n), padded_zeros(n, n), padded_zeros(n, n)
    filtered, moved, exposure = padded_zeros(n, n), padded_zeros(n, n), np.empty(n)
    mean, next_mean = padded_zeros(run_time(1), n), padded_zeros(run_time(1), n)
    cholesky(next_root, first_covariance)
    cholesky(shock_root, Q[0])
    for i in range(n):
        mean[0, i] = first_mean[0, i]

    for t in range(periods):
        if t == 0 or stretch_ends[t - 1] == t or not settled(next_root, root):
            for i in range(n):
                for j in range(n):
                    root[i, j] = filtered[i, j] = next_root[i, j]
            for j in range(m):
                if not np.isnan(y[t, j]):
                    scales[j] = _observe(filtered, Z[0, j], h[0, j], gains, j, exposure)
            multiply(moved, filtered, zero, transition)
            for j in range(n):
                householder(next_root, shock_root, moved, j)
        for j in range(m):
            if np.isnan(y[t, j]):
                continue
            expected = d[0, 0, j]
            for i in range(n):
                expected += Z[0, j, i] * mean[0, i]
            surprise = y[t, j] if generate else (y[t, j] - expected) * (1.0 / scales[j])
            y[t, j] = expected + surprise * scales[j] if generate else surprise
            add_row(mean, zero, surprise, gains, j)
        multiply(next_mean, mean, zero, transition)
        for i in range(n):
            mean[0, i] = next_mean[0, i] + c[0, 0, i]


@inlined
def _observe(
    root: Matrix, loadings: Vector, variance: float, gains: Matrix, j: int, exposure: Vector
) -> float:
    """Reflect one quote into `root`, and its gain into row j: the deviation of its innovation."""
    no_unrolling()
    n, square = len(root), variance
    for i in range(n):
        total = 0.0
        for k in range(n):
            total += root[i, k] * loadings[k]
        exposure[i], gains[j, i] = total, 0.0
        square += total * total
    scale = np.sqrt(square)
    inverse, shrink = 1.0 / scale, -1.0 / (scale + np.sqrt(variance))
    for i in range(n):
        add_row(gains, j, exposure[i] * inverse, root, i)
    for i in range(n):
        add_row(root, i, exposure[i] * shrink, gains, j)
    return float(scale)
