"""The Kalman recursion in square-root form. `kalman.py` is its interface for Python callers.

A covariance is held as a root S with P = S'S, so no variance can turn negative. A period is two
orthogonal triangularisations, with F = U'U the covariance of the innovations:

    [ √h    0 ]     [ U  G  ]          [ √Q   ]     [ S of the next period ]
    [ SZ'   S ]  →  [ 0  S⁺ ]          [ S⁺T' ]  →  [ 0                    ]

The mean is carried as several rows: the first for the data, and one for each regressor.
"""

import numpy as np

from estimators.arrays import Array, Indices, Matrix, Vector
from estimators.compiled import kernel
from estimators.statespace.lanes import (
    LANES,
    add_row,
    cholesky,
    dot,
    fused,
    inner,
    load,
    multiply,
    padded,
    padded_zeros,
    spread,
    store,
)

Arrays = tuple[Array, Array, Array, Array, Array, Array, Matrix, Matrix]
"""Z (·, m, n), d (·, r, m), h (·, m), T (·, n, n), c (·, r, n), Q (·, n, n), the first mean (r, n)
and the first covariance (n, n). A leading axis has one entry, or one per period; r is 1 + k."""

_SETTLED = 1e-11
_COLLINEAR = 1e-22
_LOG_2PI = float(np.log(2 * np.pi))


@kernel
def recurse(
    y: Matrix, stretch_ends: Indices, system: Arrays, states: Array, generate: bool
) -> tuple[Matrix, Vector]:
    """Standardised innovations (r, periods × padded m), and each period's ½ log det 2πF.

    stretch_ends: for each period, the first later one in which other quotes are missing.
    states: (periods, 1 + n, n), to be given each filtered mean above its root; or empty.
    generate: read `y` as standardised innovations, and overwrite it with the quotes they imply.
    """
    Z, d, h, T, c, Q, first_mean, first_covariance = system
    periods, m = y.shape
    rows, n = first_mean.shape
    split = padded(m)
    constant = len(Z) == len(d) == len(h) == len(T) == len(c) == len(Q) == 1
    may_coast = constant and len(states) == 0 and not generate

    design, transition = padded_zeros(n, split + n), padded_zeros(n, n)
    mean, root, next_root = padded_zeros(rows, n), padded_zeros(n, n), padded_zeros(n, n)
    shock_root, moved = padded_zeros(n, n), padded_zeros(n, n)
    joint_mean, joint_root = padded_zeros(rows, split + n), padded_zeros(n, split + n)
    error_root, gains = padded_zeros(m, split + n), padded_zeros(m, split + n)
    innovations, log_scales = padded_zeros(rows, periods * split), np.empty(periods)
    cholesky(root, first_covariance)
    for i in range(n):
        design[i, split + i] = 1.0
        for row in range(rows):
            mean[row, i] = first_mean[row, i]

    t = 0
    while t < periods:
        if t < len(Z):
            _transpose(design, Z[t])
        if t < len(h):
            for j in range(m):
                error_root[j, j] = np.sqrt(h[t, j])
        multiply(joint_root, root, np.intp(0), design)
        multiply(joint_mean, mean, np.intp(0), design)
        for j in range(m):
            for row in range(rows):
                joint_mean[row, j] += d[min(t, len(d) - 1), row, j]
            if not generate:
                joint_mean[0, j] -= y[t, j]

        log_scale, scale = 0.0, 1.0
        for j in range(m):
            if np.isnan(y[t, j]):
                continue
            deviation = _reflect(gains, error_root, joint_root, j)
            for row in range(rows):
                surprise = y[t, j] if generate else -joint_mean[row, j] / deviation
                innovations[row, t * split + j] = surprise
                add_row(joint_mean, row, surprise, gains, j)
            if generate:
                y[t, j] = joint_mean[0, j]
            log_scale += _LOG_2PI / 2
            scale *= deviation
            if not 1e-100 < scale < 1e100:
                log_scale, scale = log_scale + np.log(scale), 1.0
        log_scales[t] = log_scale + np.log(scale)
        if len(states):
            for j in range(n):
                states[t, 0, j] = joint_mean[0, split + j]
                for i in range(n):
                    states[t, 1 + i, j] = joint_root[i, split + j]

        t += 1
        if t == periods:
            break
        if t == 1 or len(T) > 1:
            _transpose(transition, T[min(t, len(T) - 1)])
        if t == 1 or len(Q) > 1:
            cholesky(shock_root, Q[min(t, len(Q) - 1)])
        multiply(moved, joint_root, split, transition)
        multiply(mean, joint_mean, split, transition)
        for j in range(n):
            _reflect(next_root, shock_root, moved, j)
            for row in range(rows):
                mean[row, j] += c[min(t, len(c) - 1), row, j]
        root, next_root = next_root, root

        end = stretch_ends[t - 1]
        if may_coast and end - t > LANES and _settled(root, next_root):
            step = _steady_step(y[t], design, gains, transition)
            _coast(y, t, end, step, d[0], c[0], mean, innovations)
            for later in range(t, end):
                log_scales[later] = log_scales[t - 1]
            t = end
    return innovations, log_scales


