"""Variable projection: the sum of squares as a function of κ and the frequencies alone.

Each group's seasonal coefficients are eliminated from its own normal equations. What is left of
them all adds up to the equations of the common coefficients, which are eliminated in turn.
"""

from typing import NamedTuple

import numpy as np

from estimators.arrays import Array, Matrix, Vector
from estimators.futures.onefactor.search.compression import WeightedQuotes
from estimators.futures.onefactor.search.design import (
    ROWS,
    UNFITTED,
    UNFITTED_BY_KAPPA,
    Design,
    new_design,
    set_derivatives,
    set_point,
)
from estimators.futures.onefactor.search.lanes import (
    Lanes,
    aligned_zeros,
    non_allocating_kernel,
    sum_each,
)
from estimators.futures.onefactor.search.problem import COMMON, Problem
from estimators.statespace.simd import (
    SIMD_WIDTH,
    broadcast,
    inlined,
    load,
    non_allocating,
    run_time,
    store,
    sum_elements,
)

FIRST_X = COMMON + 1


class Workspace(NamedTuple):
    """Scratch space for one problem on one set of quotes, which holds the last point evaluated.

    Only upper triangles have a meaning.

    point: the last x. It is NaN at first.
    gram: (groups, `ROWS`, `ROWS`), each group's inner products of the design's rows.
    reduced: the same, with the seasonal coefficients eliminated.
    normal: the normal equations of the common coefficients and the response.
    linearised: the same of the last point linearised, with x as well from `FIRST_X` on.
    coefficients: (groups, 2L + 4).
    steps: room for `levenberg_marquardt`.
    """

    design: Design
    point: Vector
    gram: Array
    reduced: Array
    normal: Matrix
    linearised: Matrix
    coefficients: Matrix
    steps: Matrix


def new_workspace(quotes: WeightedQuotes, problem: Problem) -> Workspace:
    groups, size = len(problem.fixed), len(problem.lower)
    return Workspace(
        new_design(quotes, problem),
        np.full(size, np.nan),
        aligned_zeros(groups, ROWS, ROWS),
        aligned_zeros(groups, ROWS, ROWS),
        aligned_zeros(FIRST_X, FIRST_X),
        aligned_zeros(FIRST_X + size, FIRST_X + size),
        np.zeros(problem.fixed.shape),
        aligned_zeros(size + 2, size),
    )


@inlined
def _inner_products(rows: Matrix, row: int, block: int, first: int, last: int) -> Lanes:
    """Of one row with the eight from `block` on, over these nodes."""
    a = b = c = d = e = f = g = h = broadcast(0.0)
    for i in range(first, last, SIMD_WIDTH):
        x = load(rows, row, i)
        a, b = a + x * load(rows, block, i), b + x * load(rows, block + 1, i)
        c, d = c + x * load(rows, block + 2, i), d + x * load(rows, block + 3, i)
        e, f = e + x * load(rows, block + 4, i), f + x * load(rows, block + 5, i)
        g, h = g + x * load(rows, block + 6, i), h + x * load(rows, block + 7, i)
    return sum_each((a, b, c, d, e, f, g, h))


@non_allocating
def eliminate(matrix: Matrix, pivot: int, rows: int, is_held: bool) -> None:
    """One step of Gaussian elimination on the upper triangle of the first `rows` rows.

    An unknown that is held at zero, or has no positive pivot, gets an infinite one.
    """
    if is_held or not matrix[pivot, pivot] > 0:
        matrix[pivot, pivot] = np.inf
        return
    inverse = 1 / matrix[pivot, pivot]
    for row in range(pivot + 1, rows):
        factor = inverse * matrix[np.uintp(pivot), np.uintp(row)]
        for j in range(row & -SIMD_WIDTH, matrix.shape[1], SIMD_WIDTH):
            store(matrix, row, j, load(matrix, row, j) - factor * load(matrix, pivot, j))


