"""One local search in a box: a trust region on a quasi-Newton model of the log-likelihood.

It is written here, not taken from SciPy, so that a compiled objective is searched without the GIL.
The curvature is measured by differences, carried by symmetric rank-one updates, and measured again
before the search may stop.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.statespace.simd import cholesky, helper, kernel_or_helper, no_unrolling, zero_vector

TOLERANCE = 1e-5
"""The search has converged when its model promises less log-likelihood than this."""

_DIFFERENCE = 1e-4
_FAR = 0.3
"""While steps gain more than this, one-sided differences are precise enough."""
_LONGEST_STEP = 2.0
_SHORTEST_STEP = 1e-7


@numba.njit(inline="always")
def local_maximum(
    objective: Callable[[Vector, Any], float],
    data: Any,
    start: Vector,
    lower: Vector,
    upper: Vector,
    iterations: int,
) -> tuple[Vector, float, bool]:
    """The point reached from `start`, `objective(point, data)` there, and whether it converged.

    Inlined, so that a kernel which names its objective can be cached. Its `py_func` takes a
    Python objective. Coordinates should be scaled so that a change of 1 is large, as logs are.
    """
    x, size = start.copy(), len(start)
    value = objective(x, data)
    gradient, step = zero_vector(size), zero_vector(size)
    curvature = zero_vector(size * size).reshape((size, size))
    radius, gain, measured_at = 1.0, 0.0, value
    measure, moved = bool(np.isfinite(value)), False
    if not measure:
        return x, -np.inf, False
    for _ in range(iterations):
        if measure or moved:
            points = _stencil(x, lower, upper, measure)
            changes, stride = np.empty(len(points)), 1 if measure or gain < _FAR else 2
            for i in range(0, len(points), stride):
                changes[i] = objective(points[i], data) - value
            if not _update_derivatives(x, points, changes, stride == 2, step, gradient, curvature):
                return x, value, False
            if measure:
                measured_at, radius = value, max(radius, 0.1)
        trial, promised, length, blocked = _propose(x, gradient, curvature, lower, upper, radius)
        fresh = value - measured_at < 10 * TOLERANCE
        if (promised < TOLERANCE and not blocked) or radius < _SHORTEST_STEP:
            if fresh:
                return x, value, radius >= _SHORTEST_STEP
            measure, moved = True, False
            continue
        reached = objective(trial, data)
        gain = reached - value if np.isfinite(reached) else -np.inf
        # A step cut short by a bound may gain only rounding error, yet it frees the next one.
        failed_before = not (measure or moved)
        moved = gain > (-TOLERANCE / 100 if blocked and promised < TOLERANCE else 0.0)
        measure = failed_before and not moved and not fresh
        if not moved or (gain < promised / 4 and not blocked):
            radius = length / 3
        elif gain > promised * 0.7:
            radius = min(max(radius, 2.5 * length), _LONGEST_STEP)
        if moved:
            for i in range(size):
                step[i] = trial[i] - x[i]
            x, value = trial, reached
    return x, value, False


@numba.njit(inline="always")
def search_from_each(
    objective: Callable[[Vector, Any], float],
    data: Any,
    points: Matrix,
    lower: Vector,
    upper: Vector,
    iterations: int,
) -> tuple[Vector, Vector]:
    """`local_maximum` from each of `points`, in place: the values, and which searches converged."""
    no_unrolling()
    values, converged = np.empty(len(points)), np.empty(len(points))
    for i in range(len(points)):
        end, values[i], stopped = local_maximum(
            objective, data, points[i], lower, upper, iterations
        )
        converged[i] = stopped
        for j in range(len(end)):
            points[i, j] = end[j]
    return values, converged


@kernel_or_helper
def _stencil(x: Vector, lower: Vector, upper: Vector, crossed: bool) -> Matrix:
    """Two points along each axis, inside the box; if `crossed`, two for each pair of axes too."""
    no_unrolling()
    size = len(x)
    points = np.empty((size * (size + 1) if crossed else 2 * size, size))
    for row in range(len(points)):
        for i in range(size):
            points[row, i] = x[i]
    row = 2 * size
    for i in range(size):
        h = min(_DIFFERENCE, (upper[i] - lower[i]) / 4)
        points[2 * i, i] += h if x[i] + h <= upper[i] else -2 * h
        points[2 * i + 1, i] += -h if x[i] - h >= lower[i] else 2 * h
        for j in range(i if crossed else 0):
            for side in range(2):
                points[row, i], points[row, j] = points[2 * i + side, i], points[2 * j + side, j]
                row += 1
    return points


@kernel_or_helper
def _update_derivatives(
    x: Vector,
    points: Matrix,
    changes: Vector,
    one_sided: bool,
    step: Vector,
    gradient: Vector,
    curvature: Matrix,
) -> bool:
    """Update the gradient and the curvature (minus the Hessian) from the stencil's values."""
    no_unrolling()
    size = len(x)
    for i in range(0, len(changes), 2 if one_sided else 1):
        if not np.isfinite(changes[i]):
            return False
    crossed = len(points) == size * (size + 1)
    surprise, row = np.empty(size), 2 * size
    for i in range(size):
        a, b = points[2 * i, i] - x[i], points[2 * i + 1, i] - x[i]
        half_second = -curvature[i, i] / 2
        if not one_sided:
            half_second = (changes[2 * i] / a - changes[2 * i + 1] / b) / (a - b)
        slope = changes[2 * i] / a - half_second * a
        surprise[i], gradient[i] = gradient[i] - slope, slope
        if not crossed:
            continue
        curvature[i, i] = -2 * half_second
        for j in range(i):
            mixed = 0.0
            for side in range(2):
                area = (points[row, i] - x[i]) * (points[row, j] - x[j])
                mixed += (changes[row] - changes[2 * i + side] - changes[2 * j + side]) / area
                row += 1
            curvature[i, j] = curvature[j, i] = -mixed / 2
    if crossed:
        return True
    along = surprise_size = step_size = 0.0
    for i in range(size):
        for j in range(size):
            surprise[i] -= curvature[i, j] * step[j]
        along += surprise[i] * step[i]
        surprise_size += surprise[i] * surprise[i]
        step_size += step[i] * step[i]
    if along * along > 1e-12 * surprise_size * step_size:
        for i in range(size):
            for j in range(size):
                curvature[i, j] += surprise[i] * surprise[j] / along
    return True


