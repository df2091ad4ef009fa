"""The Kalman recursion as a kernel. `kalman.py` is its interface for Python callers.

The mean is carried as several rows: the first for the data, and one for each regressor.
"""

import numpy as np

from estimators.arrays import Array, Indices, Matrix, Vector
from estimators.compiled import kernel
from estimators.statespace.simd import (
    add_row,
    cholesky,
    dot,
    inlined,
    multiply,
    no_unrolling,
    padded,
    padded_empty,
    padded_zeros,
    run_time,
    transpose,
)
from estimators.statespace.square_root import (
    Period,
    half_log_determinant,
    settled,
    update_covariance,
)
from estimators.statespace.steady_state import (
    filter_at_steady_gain,
    find_steady_state,
    integrate_out,
    steady_step,
)

Arrays = tuple[Array, Array, Array, Array, Array, Array, Matrix, Matrix]
"""Z (·, m, n), d (·, r, m), h (·, m), T (·, n, n), c (·, r, n), Q (·, n, n), the first mean (r, n)
and the first covariance (n, n). A leading axis has one entry, or one per period; r is 1 + k.
Z and d may instead both have one per stretch of periods that lack the same quotes."""

BY_PERIOD, TOTALS, GENERATE = range(3)

_COLLINEAR = 1e-22
# After so many periods only the slow directions are unsettled, and only those need extra rows.
_BURN_IN = 14
_LONG_STRETCH = 48
_SHORT_STRETCH = 8


@kernel
def run_filter(
    y: Matrix, stretch_ends: Indices, system: Arrays, states: Array, task: int
) -> tuple[Matrix, Vector]:
    """Standardised innovations (r, periods × padded m), and each period's ½ log det 2πF.

    stretch_ends: for each period, the first later one in which other quotes are missing.
    states: (periods, 1 + n, n), to be given each filtered mean above its root; or empty.
    task: `BY_PERIOD`; `TOTALS`, where only sums and inner products over all periods need be right;
        or `GENERATE`, to read `y` as innovations and overwrite it with the quotes they imply.
    """
    no_unrolling()
    Z, d, h, T, c, Q, first_mean, first_covariance = system
    periods, m = y.shape
    rows, n = first_mean.shape
    split = padded(m)
    by_period = max(len(Z), len(d)) == periods or max(len(h), len(T), len(c), len(Q)) > 1
    may_hold_gain = not by_period and len(states) == 0 and task != GENERATE

    period = Period(
        padded_zeros(n, split + n),
        padded_zeros(m, split + n),
        padded_zeros(n, n),
        padded_zeros(n, n),
        padded_zeros(m, split + n),
        padded_zeros(n, split + n),
        padded_zeros(n, n),
        padded_zeros(n, n),
    )
    means, joint = padded_zeros(rows + n, n), padded_zeros(rows, split + n)
    mean, excess, root = means[:rows], means[rows:], padded_zeros(n, n)
    innovations = padded_empty(rows + n if task == TOTALS else rows, periods * split)
    log_scales = np.empty(periods)
    cholesky(root, first_covariance)
    for i in range(n):
        period.design[i, split + i] = 1.0
        for row in range(rows):
            mean[row, i] = first_mean[row, i]

    t, stretch_start, entry = run_time(0), 0, run_time(-1)
    while t < periods:
        quotes, end = y[t], stretch_ends[t]
        stretch_start = stretch_start if t and stretch_ends[t - 1] == end else t
        if t == 0 or by_period or (t == stretch_start and len(Z) > 1):
            entry += 1
            _set_model(period, system, entry)
        rank = -1
        worth_solving = t - stretch_start == _BURN_IN < end - t - _LONG_STRETCH
        if may_hold_gain and task == TOTALS and worth_solving:
            rank = find_steady_state(period, quotes, root, excess)
        if rank < 0:
            update_covariance(period, root, quotes)
            if may_hold_gain and end - t > _SHORT_STRETCH and settled(period.next_root, root):
                rank = 0
        log_scale = half_log_determinant(period.gains, quotes)
        for i in range(n):
            for j in range(n):
                root[i, j] = period.next_root[i, j]

        if rank >= 0:
            carried, step = means[: rows + rank], steady_step(period, quotes)
            intercept = d[min(entry, len(d) - 1)]
            filter_at_steady_gain(y, t, end, step, intercept, c[0], carried, innovations)
            for later in range(t, end):
                log_scales[later] = log_scale
            log_scales[t] += integrate_out(innovations, t * split, end * split, carried, rows, root)
            t = end
            continue
        log_scales[t] = log_scale
        intercept, drift = d[min(entry, len(d) - 1)], c[min(t + 1, len(c) - 1)]
        _update_means(period, mean, joint, intercept, drift, quotes, innovations, t, task)
        for j in range(n if len(states) else 0):
            states[t, 0, j] = joint[0, split + j]
            for i in range(n):
                states[t, 1 + i, j] = period.filtered[i, split + j]
        t += 1
    return innovations[:rows], log_scales


