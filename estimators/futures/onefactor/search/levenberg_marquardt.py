"""Levenberg–Marquardt on κ and the frequencies, within their bounds and gaps."""

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.compiled import kernel, vectorised_kernel
from estimators.futures.onefactor.layout import FREQUENCY_GAP, SLACK
from estimators.futures.onefactor.search.compression import WeightedQuotes
from estimators.futures.onefactor.search.variable_projection import (
    Problem,
    Workspace,
    dot,
    evaluate,
    linearise,
)


@vectorised_kernel
def _invert(matrix: Matrix) -> bool:
    """Gauss–Jordan in place; false if the matrix is not positive definite."""
    size = len(matrix)
    for pivot in range(size):
        if not matrix[pivot, pivot] > 0:
            return False
        scale, matrix[pivot, pivot] = 1 / matrix[pivot, pivot], 1.0
        for column in range(size):
            matrix[pivot, column] *= scale
        for row in range(size):
            if row != pivot:
                factor, matrix[row, pivot] = matrix[row, pivot], 0.0
                for column in range(size):
                    matrix[row, column] -= factor * matrix[pivot, column]
    return True


@kernel
def _worst_violation(
    problem: Problem, x: Vector, trial: Vector, inverse: Matrix
) -> tuple[int, int, float]:
    """(i, j, amount) such that trial[i] − trial[j] must change by amount; j is −1 for a bound."""
    worst, found = 0.0, (-1, -1, 0.0)
    for i in range(len(x)):
        amount = min(max(trial[i], problem.lower[i]), problem.upper[i]) - trial[i]
        if abs(amount) > SLACK and amount**2 > worst * abs(inverse[i, i]):
            worst, found = amount**2 / abs(inverse[i, i]), (i, -1, amount)
        for j in range(i - (i - 2) % problem.terms if i >= 2 else i, i):
            side = 1.0 if x[i] > x[j] else -1.0
            short = FREQUENCY_GAP - side * (trial[i] - trial[j])
            room = abs(inverse[i, i] + inverse[j, j] - 2 * inverse[i, j])
            if short > SLACK and short**2 > worst * room:
                worst, found = short**2 / room, (i, j, side * short)
    return found


@kernel
def _constrain(problem: Problem, x: Vector, trial: Vector, inverse: Matrix) -> bool:
    """Make the worst violated constraint an equality and solve again, until none is left."""
    size = len(x)
    direction = np.empty(size)
    for _ in range(size + 1):
        i, j, amount = _worst_violation(problem, x, trial, inverse)
        if i < 0:
            for k in range(size):
                trial[k] = min(max(trial[k], problem.lower[k]), problem.upper[k])
            return True
        for k in range(size):
            direction[k] = inverse[i, k] - (inverse[j, k] if j >= 0 else 0.0)
        room = direction[i] - (direction[j] if j >= 0 else 0.0)
        if not room > 0:
            return False
        for k in range(size):
            share = direction[k] / room
            trial[k] += share * amount
            for m in range(size):
                inverse[k, m] -= share * direction[m]
    return False


@kernel
def _propose(
    problem: Problem, x: Vector, downhill: Vector, curvature: Matrix, damping: float, trial: Vector
) -> float:
    """Put a feasible damped step in `trial`. Returns the predicted gain, or NaN for no step."""
    size = len(x)
    inverse = curvature.copy()
    for i in range(size):
        inverse[i, i] += damping / (0.1 + x[0] if i == 0 else 0.1) ** 2
        if problem.lower[i] == problem.upper[i]:
            for j in range(size):
                inverse[i, j] = inverse[j, i] = 0.0
            inverse[i, i] = np.inf
    if not _invert(inverse):
        return np.nan
    for i in range(size):
        trial[i] = x[i] + dot(inverse[i], downhill)
    if not _constrain(problem, x, trial, inverse):
        return np.nan
    gain = 0.0
    for i in range(size):
        pull = 2 * downhill[i]
        for j in range(size):
            pull -= curvature[i, j] * (trial[j] - x[j])
        gain += pull * (trial[i] - x[i])
    return gain


@kernel
def minimise_locally(
    quotes: WeightedQuotes,
    problem: Problem,
    work: Workspace,
    x: Vector,
    tolerance: float,
    to_beat: float,
) -> float:
    """Move x to a local minimum and return the sum of squares there.

    Stops when two steps in a row gain less than `tolerance`, relatively, or too little for the sum
    to get down to `to_beat`.
    """
    size, linear = len(x), len(problem.fixed)
    downhill, trial, curvature = np.empty(size), np.empty(size), np.empty((size, size))
    best = evaluate(quotes, problem, work, x)
    damping, moved, slow = 0.1, True, 0
    for _ in range(400):
        if moved:
            linearise(quotes, problem, work, x)
            for i in range(size):
                downhill[i] = work.normal[linear, linear + 1 + i]
                for j in range(i, size):
                    curvature[i, j] = curvature[j, i] = work.normal[linear + 1 + i, linear + 1 + j]
        predicted = _propose(problem, x, downhill, curvature, damping * best, trial)
        value = evaluate(quotes, problem, work, trial) if predicted > 0 else np.inf
        moved = value < best
        if moved:
            gain, best = best - value, value
            damping = max(damping * max(0.2, 1 - (2 * gain / predicted - 1) ** 3), 1e-9)
            for i in range(size):
                x[i] = trial[i]
            slow = slow + 1 if gain < max(tolerance * best, (best - to_beat) / 20) else 0
        else:
            damping *= 5
        if slow == 2 or damping > 1e8 or 0 <= predicted < 0.01 * tolerance * best:
            break
    return best
