"""One seasonal frequency over its whole range, with every linear coefficient solved again.

A vector holds eight points of the grid. Each point's two regressors are further columns of its
group's normal equations, and the group's terms share the inner products that fill those.
"""

from typing import NamedTuple

import numpy as np

from estimators.arrays import Array, Matrix, Vector
from estimators.futures.onefactor.layout import FREQUENCY_GAP, SLACK
from estimators.futures.onefactor.search.compression import DATE, EXPIRY, WEIGHT, WeightedQuotes
from estimators.futures.onefactor.search.design import LOST, ROWS, Design
from estimators.futures.onefactor.search.lanes import aligned_zeros, where_less, whole_vectors
from estimators.futures.onefactor.search.problem import COMMON, Problem
from estimators.futures.onefactor.search.variable_projection import Workspace, eliminate
from estimators.statespace.simd import SIMD_WIDTH, broadcast, inlined, load, no_unrolling, store

_AA, _AB, _BB = range(ROWS - 3, ROWS)
_VALUES = ROWS - 1


class Grid(NamedTuple):
    """The frequencies start, start + step, and so on, with room to scan them.

    fine: (N, 32), the weighted cos and sin at T, then at t, of the first eight frequencies.
    coarse: (points / 8, N, 4), the same without weight, of what each later eight are higher by.
    waves: (N, 16), the regressors a and b of eight frequencies.
    products: (`ROWS`, `ROWS` + 2 × points). After `ROWS` columns, the inner products of a and b
        with the design's rows, for eight frequencies at a time. Its last rows hold a·a, a·b, b·b.
    equations: the same, once a group's normal equations have filled the first columns.
    values: (points,), the sums of squares. They lie in the last row of `equations`.
    """

    start: float
    step: float
    fine: Matrix
    coarse: Array
    waves: Matrix
    products: Matrix
    equations: Matrix
    values: Vector


def new_grid(quotes: WeightedQuotes, lower: float, upper: float, points: int) -> Grid:
    step, size = (upper - lower) / (points - 1), quotes.nodes.shape[1]
    angles = 2j * np.pi * quotes.nodes[[EXPIRY, DATE]].T.copy()
    first = np.exp(angles[..., None] * (lower + step * np.arange(SIMD_WIDTH)))
    fine = aligned_zeros(size, 4 * SIMD_WIDTH)
    fine[:] = np.stack([first.real, first.imag], axis=2).reshape(size, -1)
    fine *= quotes.nodes[WEIGHT, :, None]
    coarse = np.exp(step * np.arange(0, points, SIMD_WIDTH)[:, None, None] * angles).view(
        np.float64
    )
    products, equations = aligned_zeros(2, ROWS, ROWS + 2 * whole_vectors(points))
    waves = aligned_zeros(np.diff(quotes.groups).max(), 2 * SIMD_WIDTH)
    return Grid(lower, step, fine, coarse, waves, products, equations, equations[_VALUES, :points])


@inlined
def set_products(grid: Grid, design: Design, rows: int, first: int, last: int) -> None:
    """With the design's first `rows` rows, over the nodes of one group."""
    fine, waves, products, x = grid.fine, grid.waves, grid.products, design.rows
    for block in range(len(grid.coarse)):
        turn, left = grid.coarse[block], ROWS + 2 * SIMD_WIDTH * block
        right = left + SIMD_WIDTH
        aa = ab = bb = broadcast(0.0)
        for k in range(last - first):
            i = np.uintp(first + k)
            kept = 1 - design.parts[LOST, i]
            c, s, kept_c, kept_s = turn[i, 0], turn[i, 1], kept * turn[i, 2], kept * turn[i, 3]
            cos_T, sin_T = load(fine, i, 0), load(fine, i, SIMD_WIDTH)
            cos_t, sin_t = load(fine, i, 2 * SIMD_WIDTH), load(fine, i, 3 * SIMD_WIDTH)
            a = c * cos_T - s * sin_T - kept_c * cos_t + kept_s * sin_t
            b = c * sin_T + s * cos_T - kept_c * sin_t - kept_s * cos_t
            aa, ab, bb = aa + a * a, ab + a * b, bb + b * b
            store(waves, k, 0, a)
            store(waves, k, SIMD_WIDTH, b)
        store(products, _AA, left, aa)
        store(products, _AB, left, ab)
        store(products, _BB, left, bb)
        for row in range(0, rows, 4):
            x0, x1, x2, x3 = x[row], x[row + 1], x[row + 2], x[row + 3]
            a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = broadcast(0.0)
            for k in range(last - first):
                i, a, b = np.uintp(first + k), load(waves, k, 0), load(waves, k, SIMD_WIDTH)
                a0, a1, a2, a3 = a0 + x0[i] * a, a1 + x1[i] * a, a2 + x2[i] * a, a3 + x3[i] * a
                b0, b1, b2, b3 = b0 + x0[i] * b, b1 + x1[i] * b, b2 + x2[i] * b, b3 + x3[i] * b
            of_a, of_b = (a0, a1, a2, a3), (b0, b1, b2, b3)
            for k in range(4):
                store(products, row + k, left, of_a[k])
                store(products, row + k, right, of_b[k])