@non_allocating
def _reduce(
    quotes: WeightedQuotes, problem: Problem, work: Workspace, group: int, start: int, end: int
) -> None:
    """Fill a group's normal equations from the design, and eliminate its seasonal coefficients.

    start, end: the design's new rows. They start at 0, or with the first derivative.
    """
    is_linearised = start > 0
    (rows, parts), response = work.design, 2 * problem.terms + COMMON
    gram, reduced = work.gram[group], work.reduced[group]
    first, last = quotes.groups[group], quotes.groups[group + 1]
    for row in range(start, end):
        for block in range(0, row + 1, SIMD_WIDTH):
            store(gram, row, block, _inner_products(rows, row, block, first, last))
        for earlier in range(row):
            gram[earlier, np.uintp(row)] = gram[np.uintp(row), earlier]
    square = mixed = broadcast(0.0)
    for i in range(first, last, SIMD_WIDTH):
        own = load(parts, UNFITTED_BY_KAPPA if is_linearised else UNFITTED, i)
        square, mixed = square + own * own, mixed + own * load(parts, UNFITTED, i)
    if is_linearised:
        gram[response, start] -= sum_elements(mixed)
        gram[start, start] += sum_elements(square)
    else:
        gram[response, response] += sum_elements(square) + quotes.constant / len(work.gram)
        for row in range(response):
            gram[row, row] += problem.ridge[group, row]
    for row in range(end):
        store(reduced, row, 0, load(gram, row, 0))
        store(reduced, row, SIMD_WIDTH, load(gram, row, SIMD_WIDTH))
    for pivot in range(2 * problem.terms):
        eliminate(reduced, pivot, end, not np.isnan(problem.fixed[group, pivot]))


@non_allocating
def _join(problem: Problem, work: Workspace, normal: Matrix, end: int) -> None:
    """Add up what is left of the groups' first `end` rows, and eliminate the common ones."""
    terms, seasonal = problem.terms, 2 * problem.terms
    response = seasonal + COMMON
    for row in range(len(normal)):
        for j in range(0, normal.shape[1], SIMD_WIDTH):
            store(normal, row, j, broadcast(0.0))
    for group in range(len(work.reduced)):
        reduced = work.reduced[group]
        for a in range(seasonal, end):
            place = np.uintp(a - seasonal + (group * terms if a > response + 2 else 0))
            for b in range(a, end):
                column = np.uintp(b - seasonal + (group * terms if b > response + 2 else 0))
                normal[place, column] += reduced[np.uintp(a), np.uintp(b)]
    for pivot in range(COMMON):
        is_negative_variance = pivot == COMMON - 1 and normal[pivot, COMMON] < 0
        is_held = is_negative_variance or not np.isnan(problem.fixed[0, seasonal + pivot])
        eliminate(normal, pivot, len(normal), is_held)


@non_allocating_kernel
def evaluate(quotes: WeightedQuotes, problem: Problem, work: Workspace, x: Vector) -> float:
    """The least sum of squares at x, with σ² ≥ 0. Leaves the coefficients in `work`.

    A group whose part of x is that of the last point keeps its equations.
    """
    normal, beta, seasonal = work.normal, work.coefficients, 2 * problem.terms
    response = seasonal + COMMON
    for group in range(len(beta)):
        is_new = x[0] != work.point[0] or x[1] != work.point[1]
        for place in range(2 + group * problem.terms, 2 + (group + 1) * problem.terms):
            is_new |= x[place] != work.point[place]
            work.point[place] = x[place]
        if is_new:
            set_point(quotes, problem, work.design, x, group)
            _reduce(quotes, problem, work, group, run_time(0), response + 1)
    work.point[0], work.point[1] = x[0], x[1]
    _join(problem, work, normal, response + 1)
    for group in range(len(beta)):
        for j in range(response - 1, -1, -1):
            row, shift = (
                (normal[j - seasonal], seasonal) if j >= seasonal else (work.reduced[group, j], 0)
            )
            rest = row[response - shift]
            for k in range(j + 1, response):
                rest -= row[np.uintp(k - shift)] * beta[group, np.uintp(k)]
            beta[group, j] = rest / row[j - shift]
        for j in range(response):
            if not np.isnan(problem.fixed[group, j]):
                beta[group, j] = problem.fixed[group, j]
    return abs(float(normal[COMMON, COMMON]))


@inlined
def linearise(quotes: WeightedQuotes, problem: Problem, work: Workspace, x: Vector) -> None:
    """After `evaluate` at x: leave J'r and J'J, net of the coefficients, in `work.linearised`."""
    start = 2 * problem.terms + COMMON + 1
    for group in range(len(work.coefficients)):
        set_derivatives(quotes, problem, work.design, x, work.coefficients[group], group)
        _reduce(quotes, problem, work, group, start, start + 2 + problem.terms)
    _join(problem, work, work.linearised, start + 2 + problem.terms)
