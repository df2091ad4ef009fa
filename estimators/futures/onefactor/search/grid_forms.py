"""The kernels of `grid_starts`: one quadratic form for each combination of frequencies.

A vector holds eight combinations. So a group's forms are (blocks, entries, 8), with the entries of
the upper triangle row by row. The last combination is repeated to fill the last block.
"""

import numpy as np

from estimators.arrays import Array, Indices, Matrix, Vector
from estimators.futures.onefactor.search.compression import DATE, EXPIRY, WEIGHT
from estimators.futures.onefactor.search.design import LOST
from estimators.futures.onefactor.search.lanes import (
    Lanes,
    aligned_zeros,
    cos_sin,
    non_allocating_kernel,
    where_less,
)
from estimators.statespace.simd import SIMD_WIDTH, broadcast, inlined, load, store

_TOGETHER = 4


@non_allocating_kernel
def set_waves(frequencies: Vector, nodes: Matrix, parts: Matrix, out: Matrix) -> None:
    """The cosine regressor of each frequency, then the sine regressor of each."""
    for row in range(len(frequencies)):
        for i in range(0, nodes.shape[1], SIMD_WIDTH):
            weight, kept = load(nodes, WEIGHT, i), 1.0 - load(parts, LOST, i)
            cos_T, sin_T = cos_sin(frequencies[row] * load(nodes, EXPIRY, i))
            cos_t, sin_t = cos_sin(frequencies[row] * load(nodes, DATE, i))
            store(out, row, i, weight * (cos_T - kept * cos_t))
            store(out, row + len(frequencies), i, weight * (sin_T - kept * sin_t))


@non_allocating_kernel
def set_forms(
    gram: Matrix, choices: Indices, waves: int, ridge: float, work: Matrix, forms: Array
) -> None:
    """The Gram matrix of what each choice's first `waves` rows leave of its other rows.

    work: room for a matrix of vectors, with a row more than a choice has.
    """
    size = choices.shape[1]
    for block in range(len(forms)):
        for lane in range(SIMD_WIDTH):
            rows = choices[min(block * SIMD_WIDTH + lane, len(choices) - 1)]
            for a in range(size):
                source, target = gram[np.uintp(rows[a])], work[a]
                for b in range(a, size):
                    target[np.uintp(b * SIMD_WIDTH + lane)] = source[np.uintp(rows[np.uintp(b)])]
        for pivot in range(waves):
            for lane in range(SIMD_WIDTH):
                value = max(work[pivot, pivot * SIMD_WIDTH + lane], ridge)
                work[size, lane] = 1 / value if value > 0 else 0.0
            for a in range(pivot + 1, size):
                factor = load(work, size, 0) * load(work, pivot, a * SIMD_WIDTH)
                for j in range(a * SIMD_WIDTH, size * SIMD_WIDTH, SIMD_WIDTH):
                    store(work, a, j, load(work, a, j) - factor * load(work, pivot, j))
        entry = 0
        for a in range(waves, size):
            for j in range(a * SIMD_WIDTH, size * SIMD_WIDTH, SIMD_WIDTH):
                store(forms[block], entry, 0, load(work, a, j))
                entry += 1


def least_forms(forms: Array, weights: Matrix) -> Indices:
    """For each row of `weights` and each group: the first form whose weighted entries sum least."""
    count, entries = len(weights), np.flatnonzero(weights.any(axis=0))
    padded = np.zeros((len(entries), count + -count % _TOGETHER))
    padded[:, :count] = weights.T[entries]
    found = aligned_zeros(len(forms), padded.shape[1], 2 * SIMD_WIDTH)
    found[..., :SIMD_WIDTH] = np.inf
    _least_by_lane(forms, entries, padded, found)
    least, blocks = found[:, :count, :SIMD_WIDTH], found[:, :count, SIMD_WIDTH:]
    places = blocks * SIMD_WIDTH + np.arange(SIMD_WIDTH)
    is_least = least == least.min(axis=2, keepdims=True)
    return np.asarray(np.where(is_least, places, np.inf).min(axis=2).T, np.int64)


@non_allocating_kernel
def _least_by_lane(forms: Array, entries: Indices, weights: Matrix, found: Array) -> None:
    """found: (groups, rows, 16), each lane's least sum so far, then the block that has it."""
    last = forms.shape[1] - 1
    for group in range(len(forms)):
        out = found[group]
        for block in range(0, last + 1, 2):
            following = min(block + 1, last)
            one, other = forms[group, block], forms[group, following]
            for row in range(0, len(out), _TOGETHER):
                a = b = c = d = e = f = g = h = broadcast(0.0)
                for k in range(len(entries)):
                    x, y, w = load(one, entries[k], 0), load(other, entries[k], 0), weights[k]
                    p, q = w[np.uintp(row)], w[np.uintp(row + 1)]
                    r, s = w[np.uintp(row + 2)], w[np.uintp(row + 3)]
                    a, b, c, d = a + p * x, b + q * x, c + r * x, d + s * x
                    e, f, g, h = e + p * y, f + q * y, g + r * y, h + s * y
                _keep_least(out, row, a, block, e, following)
                _keep_least(out, row + 1, b, block, f, following)
                _keep_least(out, row + 2, c, block, g, following)
                _keep_least(out, row + 3, d, block, h, following)


@inlined
def _keep_least(out: Matrix, row: int, one: Lanes, block: int, other: Lanes, later: int) -> None:
    least, place = load(out, row, 0), load(out, row, SIMD_WIDTH)
    place = where_less(one, least, broadcast(np.float64(block)), place)
    least = where_less(one, least, one, least)
    store(out, row, SIMD_WIDTH, where_less(other, least, broadcast(np.float64(later)), place))
    store(out, row, 0, where_less(other, least, other, least))
