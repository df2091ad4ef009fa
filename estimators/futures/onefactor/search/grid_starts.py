"""Starts for the search, from every combination of frequencies on a grid.

On a short sample the best minima differ from the others in all groups at once, because the groups
pull the common coefficients c together. Moving one frequency at a time does not find them. But at
a given κ and swing frequency, a group's least sum of squares with one combination is a quadratic
form in c. So choosing each group's best combination and solving for c can alternate cheaply.
"""

from functools import cache
from itertools import combinations, pairwise, starmap

import numpy as np

from estimators.arrays import Array, Indices, Matrix, Vector
from estimators.futures.onefactor.layout import FREQUENCY_GAP, SEASONAL_RANGE
from estimators.futures.onefactor.search.compression import DATE, EXPIRY, WEIGHT, WeightedQuotes
from estimators.futures.onefactor.search.design import LOST, ROWS, UNFITTED
from estimators.futures.onefactor.search.lanes import aligned_zeros, non_allocating_kernel
from estimators.futures.onefactor.search.problem import COMMON, Problem
from estimators.futures.onefactor.search.variable_projection import Workspace, eliminate, evaluate
from estimators.statespace.simd import no_unrolling

_GRID_POINTS = {1: 96, 2: 64, 3: 32}
_RANDOM_STARTS = 128
_ROUNDS = 8
_KAPPA_STEP = 1e-3
# A quadratic form is kept as its upper triangle.
_SIZE = COMMON + 2
_ROW, _COLUMN = np.triu_indices(_SIZE)


def grid_starts(
    quotes: WeightedQuotes, problem: Problem, work: Workspace, x: Vector, rng: np.random.Generator
) -> Matrix:
    """Points near the κ and at the swing frequency of x, the most promising first."""
    terms, grid = problem.terms, _grid(_GRID_POINTS[problem.terms], rng)
    choices = _choices(len(grid), terms)
    common, unfitted = _common_rows(quotes, problem, work, x)
    forms = np.empty((len(problem.fixed), len(choices), len(_ROW)))
    for group, rows in enumerate(starmap(slice, pairwise(quotes.groups))):
        at_T, at_t = (_waves(grid, t[rows]) for t in quotes.nodes[[EXPIRY, DATE]])
        waves = quotes.nodes[WEIGHT, rows] * (at_T - (1 - work.design.parts[LOST, rows]) * at_t)
        regressors = np.vstack([waves.real, waves.imag, common[:, rows]])
        gram, ridge = regressors @ regressors.T, problem.ridge[group, 0]
        gram[np.diag_indices(2 * len(grid))] += ridge
        gram[-_SIZE:, -_SIZE:] += unfitted[:, rows] @ unfitted[:, rows].T
        _set_forms(gram, choices, ridge, aligned_zeros(ROWS, ROWS), forms[group])
    picks = rng.integers(len(choices), size=(_RANDOM_STARTS, len(forms)))
    picks[::2] = picks[::2, :1]
    picks, c = _alternate(forms, picks, max(problem.lower[0] - x[0], -x[0] / 2))
    frequencies = grid[choices[picks, :terms]].reshape(len(picks), -1)
    return np.column_stack([x[0] + c[:, 0], np.full(len(picks), x[1]), frequencies])


def _grid(size: int, rng: np.random.Generator) -> Vector:
    """Shifted at random, and with the crowded ends of the range, where many minima lie."""
    lower, upper = SEASONAL_RANGE
    ends = FREQUENCY_GAP * np.arange(3)
    step = (upper - lower - 6 * FREQUENCY_GAP) / (size - 6)
    inner = lower + 3 * FREQUENCY_GAP + step * (np.arange(size - 6) + rng.random())
    return np.concatenate([lower + ends, inner, upper - ends[::-1]])


@cache
def _choices(points: int, terms: int) -> Indices:
    """For each combination of frequencies, its rows among the cosines, sines and common rows."""
    cosines = np.array(list(combinations(range(points), terms)))
    common = np.tile(2 * points + np.arange(_SIZE), (len(cosines), 1))
    return np.hstack([cosines, points + cosines, common])


def _waves(frequencies: Vector, times: Vector) -> Array:
    distinct, index = np.unique(times, return_inverse=True)
    return np.asarray(np.exp(2j * np.pi * np.outer(frequencies, distinct))[:, index])