@kernel
def concentrate(innovations: Matrix) -> tuple[Vector, float]:
    """The regressors' GLS coefficients, and the sum of squares of the first row at them.

    By modified Gram–Schmidt, in place: the first row becomes the innovations at the coefficients.
    A regressor that earlier ones explain gets the coefficient zero.
    """
    no_unrolling()
    (rows, end), first = innovations.shape, run_time(0)
    weights, sizes = padded_zeros(rows, rows), np.empty(rows)
    for row in range(rows):
        weights[row, row] = 1.0
        sizes[row] = dot(innovations, row, row, first, end) if row > 1 else 0.0
    for pivot in range(1, rows):
        size = dot(innovations, pivot, pivot, first, end)
        if size <= _COLLINEAR * sizes[pivot]:
            continue
        for row in range(rows):
            if row == 0 or row > pivot:
                slope = dot(innovations, row, pivot, first, end) / size
                add_row(innovations, row, -slope, innovations, pivot)
                add_row(weights, row, -slope, weights, pivot)
    return weights[0, 1:rows], dot(innovations, first, first, first, end)


@inlined
def _set_model(period: Period, system: Arrays, t: int) -> None:
    no_unrolling()
    Z, _, h, T, _, Q, _, _ = system
    m, n = Z.shape[1:]
    transpose(period.design, Z[min(t, len(Z) - 1)], n)
    for j in range(m):
        period.error_root[j, j] = np.sqrt(h[min(t, len(h) - 1), j])
    transpose(period.transition, T[min(t + 1, len(T) - 1)], n)
    cholesky(period.shock_root, Q[min(t + 1, len(Q) - 1)])


@inlined
def _update_means(
    period: Period,
    mean: Matrix,
    joint: Matrix,
    intercept: Matrix,
    drift: Matrix,
    quotes: Vector,
    innovations: Matrix,
    t: int,
    task: int,
) -> None:
    """One period of each row of `mean`. The filtered means are left in `joint`."""
    no_unrolling()
    gains, split, rows = period.gains, padded(len(quotes)), len(mean)
    multiply(joint, mean, run_time(0), period.design)
    for j in range(split):
        if j >= len(quotes) or np.isnan(quotes[j]):
            for row in range(rows):
                innovations[row, np.uintp(t * split + j)] = 0.0
            continue
        inverse = 1.0 / gains[j, j]
        for row in range(rows):
            expected = joint[row, j] + intercept[row, j]
            surprise = ((quotes[j] if row == 0 else 0.0) - expected) * inverse
            if task == GENERATE:
                surprise, quotes[j] = quotes[j], expected + quotes[j] * gains[j, j]
            innovations[row, np.uintp(t * split + j)] = surprise
            add_row(joint, row, surprise, gains, j)
    multiply(mean, joint, split, period.transition)
    for row in range(rows):
        for i in range(drift.shape[1]):
            mean[row, i] += drift[row, i]
