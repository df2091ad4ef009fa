"""Crossing a stretch of like periods with the gain held at its steady state.

Where a state is weakly observed, the covariance takes thousands of periods to settle. Yet it is the
steady one plus V'V, for a V of few rows: as if the state were off by V'u, with u ~ N(0, I). So the
steady filter is exact once each row of V is carried as one more regressor, and u is integrated out
at the end (de Jong's augmented filter). That gives the stretch's total, not each period's share.
"""

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.statespace.simd import (
    SIMD_WIDTH,
    add_row,
    add_row_slice,
    cholesky,
    dot,
    helper,
    load,
    multiply,
    multiply_add,
    no_unrolling,
    non_allocating,
    padded,
    padded_zeros,
    product,
    store,
    transposed,
)
from estimators.statespace.square_root import (
    SETTLED,
    Period,
    householder,
    settled,
    update_covariance,
)

_DOUBLINGS = 32
_GAP_SQUARED = (2 * SETTLED) ** 2
# Keeps a decaying row away from subnormal numbers, which some processors take very slowly.
_FLOOR = 1e-100


@helper
def steady_step(period: Period, quotes: Vector) -> Matrix:
    """A whole period as one joint matrix: from [d − y, mean] to [innovations, next mean]."""
    no_unrolling()
    design, gains = period.design, period.gains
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
    multiply(moved, joint, split, period.transition)
    for row in range(m + n):
        for i in range(n):
            step[row, split + i] = moved[row, i]
    return step


@helper
def find_steady_state(period: Period, quotes: Vector, root: Matrix, excess: Matrix) -> int:
    """Put `period` at its steady state and V in `excess`: the number of V's rows, or −1 for none.

    The fixed point comes from the doubling algorithm, in covariances, which can fail where roots do
    not. It is accepted only if a period of the square-root recursion leaves it as it is.
    """
    no_unrolling()
    m, n = len(quotes), len(root)
    update_covariance(period, period.shock_root, quotes)
    step = steady_step(period, quotes)[m:]
    decay = padded_zeros(n, n)
    information, growth = _gram(transposed(step, m), n), _gram(period.next_root, n)
    steady = _gram(period.shock_root, n)
    for i in range(n):
        add_row(growth, i, -1.0, steady, i)
        for j in range(n):
            decay[j, i] = step[i, padded(m) + j]
    _solve_riccati(decay, information, growth)

    gap, steady_root = _gram(root, n), padded_zeros(n, n)
    for i in range(n):
        add_row(steady, i, 1.0, growth, i)
        add_row(gap, i, -1.0, steady, i)
    cholesky(steady_root, steady)
    update_covariance(period, steady_root, quotes)
    return _low_rank_root(excess, gap, steady) if settled(period.next_root, steady_root) else -1


@helper
def _gram(rows: Matrix, columns: int) -> Matrix:
    no_unrolling()
    return product(transposed(rows, columns), rows)


@helper
def _solve_riccati(A: Matrix, G: Matrix, H: Matrix) -> None:
    """Turn H into the fixed point of D → H + A D (I + G D)⁻¹ A', composing the map with itself."""
    no_unrolling()
    n = len(A)
    for _ in range(_DOUBLINGS):
        reverse = transposed(A, n)
        system, solved_A, solved_H = product(H, G), transposed(reverse, n), product(H, reverse)
        for i in range(n):
            system[i, i] += 1.0
        _solve(system, solved_A, solved_H)
        more_H, more_G = product(A, solved_H), product(reverse, product(G, solved_A))
        A, done = product(A, solved_A), True
        for i in range(n):
            add_row(H, i, 1.0, more_H, i)
            add_row(G, i, 1.0, more_G, i)
            done = done and not abs(more_H[i, i]) > 1e-9 * abs(H[i, i])
        if done:
            return


@non_allocating
def _solve(system: Matrix, one: Matrix, other: Matrix) -> None:
    """Gauss–Jordan on two right-hand sides, in place. A bad pivot only gets the result rejected."""
    no_unrolling()
    for j in range(len(system)):
        inverse = 1.0 / system[j, j]
        for i in range(len(system)):
            if i != j:
                weight = -system[i, j] * inverse
                add_row(system, i, weight, system, j)
                add_row(one, i, weight, one, j)
                add_row(other, i, weight, other, j)
    for i in range(len(system)):
        inverse = 1.0 / system[i, i]
        for j in range(len(system)):
            one[i, j] *= inverse
            other[i, j] *= inverse


