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
from estimators.futures.onefactor.search.compression import WeightedQuotes
from estimators.futures.onefactor.search.design import ROWS, UNFITTED
from estimators.futures.onefactor.search.grid_forms import least_forms, set_forms, set_waves
from estimators.futures.onefactor.search.lanes import aligned_zeros, whole_vectors
from estimators.futures.onefactor.search.problem import COMMON, Problem
from estimators.futures.onefactor.search.variable_projection import Workspace, evaluate
from estimators.statespace.simd import SIMD_WIDTH

_GRID_POINTS = {1: 96, 2: 64, 3: 32}
_RANDOM_STARTS = 128
_ROUNDS = 8
_KAPPA_STEP = 1e-3
# A quadratic form is kept as its upper triangle.
_SIZE = COMMON + 2
_ROW, _COLUMN = np.triu_indices(_SIZE)
_TIMES_IN_FORM = np.where(_ROW == _COLUMN, 1, 2)
_ENTRY = np.empty((_SIZE, _SIZE), dtype=np.intp)
_ENTRY[_ROW, _COLUMN] = _ENTRY[_COLUMN, _ROW] = range(len(_ROW))


def grid_starts(
    quotes: WeightedQuotes, problem: Problem, work: Workspace, x: Vector, rng: np.random.Generator
) -> Matrix:
    """Points near the κ and at the swing frequency of x, the most promising first."""
    terms, grid = problem.terms, _grid(_GRID_POINTS[problem.terms], rng)
    choices = _choices(len(grid), terms)
    common, unfitted = _common_rows(quotes, problem, work, x)
    regressors = aligned_zeros(2 * len(grid) + _SIZE, quotes.nodes.shape[1])
    set_waves(grid, quotes.nodes, work.design.parts, regressors)
    regressors[-_SIZE:] = common
    blocks = whole_vectors(len(choices)) // SIMD_WIDTH
    forms = aligned_zeros(len(problem.fixed), blocks, len(_ROW), SIMD_WIDTH)
    for group, rows in enumerate(starmap(slice, pairwise(quotes.groups))):
        gram, ridge = regressors[:, rows] @ regressors[:, rows].T, problem.ridge[group, 0]
        gram[np.diag_indices(2 * len(grid))] += ridge
        gram[-_SIZE:, -_SIZE:] += unfitted[:, rows] @ unfitted[:, rows].T
        set_forms(
            gram, choices, 2 * terms, ridge, aligned_zeros(ROWS, ROWS * SIMD_WIDTH), forms[group]
        )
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


def _alternate(forms: Array, picks: Indices, least: float) -> tuple[Indices, Matrix]:
    """The distinct choices, (starts, groups), that `picks` lead to, best first, and their c."""
    starts = set(map(tuple, picks.tolist()))
    leads_to: dict[tuple[int, ...], tuple[int, ...]] = {}
    for _ in range(_ROUNDS):
        if new := sorted(starts - leads_to.keys()):
            c = _solve_common(_totals(forms, np.array(new)), least)[0]
            best = least_forms(forms, c[:, _ROW] * c[:, _COLUMN] * _TIMES_IN_FORM)
            leads_to |= zip(new, map(tuple, best.tolist()), strict=True)
        starts = {leads_to[start] for start in starts}
    picks = np.array(sorted(starts))
    c, sums = _solve_common(_totals(forms, picks), least)
    order = np.argsort(sums, kind="stable")
    return picks[order], c[order]


def _totals(forms: Array, picks: Indices) -> Array:
    """For each row of `picks`, the symmetric matrix of the sum of its groups' forms."""
    block, lane = np.divmod(picks, SIMD_WIDTH)
    return np.asarray(forms[np.arange(len(forms)), block, :, lane].sum(axis=1)[:, _ENTRY])


def _solve_common(totals: Array, least: float) -> tuple[Matrix, Vector]:
    """(c, −1) and the sum of squares for each quadratic form.

    The first of c, the change in κ, is zero if it would be below `least`. The last, σ², is zero if
    it would be negative.
    """
    scale = 1 / np.sqrt(np.maximum(np.abs(np.diagonal(totals, 0, 1, 2))[:, :-1], 1e-300))

    def solve(totals: Array, scale: Matrix) -> Matrix:
        normal = totals[:, :-1, :-1] * scale[:, :, None] * scale[:, None, :]
        normal += 1e-12 * np.eye(scale.shape[1])
        return scale * np.linalg.solve(normal, (totals[:, :-1, -1] * scale)[..., None])[..., 0]

    c = solve(totals, scale)
    for place, bound in ((0, least), (-1, 0.0), (0, least)):
        if (is_below := c[:, place] < bound).any():
            scale[is_below, place] = 0.0
            c[is_below] = solve(totals[is_below], scale[is_below])
    c = np.column_stack([c, -np.ones(len(c))])
    return c, np.einsum("ki,kij,kj->k", c, totals, c)