@kernel
def concentrate(innovations: Matrix) -> tuple[Vector, float]:
    """The regressors' GLS coefficients, and the sum of squares of the first row at them.

    By modified Gram–Schmidt, in place: the first row becomes the innovations at the coefficients.
    A regressor that earlier ones explain gets the coefficient zero.
    """
    rows = len(innovations)
    weights, sizes = padded_zeros(rows, rows), np.empty(rows)
    for row in range(rows):
        weights[row, row] = 1.0
        sizes[row] = dot(innovations, row, row) if 1 < row else 0.0
    for pivot in range(1, rows):
        size = dot(innovations, pivot, pivot)
        if size <= _COLLINEAR * sizes[pivot]:
            continue
        for row in range(rows):
            if row == 0 or row > pivot:
                slope = dot(innovations, row, pivot) / size
                add_row(innovations, row, -slope, innovations, pivot)
                add_row(weights, row, -slope, weights, pivot)
    return weights[0, 1:rows], dot(innovations, np.intp(0), np.intp(0))


@inner
def _transpose(out: Matrix, matrix: Matrix) -> None:
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            out[j, i] = matrix[i, j]


@inner
def _reflect(out: Matrix, triangle: Matrix, dense: Matrix, j: int) -> float:
    """Householder: fold column j of `dense` into row j of `triangle`, which goes to `out`."""
    pivot = triangle[j, j]
    square = pivot * pivot
    for i in range(len(dense)):
        square += dense[i, j] * dense[i, j]
    norm = np.sqrt(square)
    inverse = 1.0 / norm if norm != 0.0 else 0.0
    shrink = -1.0 / (pivot + norm) if norm != 0.0 else 0.0
    # From the right, because column j gives the weights and is overwritten with its block.
    block = dense.shape[1] - LANES
    while block + LANES > j:
        old = load(triangle, j, block)
        new = fused(pivot, old, spread(0.0))
        for i in range(len(dense)):
            new = fused(dense[i, j], load(dense, i, block), new)
        store(out, j, block, fused(inverse, new, spread(0.0)))
        change = fused(shrink, fused(inverse, new, old), spread(0.0))
        for i in range(len(dense)):
            store(dense, i, block, fused(dense[i, j], change, load(dense, i, block)))
        block -= LANES
    return float(norm)


@inner
def _settled(root: Matrix, previous: Matrix) -> bool:
    for j in range(len(root)):
        for i in range(j + 1):
            if not abs(root[i, j] - previous[i, j]) <= _SETTLED * root[j, j]:
                return False
    return True


@inner
def _steady_step(quotes: Vector, design: Matrix, gains: Matrix, transition: Matrix) -> Matrix:
    """A whole period as one matrix: from [d − y, mean] to [innovations, next mean]."""
    m, n = len(quotes), len(design)
    split = padded(m)
    joint, step = padded_zeros(m + n, split + n), padded_zeros(m + n, split + n)
    for i in range(n):
        add_row(joint, m + i, 1.0, design, i)
    for j in range(m):
        if not np.isnan(quotes[j]):
            joint[j, j] = 1.0
            for row in range(m + n):
                step[row, j] = -joint[row, j] / gains[j, j]
                add_row(joint, row, step[row, j], gains, j)
    moved = padded_zeros(m + n, n)
    multiply(moved, joint, split, transition)
    for row in range(m + n):
        for i in range(n):
            step[row, split + i] = moved[row, i]
    return step


@inner
def _coast(
    y: Matrix,
    start: int,
    end: int,
    step: Matrix,
    d: Matrix,
    c: Matrix,
    mean: Matrix,
    innovations: Matrix,
) -> None:
    """Carry the means from `start` to `end` with the gain held at its steady state."""
    m, n = d.shape[1], c.shape[1]
    split = padded(m)
    offset, recent = padded_zeros(len(mean), split + n), padded_zeros(np.intp(2), n)
    for row in range(len(mean)):
        for j in range(m):
            if not np.isnan(y[start, j]):
                add_row(offset, row, d[row, j], step, j)
        for i in range(n):
            offset[row, split + i] += c[row, i]
            recent[start & 1, i] = mean[row, i]
        for t in range(start, end):
            now = t & 1
            for block in range(0, step.shape[1], LANES):
                result = load(offset, row, block)
                for j in range(m if row == 0 else 0):
                    quote = y[np.uintp(t), j]
                    if not np.isnan(quote):
                        result = fused(-quote, load(step, j, block), result)
                for i in range(n):
                    result = fused(recent[now, i], load(step, m + i, block), result)
                if block < split:
                    store(innovations, row, t * split + block, result)
                else:
                    store(recent, 1 - now, block - split, result)
        for i in range(n):
            mean[row, i] = recent[end & 1, i]