@non_allocating
def _low_rank_root(out: Matrix, gap: Matrix, scale: Matrix) -> int:
    """Pivoted Cholesky of `gap`, to a tiny part of `scale`: its rank, or −1 if it has no root."""
    no_unrolling()
    n, rank = len(gap), 0
    while rank < n:
        pivot, largest = -1, SETTLED
        for i in range(n):
            if gap[i, i] > largest * scale[i, i]:
                pivot, largest = i, gap[i, i] / scale[i, i]
        if pivot < 0:
            break
        deviation = np.sqrt(gap[pivot, pivot])
        for j in range(n):
            out[rank, j] = gap[pivot, j] / deviation
        for i in range(n):
            add_row(gap, i, -out[rank, i], out, rank)
        rank += 1
    for i in range(n):
        for j in range(n):
            if not gap[i, j] * gap[i, j] <= _GAP_SQUARED * scale[i, i] * scale[j, j]:
                return -1
    return rank


@helper
def filter_at_steady_gain(
    y: Matrix, start: int, end: int, step: Matrix, d: Matrix, c: Matrix, means: Matrix, out: Matrix
) -> None:
    """Carry `means` from `start` to `end`, innovations to `out`. Rows past d's get no input."""
    no_unrolling()
    m, n, rows = d.shape[1], c.shape[1], len(means)
    split = padded(m)
    offset, recent = padded_zeros(rows, split + n), padded_zeros(2 * rows, n)
    for row in range(rows):
        for j in range(m if row < len(d) else 0):
            if not np.isnan(y[start, j]):
                add_row(offset, row, d[row, j], step, j)
        for i in range(n):
            offset[row, split + i] += c[row, i] if row < len(d) else _FLOOR
        add_row(recent, (start & 1) * rows + row, 1.0, means, row)
    _iterate_means(y, start, end, step, offset, recent, out)
    for row in range(rows):
        for i in range(n):
            means[row, i] = recent[(end & 1) * rows + row, i]


@non_allocating
def _iterate_means(
    y: Matrix, start: int, end: int, step: Matrix, offset: Matrix, recent: Matrix, out: Matrix
) -> None:
    m, rows = y.shape[1], len(offset)
    n, split = len(step) - m, padded(m)
    for t in range(start, end):
        now = (t & 1) * rows
        for block in range(0, step.shape[1], SIMD_WIDTH):
            target, first, column = out, 0, t * split + block
            if block >= split:
                target, first, column = recent, rows - now, block - split
            for row in range(0, rows, 2):
                other = min(row + 1, rows - 1)
                upper, lower = load(offset, row, block), load(offset, other, block)
                for j in range(m if row == 0 else 0):
                    quote = y[np.uintp(t), j]
                    upper = multiply_add(
                        0.0 if np.isnan(quote) else -quote, load(step, j, block), upper
                    )
                for i in range(n):
                    term = load(step, m + i, block)
                    upper = multiply_add(recent[np.uintp(now + row), i], term, upper)
                    lower = multiply_add(recent[np.uintp(now + other), i], term, lower)
                store(target, first + other, column, lower)
                store(target, first + row, column, upper)


@non_allocating
def integrate_out(
    innovations: Matrix, start: int, end: int, means: Matrix, kept: int, root: Matrix
) -> float:
    """Integrate out the rows from `kept` on: the ½ log det that they add to the stretch.

    One Householder reflection each, against its unit prior. What stays unknown joins `root`.
    """
    no_unrolling()
    half_log = 0.0
    for pivot in range(len(means) - 1, kept - 1, -1):
        square = 1.0 + dot(innovations, pivot, pivot, start, end)
        norm = np.sqrt(square)
        for row in range(pivot):
            overlap = dot(innovations, row, pivot, start, end)
            add_row_slice(innovations, row, -overlap / (square + norm), pivot, start, end)
            add_row(means, row, -overlap / square, means, pivot)
        for i in range(len(root)):
            means[pivot, i] /= norm
        half_log += np.log(norm)
    for j in range(len(root) if len(means) > kept else 0):
        householder(root, root, means[kept:], j)
    return float(half_log)