def _common_rows(quotes: WeightedQuotes, problem: Problem, work: Workspace, x: Vector) -> Array:
    """Regressors of a change in κ and of the common coefficients, then the response: (2, 6, N).

    [0] is what the waves can fit and [1] what they cannot. A fixed coefficient's row is zero.
    """
    first, rows = 2 * problem.terms, np.zeros((2, _SIZE, quotes.nodes.shape[1]))
    nudged = np.append(x[0] * (1 + _KAPPA_STEP), x[1:])
    for place, point in ((0, nudged), (-1, x)):
        evaluate(quotes, problem, work, point)
        rows[:, place] = work.design.rows[first + COMMON], work.design.parts[UNFITTED]
    can_move = problem.lower[0] < problem.upper[0]
    rows[:, 0] = can_move * (rows[:, -1] - rows[:, 0]) / (_KAPPA_STEP * x[0])
    rows[0, 1:-1] = (
        np.isnan(problem.fixed[0, -COMMON:, None]) * work.design.rows[first : first + COMMON]
    )
    return rows


@non_allocating_kernel
def _set_forms(gram: Matrix, choices: Indices, ridge: float, block: Matrix, forms: Matrix) -> None:
    """The Gram matrix of what each combination of waves leaves of the common rows."""
    no_unrolling()
    size = choices.shape[1]
    for choice in range(len(choices)):
        rows, entry = choices[choice], 0
        for a in range(size):
            for b in range(a, size):
                block[a, np.uintp(b)] = gram[np.uintp(rows[a]), np.uintp(rows[np.uintp(b)])]
        for pivot in range(size - _SIZE):
            block[pivot, pivot] = max(block[pivot, pivot], ridge)
            eliminate(block, pivot, size, not block[pivot, pivot] > 0)
        for a in range(size - _SIZE, size):
            for b in range(a, size):
                forms[choice, np.uintp(entry)] = block[np.uintp(a), np.uintp(b)]
                entry += 1


def _alternate(forms: Array, picks: Indices, least: float) -> tuple[Indices, Matrix]:
    """The distinct choices, (starts, groups), that `picks` lead to, best first, and their c."""
    groups, starts = np.arange(len(forms)), set(map(tuple, picks.tolist()))
    leads_to: dict[tuple[int, ...], tuple[int, ...]] = {}
    for _ in range(_ROUNDS):
        if new := sorted(starts - leads_to.keys()):
            c = _solve_common(forms[groups, new].sum(axis=1), least)[0]
            products = c[:, _ROW] * c[:, _COLUMN] * np.where(_ROW == _COLUMN, 1, 2)
            best = [(products @ group.T).argmin(axis=1).tolist() for group in forms]
            leads_to |= zip(new, zip(*best, strict=True), strict=True)
        starts = {leads_to[start] for start in starts}
    picks = np.array(sorted(starts))
    c, sums = _solve_common(forms[groups, picks].sum(axis=1), least)
    order = np.argsort(sums, kind="stable")
    return picks[order], c[order]


def _solve_common(forms: Matrix, least: float) -> tuple[Matrix, Vector]:
    """(c, −1) and the sum of squares for each quadratic form.

    The first of c, the change in κ, is zero if it would be below `least`. The last, σ², is zero if
    it would be negative.
    """
    totals = np.empty((len(forms), _SIZE, _SIZE))
    totals[:, _ROW, _COLUMN] = totals[:, _COLUMN, _ROW] = forms
    scale = 1 / np.sqrt(np.maximum(np.abs(np.diagonal(totals, 0, 1, 2))[:, :-1], 1e-300))

    def solve(scale: Matrix) -> Matrix:
        normal = totals[:, :-1, :-1] * scale[:, :, None] * scale[:, None, :]
        normal += 1e-12 * np.eye(scale.shape[1])
        return scale * np.linalg.solve(normal, (totals[:, :-1, -1] * scale)[..., None])[..., 0]

    c = solve(scale)
    for place, bound in ((0, least), (-1, 0.0), (0, least)):
        if (is_below := c[:, place] < bound).any():
            scale[is_below, place] = 0.0
            c = solve(scale)
    c = np.column_stack([c, -np.ones(len(c))])
    return c, np.einsum("ki,kij,kj->k", c, totals, c)
