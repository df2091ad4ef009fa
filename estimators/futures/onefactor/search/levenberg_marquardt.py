"""Levenberg–Marquardt on κ and the frequencies, within their bounds and gaps."""

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.futures.onefactor.layout import FREQUENCY_GAP, SLACK
from estimators.futures.onefactor.search.compression import WeightedQuotes
from estimators.futures.onefactor.search.lanes import non_allocating_kernel
from estimators.futures.onefactor.search.problem import COMMON, Problem
from estimators.futures.onefactor.search.variable_projection import (
    FIRST_X,
    Workspace,
    evaluate,
    linearise,
)
from estimators.statespace.simd import SIMD_WIDTH, add_row, inlined, load, no_unrolling, store


@inlined
def _invert(matrix: Matrix, size: int) -> bool:
    """Gauss–Jordan in place; false if the matrix is not positive definite."""
    for pivot in range(size):
        if not matrix[pivot, pivot] > 0:
            return False
        scale = 1 / matrix[pivot, pivot]
        for j in range(0, size, SIMD_WIDTH):
            store(matrix, pivot, j, scale * load(matrix, pivot, j))
        for row in range(size):
            if row != pivot:
                factor = -matrix[row, pivot]
                add_row(matrix, row, factor, matrix, pivot)
                matrix[row, pivot] = factor * scale
        matrix[pivot, pivot] = scale
    return True


@inlined
def _worst_violation(
    problem: Problem, x: Vector, trial: Vector, inverse: Matrix
) -> tuple[int, int, float]:
    """(i, j, amount) such that trial[i] − trial[j] must change by amount; j is −1 for a bound."""
    no_unrolling()
    worst, found, first = 0.0, (-1, -1, 0.0), 0
    for i in range(len(x)):
        amount = min(max(trial[i], problem.lower[i]), problem.upper[i]) - trial[i]
        if abs(amount) > SLACK and amount * amount > worst * abs(inverse[i, i]):
            worst, found = amount * amount / abs(inverse[i, i]), (i, -1, amount)
        first = i if i <= 2 or i == first + problem.terms else first
        for j in range(first, i):
            side = 1.0 if x[i] > x[j] else -1.0
            short = FREQUENCY_GAP - side * (trial[i] - trial[j])
            room = abs(inverse[i, i] + inverse[j, j] - 2 * inverse[i, j])
            if short > SLACK and short * short > worst * room:
                worst, found = short * short / room, (i, j, side * short)
    return found


@inlined
def _constrain(problem: Problem, x: Vector, steps: Matrix) -> bool:
    """Make the worst violated constraint an equality and solve again, until none is left."""
    no_unrolling()
    size = len(x)
    direction, trial = steps[size], steps[size + 1]
    for _ in range(size + 1):
        i, j, amount = _worst_violation(problem, x, trial, steps)
        if i < 0:
            for k in range(size):
                trial[k] = min(max(trial[k], problem.lower[k]), problem.upper[k])
            return True
        for k in range(size):
            direction[k] = steps[i, k] - (steps[j, k] if j >= 0 else 0.0)
        room = direction[i] - (direction[j] if j >= 0 else 0.0)
        if not room > 0:
            return False
        for k in range(size):
            share = direction[k] / room
            trial[k] += share * amount
            add_row(steps, k, -share, steps, size)
    return False


@inlined
def _propose(problem: Problem, x: Vector, model: Matrix, damping: float, steps: Matrix) -> float:
    """Find a feasible damped step. Returns the predicted gain, or NaN for no step.

    model: as `linearise` leaves it.
    steps: to hold the inverse of the damped curvature, a direction, and the new point.
    """
    no_unrolling()
    size = len(x)
    downhill, trial = model[COMMON, FIRST_X:], steps[size + 1]
    for i in range(size):
        is_fixed, scale = problem.lower[i] == problem.upper[i], 0.1 + x[0] if i == 0 else 0.1
        for j in range(i):
            is_coupled = not is_fixed and steps[j, j] < np.inf
            steps[i, j] = steps[j, i] = model[FIRST_X + j, FIRST_X + i] if is_coupled else 0.0
        steps[i, i] = (
            np.inf if is_fixed else model[FIRST_X + i, FIRST_X + i] + damping / (scale * scale)
        )
    if not _invert(steps, size):
        return np.nan
    for i in range(size):
        step = 0.0
        for j in range(size):
            step += steps[i, j] * downhill[j]
        trial[i] = x[i] + step
    if not _constrain(problem, x, steps):
        return np.nan
    gain = 0.0
    for i in range(size):
        pull = 2 * downhill[i] - model[FIRST_X + i, FIRST_X + i] * (trial[i] - x[i])
        for j in range(i):
            pull -= 2 * model[FIRST_X + j, FIRST_X + i] * (trial[j] - x[j])
        gain += pull * (trial[i] - x[i])
    return gain


@non_allocating_kernel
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
    no_unrolling()
    trial = work.steps[-1]
    best = evaluate(quotes, problem, work, x)
    damping, moved, slow = 0.1, True, 0
    for _ in range(400):
        if moved:
            linearise(quotes, problem, work, x)
        predicted = _propose(problem, x, work.linearised, damping * best, work.steps)
        value = evaluate(quotes, problem, work, trial) if predicted > 0 else np.inf
        moved = value < best
        if moved:
            gain, best = best - value, value
            excess = 2 * gain / predicted - 1
            damping = max(damping * max(0.2, 1 - excess * excess * excess), 1e-9)
            for i in range(len(x)):
                x[i] = trial[i]
            slow = slow + 1 if gain < max(tolerance * best, (best - to_beat) / 20) else 0
        else:
            damping *= 5
        if slow == 2 or damping > 1e8 or 0 <= predicted < 0.01 * tolerance * best:
            break
    return best
