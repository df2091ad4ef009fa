"""One seasonal frequency over its whole range, with every linear coefficient solved again."""

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.compiled import kernel, vectorised_kernel
from estimators.futures.onefactor.layout import FREQUENCY_GAP, SLACK
from estimators.futures.onefactor.search.compression import WeightedQuotes
from estimators.futures.onefactor.search.variable_projection import (
    COMMON,
    Problem,
    Workspace,
    add_multiple,
    cos_sin,
    eliminate,
    form_normal_equations,
    hold_at_zero,
    set_point,
)


@kernel
def _without_term(
    quotes: WeightedQuotes, problem: Problem, work: Workspace, group: int, term: int
) -> tuple[Matrix, int]:
    """The group's other regressors, orthonormal in the whole sample, and their number.

    Two more rows follow: what they leave of σ²'s regressor and of the response.
    """
    normal, index, linear = work.normal, problem.places[group], len(problem.fixed)
    first, last = quotes.groups[group], quotes.groups[group + 1]
    rows = 2 * problem.terms + COMMON + 1
    form_normal_equations(quotes, problem, work, rows)
    for pivot in range(linear - 1):
        if pivot // 2 == group * problem.terms + term or not np.isnan(problem.fixed[pivot]):
            hold_at_zero(normal, pivot)
        eliminate(normal, pivot, linear + 1)
    basis, kept, count = np.zeros((rows, last - first)), np.empty(rows, np.int64), 0
    for row in range(rows):
        place = index[row]
        if normal[place, place] < np.inf:
            scale = 1 / np.sqrt(normal[place, place]) if row < rows - 2 else 1.0
            add_multiple(basis[count], scale, work.design[row, first:last])
            for k in range(count - (row == rows - 1)):
                overlap = normal[kept[k], place] / np.sqrt(normal[kept[k], kept[k]])
                add_multiple(basis[count], -scale * overlap, basis[k])
            kept[count] = place
            count += 1
    return basis, count - 2


@vectorised_kernel
def scan_frequency(
    quotes: WeightedQuotes,
    problem: Problem,
    work: Workspace,
    x: Vector,
    place: int,
    start: float,
    step: float,
    values: Vector,
) -> None:
    """Fill `values` with the least sum of squares when x[place] is start, start + step, ..."""
    group, term = divmod(place - 2, problem.terms)
    set_point(quotes, problem, work, x)
    basis, others = _without_term(quotes, problem, work, group, term)
    first, last, linear = quotes.groups[group], quotes.groups[group + 1], len(problem.fixed)
    size, ridge = last - first, problem.ridge[2 * (place - 2)]
    # Rows: cos and sin at T, at t, then the turns of each by one step, then the two regressors.
    z = np.empty((10, size))
    for row, frequency in enumerate((start, step)):
        for i in range(size):
            z[8, i], z[9, i] = frequency * quotes.T[first + i], frequency * quotes.t[first + i]
        cos_sin(z[8], z[4 * row], z[4 * row + 1])
        cos_sin(z[9], z[4 * row + 2], z[4 * row + 3])
    for row in range(4):
        for i in range(size):
            kept = 1.0 if row < 2 else 1 - work.decay[0, first + i]
            z[row, i] *= quotes.weight[first + i] * kept
    cos_T, sin_T, cos_t, sin_t, real, imaginary = z[0], z[1], z[2], z[3], z[8], z[9]
    turns_T, turns_t = (z[4], z[5]), (z[6], z[7])
    for point in range(len(values)):
        aa, ab, bb = ridge, 0.0, ridge
        for i in range(size):
            a, b = cos_T[i] - cos_t[i], sin_T[i] - sin_t[i]
            real[i], imaginary[i] = a, b
            aa, ab, bb = aa + a * a, ab + a * b, bb + b * b
        av = bv = ay = by = 0.0
        for row in range(others + 2):
            av, bv, ay, by = ay, by, 0.0, 0.0
            for i in range(size):
                ay += real[i] * basis[row, i]
                by += imaginary[i] * basis[row, i]
            if row < others:
                aa, ab, bb = aa - ay * ay, ab - ay * by, bb - by * by
        slope = ab / aa
        bb, bv, by = bb - slope * ab, bv - slope * av, by - slope * ay
        vv = work.normal[linear - 1, linear - 1] - av * av / aa - bv * bv / bb
        vy = work.normal[linear - 1, linear] - av * ay / aa - bv * by / bb
        yy = work.normal[linear, linear] - ay * ay / aa - by * by / bb
        if vy > 0 and vv > 0 and np.isnan(problem.fixed[linear - 1]):
            yy -= vy * vy / vv
        values[point] = yy if aa > 0 and bb > 0 else np.inf
        for i in range(size):
            c, s = turns_T[0][i], turns_T[1][i]
            cos_T[i], sin_T[i] = cos_T[i] * c - sin_T[i] * s, sin_T[i] * c + cos_T[i] * s
        for i in range(size):
            c, s = turns_t[0][i], turns_t[1][i]
            cos_t[i], sin_t[i] = cos_t[i] * c - sin_t[i] * s, sin_t[i] * c + cos_t[i] * s


@kernel
def has_room(terms: int, x: Vector, place: int, frequency: float) -> bool:
    """Whether x[place] may take this frequency, given the others of its group."""
    first = place - (place - 2) % terms
    for other in range(first, first + terms):
        if other != place and abs(x[other] - frequency) < FREQUENCY_GAP - SLACK:
            return False
    return True


@kernel
def best_frequency(
    quotes: WeightedQuotes, problem: Problem, work: Workspace, x: Vector, place: int, points: int
) -> tuple[float, float]:
    """The floor of the deepest valley that x[place] is not in, and the sum of squares there.

    NaN and infinity if there is no other valley.
    """
    start = problem.lower[place]
    step, values = (problem.upper[place] - start) / (points - 1), np.empty(points)
    scan_frequency(quotes, problem, work, x, place, start, step, values)
    for point in range(points):
        if not has_room(problem.terms, x, place, start + point * step):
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
            if has_room(problem.terms, x, place, frequency + shift * step):
                frequency, value = frequency + shift * step, value - bend * shift**2 / 2
        if value < least:
            found, least = min(frequency, problem.upper[place]), value
    return found, least
