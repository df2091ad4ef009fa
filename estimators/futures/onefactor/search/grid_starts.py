"""Starts for the search, from every combination of frequencies on a grid.

On a short sample the best minima differ from the others in all groups at once, because the groups
pull the common coefficients c together. Moving one frequency at a time does not find them. But at
a given κ and swing frequency, a group's least sum of squares with one combination is a quadratic
form in c. So choosing each group's best combination and solving for c can alternate cheaply.
"""

from itertools import combinations, pairwise, starmap

import numpy as np

from estimators.arrays import Array, Indices, Matrix, Vector
from estimators.futures.onefactor.layout import FREQUENCY_GAP, SEASONAL_RANGE
from estimators.futures.onefactor.search.compression import WeightedQuotes
from estimators.futures.onefactor.search.variable_projection import (
    COMMON,
    Problem,
    Workspace,
    evaluate,
)

_GRID_POINTS = {1: 96, 2: 64, 3: 32}
_RANDOM_STARTS = 128
_ROUNDS = 8
_KAPPA_STEP = 1e-3


def grid_starts(
    quotes: WeightedQuotes, problem: Problem, work: Workspace, x: Vector, rng: np.random.Generator
) -> Matrix:
    """Points near the κ and at the swing frequency of x, the most promising first."""
    terms, grid = problem.terms, _grid(_GRID_POINTS[problem.terms], rng)
    choices = np.array(list(combinations(range(len(grid)), terms)))
    common, unfitted = _common_rows(quotes, problem, work, x)
    forms = []
    for group, rows in enumerate(starmap(slice, pairwise(quotes.groups))):
        at_T, at_t = (np.exp(2j * np.pi * np.outer(grid, t[rows])) for t in (quotes.T, quotes.t))
        waves = quotes.weight[rows] * (at_T - (1 - work.decay[0, rows]) * at_t)
        form = _quadratic_forms(waves, common[:, rows], choices, problem.ridge[2 * terms * group])
        forms.append(form + unfitted[:, rows] @ unfitted[:, rows].T)
    picks = rng.integers(len(choices), size=(_RANDOM_STARTS, len(forms)))
    picks[::2] = picks[::2, :1]
    picks, c = _alternate(np.array(forms), picks, max(problem.lower[0] - x[0], -x[0] / 2))
    frequencies = grid[choices[picks]].reshape(len(picks), -1)
    return np.column_stack([x[0] + c[:, 0], np.full(len(picks), x[1]), frequencies])


def _grid(size: int, rng: np.random.Generator) -> Vector:
    """Shifted at random, and with the crowded ends of the range, where many minima lie."""
    lower, upper = SEASONAL_RANGE
    ends = FREQUENCY_GAP * np.arange(3)
    step = (upper - lower - 6 * FREQUENCY_GAP) / (size - 6)
    inner = lower + 3 * FREQUENCY_GAP + step * (np.arange(size - 6) + rng.random())
    return np.concatenate([lower + ends, inner, upper - ends[::-1]])


def _common_rows(quotes: WeightedQuotes, problem: Problem, work: Workspace, x: Vector) -> Array:
    """Regressors of a change in κ and of the common coefficients, then the response: (2, 6, N).

    [0] is what the waves can fit and [1] what they cannot. A fixed coefficient's row is zero.
    """
    first, rows = 2 * problem.terms, np.zeros((2, COMMON + 2, len(quotes.t)))
    nudged = np.append(x[0] * (1 + _KAPPA_STEP), x[1:])
    for place, point in ((0, nudged), (-1, x)):
        evaluate(quotes, problem, work, point)
        rows[:, place] = work.design[first + COMMON], work.unfitted[0]
    can_move = problem.lower[0] < problem.upper[0]
    rows[:, 0] = can_move * (rows[:, -1] - rows[:, 0]) / (_KAPPA_STEP * x[0])
    rows[0, 1:-1] = np.isnan(problem.fixed[-COMMON:, None]) * work.design[first : first + COMMON]
    return rows


def _quadratic_forms(waves: Array, common: Matrix, choices: Indices, ridge: float) -> Array:
    """The Gram matrix of what each combination of waves leaves of `common`: (choices, n, n)."""
    regressors = np.vstack([waves.real, waves.imag, common])
    gram, size = regressors @ regressors.T, len(waves)
    gram[np.diag_indices(2 * size)] += ridge
    others = np.tile(np.arange(2 * size, len(gram))[:, None], len(choices))
    rows = np.vstack([choices.T, choices.T + size, others])
    block = gram[rows[:, None], rows[None, :]]
    for pivot in range(2 * choices.shape[1]):
        factors = block[pivot, pivot + 1 :] / np.maximum(block[pivot, pivot], ridge)
        for row, factor in enumerate(factors, pivot + 1):
            block[row, row:] -= factor * block[pivot, row:]
    upper = np.triu(np.moveaxis(block[-len(common) :, -len(common) :], 2, 0))
    return np.asarray(upper + np.triu(upper, 1).mT)


def _alternate(forms: Array, picks: Indices, least: float) -> tuple[Indices, Matrix]:
    """The distinct choices, (starts, groups), that `picks` lead to, best first, and their c."""
    groups = len(forms)
    row, column = np.triu_indices(forms.shape[2])
    used = np.any(forms[:, 0, row, column], axis=0)
    row, column = row[used], column[used]
    flat = np.ascontiguousarray((forms[:, :, row, column] * np.where(row == column, 1, 2)).mT)
    for turn in range(_ROUNDS + 1):
        picks = np.unique(picks, axis=0)
        c, sums = _solve_common(forms[np.arange(groups), picks].sum(axis=1), least)
        if turn < _ROUNDS:
            products = c[:, row] * c[:, column]
            picks = np.column_stack([(products @ group).argmin(axis=1) for group in flat])
    order = np.argsort(sums, kind="stable")
    return picks[order], c[order]


def _solve_common(totals: Array, least: float) -> tuple[Matrix, Vector]:
    """(c, −1) and the sum of squares for each Gram matrix.

    The first of c, the change in κ, is zero if it would be below `least`. The last, σ², is zero if
    it would be negative.
    """
    scale = 1 / np.sqrt(np.maximum(np.abs(np.diagonal(totals, 0, 1, 2))[:, :-1], 1e-300))

    def solve(scale: Matrix) -> Matrix:
        normal = totals[:, :-1, :-1] * scale[:, :, None] * scale[:, None, :]
        normal += 1e-12 * np.eye(scale.shape[1])
        return scale * np.linalg.solve(normal, (totals[:, :-1, -1] * scale)[..., None])[..., 0]

    c = solve(scale)
    for place, bound in ((0, least), (-1, 0.0), (0, least)):
        scale[c[:, place] < bound, place] = 0.0
        c = solve(scale)
    c = np.column_stack([c, -np.ones(len(c))])
    return c, np.einsum("ki,kij,kj->k", c, totals, c)
