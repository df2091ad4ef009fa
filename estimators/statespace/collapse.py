"""A wide cross-section, collapsed to as many quotes as there are states and regressors.

Errors of one variance stay independent under any rotation of the quotes. So each period's quotes
are rotated until only the first q depend on the state or on β. The filter sees those, and the rest
add their sum of squares to the likelihood (Jungbacker and Koopman, 2015). Nothing is approximated.

The rotation is modified Gram–Schmidt, which is Householder's method on the quotes below q more that
are zero and load on nothing. It is thus orthogonal however collinear the loadings are, and however
few quotes a period has. The density of those q zeros is taken out again.
"""

import numpy as np

from estimators.arrays import Indices, Matrix, Vector
from estimators.compiled import kernel
from estimators.statespace.recursion import Arrays
from estimators.statespace.simd import (
    add_row,
    dot,
    inlined,
    no_unrolling,
    non_allocating,
    padded_zeros,
    run_time,
)

_WIDEST_NARROW = 24
_PERIODS_AT_ONCE = 4
_UNDERFLOW = 1e-290


def worth_collapsing(quotes: int, states: int) -> bool:
    """Whether so many quotes a period are filtered faster once collapsed."""
    return quotes > max(_WIDEST_NARROW, 4 * states)


def is_wide(system: Arrays) -> bool:
    """Whether the model is constant, has one positive error variance, and is worth collapsing."""
    Z, _, h = system[:3]
    return (
        worth_collapsing(*Z.shape[1:])
        and all(len(array) == 1 for array in system[:6])
        and bool(h[0, 0] > 0 and np.all(h == h[0, 0]))
    )


@kernel
def collapse(y: Matrix, stretch_ends: Indices, system: Arrays) -> tuple[Matrix, Arrays, Vector]:
    """The q quotes of each period, their model, and what the period's log-likelihood must lose.

    `system` must be one that `is_wide`. The new Z and d have an entry for each stretch.
    """
    no_unrolling()
    Z, d, h, T, c, Q, first_mean, first_covariance = system
    periods, m = y.shape
    rows, n = first_mean.shape
    q, variance, stretches = n + rows - 1, h[0, 0], 0
    for t in range(periods):
        stretches += stretch_ends[t] == t + 1
    loadings, means = np.empty((stretches, q, n)), np.empty((stretches, rows, q))
    quotes, rest, variances = np.empty((periods, q)), np.empty(periods), np.empty((1, q))
    columns, work = padded_zeros(q, m), padded_zeros(q + _PERIODS_AT_ONCE, m)
    weights, lengths = np.empty((len(work), q)), np.empty(q)
    for i in range(q):
        variances[0, i] = variance
        for j in range(m):
            columns[i, j] = Z[0, j, i] if i < n else d[0, 1 + i - n, j]

    start, log_scale = run_time(0), np.log(2 * np.pi * variance) / 2
    for stretch in range(stretches):
        end, count = stretch_ends[start], _copy_quoted(work, columns, y[start])
        for i in range(q):
            square = dot(work, i, i, run_time(0), work.shape[1])
            lengths[i] = 0.0 if square < _UNDERFLOW else np.sqrt(square)
            _project(work, i, lengths[i], i + 1, q, weights)
            means[stretch, 0, i] = 0.0
            for column in range(q):
                entry = weights[column, i] if column > i else lengths[i] * (column == i)
                if column < n:
                    loadings[stretch, i, column] = entry
                else:
                    means[stretch, 1 + column - n, i] = entry
        for first in range(start, end, _PERIODS_AT_ONCE):
            last = q + min(_PERIODS_AT_ONCE, end - first)
            for row in range(q, last):
                _copy_surprises(work[row], y[first + row - q], d[0, 0])
            for i in range(q):
                _project(work, i, lengths[i], q, last, weights)
            for row in range(q, last):
                t, squares = first + row - q, dot(work, row, row, run_time(0), work.shape[1])
                rest[t] = (count - q) * log_scale + squares / (2 * variance)
                for i in range(q):
                    quotes[t, i] = weights[row, i]
        start = end
    return quotes, (loadings, means, variances, T, c, Q, first_mean, first_covariance), rest


@inlined
def _project(work: Matrix, pivot: int, length: float, first: int, end: int, out: Matrix) -> None:
    """Move what rows `first` to `end` have along row `pivot` to that column of `out`."""
    inverse = 1.0 / length if length != 0.0 else 0.0
    for row in range(first, end):
        out[row, pivot] = inverse * dot(work, row, pivot, run_time(0), work.shape[1])
    for row in range(first, end):
        add_row(work, row, -inverse * out[row, pivot], work, pivot)


@non_allocating
def _copy_quoted(out: Matrix, columns: Matrix, quotes: Vector) -> int:
    """`columns` with zeros for the missing quotes. Gives the number of the others."""
    count = 0
    for j in range(len(quotes)):
        count += not np.isnan(quotes[j])
    for i in range(len(columns)):
        for j in range(len(quotes)):
            entry = columns[i, j]
            out[i, j] = 0.0 if np.isnan(quotes[j]) else entry
    return count


@non_allocating
def _copy_surprises(out: Vector, quotes: Vector, intercept: Vector) -> None:
    for j in range(len(quotes)):
        surprise = quotes[j] - intercept[j]
        out[j] = 0.0 if np.isnan(quotes[j]) else surprise