@kernel_or_helper
def _propose(
    x: Vector, gradient: Vector, curvature: Matrix, lower: Vector, upper: Vector, radius: float
) -> tuple[Vector, float, float, bool]:
    """The next point, the gain promised, the step's length, and whether a bound cut it short."""
    no_unrolling()
    size = len(x)
    free, step, trial = np.empty(size), np.empty(size), np.empty(size)
    for i in range(size):
        free[i] = not (x[i] <= lower[i] if gradient[i] < 0 else x[i] >= upper[i])
    length, share, first_hit = 0.0, 0.0, -1
    while share == 0.0:
        length = _damped_newton(step, gradient, curvature, free, radius)
        share, first_hit = 1.0, -1
        for i in range(size):
            room = (upper[i] if step[i] > 0 else lower[i]) - x[i]
            if abs(room) < share * abs(step[i]):
                share, first_hit = abs(room / step[i]), i
        if share == 0.0:
            free[first_hit] = 0.0
    promised = 0.0
    for i in range(size):
        trial[i] = min(max(x[i] + share * step[i], lower[i]), upper[i])
        if i == first_hit:
            trial[i] = upper[i] if step[i] > 0 else lower[i]
        promised += share * step[i] * gradient[i]
        for j in range(size):
            promised -= share * share * step[i] * curvature[i, j] * step[j] / 2
    return trial, promised, share * length, first_hit >= 0


@helper
def _damped_newton(
    step: Vector, gradient: Vector, curvature: Matrix, free: Vector, radius: float
) -> float:
    """Solve (curvature + λI) step = gradient with about the least λ that keeps it in the radius."""
    no_unrolling()
    size = len(step)
    damped, root = np.empty((size, size)), np.empty((size, size))
    damping = 1e-6
    while damping < 1e300:
        for i in range(size):
            for j in range(size):
                damped[i, j] = curvature[i, j] * free[i] * free[j]
            damped[i, i] += damping
        damping *= 1.5
        if not cholesky(root, damped):
            continue
        for i in range(size):
            step[i] = gradient[i] * free[i]
            for j in range(i):
                step[i] -= root[j, i] * step[j]
            step[i] /= root[i, i]
        square = 0.0
        for i in range(size - 1, -1, -1):
            for j in range(i + 1, size):
                step[i] -= root[i, j] * step[j]
            step[i] /= root[i, i]
            square += step[i] * step[i]
        if square <= radius * radius:
            return float(np.sqrt(square))
    for i in range(size):
        step[i] = 0.0
    return 0.0