@inlined
def scan_frequency(problem: Problem, work: Workspace, grid: Grid, group: int, term: int) -> None:
    """After `evaluate` and `set_products`: fill `grid.values` with the least sum of squares when
    this term has each frequency."""
    equations, seasonal = grid.equations, 2 * problem.terms
    variance, response = seasonal + COMMON - 1, seasonal + COMMON
    for row in range(response + 1):
        for j in range(0, equations.shape[1], SIMD_WIDTH):
            store(equations, row, j, load(work.gram[group] if j < ROWS else grid.products, row, j))
        for other in range(len(work.reduced) if row >= seasonal else 0):
            for j in range(0, ROWS if other != group else 0, SIMD_WIDTH):
                store(
                    equations, row, j, load(equations, row, j) + load(work.reduced[other], row, j)
                )
    for pivot in range(variance):
        is_held = pivot >> 1 == term or not np.isnan(problem.fixed[group, pivot])
        eliminate(equations, pivot, response + 1, is_held)
        equations[pivot, pivot] = 1 / equations[pivot, pivot]
    zero, infinite = broadcast(0.0), broadcast(np.inf)
    for j in range(ROWS, equations.shape[1], 2 * SIMD_WIDTH):
        aa = load(grid.products, _AA, j) + problem.ridge[group, 2 * term]
        bb = load(grid.products, _BB, j) + problem.ridge[group, 2 * term]
        ab = load(grid.products, _AB, j)
        for pivot in range(variance):
            a, b = load(equations, pivot, j), load(equations, pivot, j + SIMD_WIDTH)
            inverse = equations[pivot, pivot]
            aa, ab, bb = aa - inverse * a * a, ab - inverse * a * b, bb - inverse * b * b
        av, ay = load(equations, variance, j), load(equations, response, j)
        aa_inverse = 1.0 / aa
        slope = ab * aa_inverse
        bb -= slope * ab
        bb_inverse = 1.0 / bb
        bv = load(equations, variance, j + SIMD_WIDTH) - slope * av
        by = load(equations, response, j + SIMD_WIDTH) - slope * ay
        vv = equations[variance, variance] - av * av * aa_inverse - bv * bv * bb_inverse
        vy = equations[variance, response] - av * ay * aa_inverse - bv * by * bb_inverse
        yy = equations[response, response] - ay * ay * aa_inverse - by * by * bb_inverse
        if np.isnan(problem.fixed[0, variance]):
            yy -= where_less(zero, vy, where_less(zero, vv, vy * vy / vv, zero), zero)
        yy = where_less(zero, aa, where_less(zero, bb, yy, infinite), infinite)
        store(equations, _VALUES, (j - ROWS) // 2, yy)


@inlined
def has_room(x: Vector, first: int, last: int, place: int, frequency: float) -> bool:
    """Whether x[place] may take this frequency, given the others of its group x[first:last]."""
    no_unrolling()
    for other in range(first, last):
        if other != place and abs(x[other] - frequency) < FREQUENCY_GAP - SLACK:
            return False
    return True


@inlined
def best_valley(grid: Grid, x: Vector, first: int, last: int, place: int) -> tuple[float, float]:
    """After a scan: the floor of the deepest valley that x[place] is not in, and the sum there.

    NaN and infinity if there is no other valley.
    """
    no_unrolling()
    start, step, values, points = grid.start, grid.step, grid.values, len(grid.values)
    for other in range(first, last):
        lowest = max(int((x[other] - FREQUENCY_GAP - start) / step), 0)
        for point in range(lowest, min(int((x[other] + FREQUENCY_GAP - start) / step) + 1, points)):
            if not has_room(x, other, other + 1, place, start + point * step):
                values[point] = np.inf
    found, least = np.nan, np.inf
    for point in range(points):
        left = values[point - 1] if point > 0 else np.inf
        right = values[point + 1] if point < points - 1 else np.inf
        frequency, value = start + point * step, values[point]
        if value > min(left, right) or abs(frequency - x[place]) < 1.5 * step:
            continue
        bend = left - 2 * value + right
        if 0 < bend < np.inf:
            shift = (left - right) / (2 * bend)
            if has_room(x, first, last, place, frequency + shift * step):
                frequency, value = frequency + shift * step, value - bend * shift * shift / 2
        if value < least:
            found, least = frequency, value
    return found, least
