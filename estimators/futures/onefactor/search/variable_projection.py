"""Variable projection: the sum of squares as a function of κ and the frequencies alone.

A point x is (κ, the swing's frequency, the L seasonal frequencies of each group in turn).
The linear coefficients are the 2L seasonal ones of each group, then four common ones. With
H = (1 − D)/κ those multiply H (μ = κα + σ²/2), the swing's two regressors (C = κB/(κ + iω)) and
−κH²/4 (σ²): a basis that stays well conditioned as κ → 0.
"""

from typing import NamedTuple

import numpy as np

from estimators.arrays import Array, Indices, Matrix, Vector
from estimators.compiled import kernel, vectorised_kernel
from estimators.futures.onefactor.search.compression import WeightedQuotes

COMMON = 4


class Problem(NamedTuple):
    """One model on one sample, apart from the quotes.

    lower, upper: bounds of x, equal where it is fixed.
    fixed: each linear coefficient's fixed value, or NaN. Where α or B is fixed, it takes the place
        of μ or C.
    ridge: the penalty on each coefficient's square.
    places: (groups, 3L + 7), the place in the normal equations of each row of the design.
    centre: the time about which a change of frequency turns a cycle.
    """

    terms: int
    lower: Vector
    upper: Vector
    fixed: Vector
    ridge: Vector
    places: Indices
    alpha_fixed: bool
    swing_fixed: bool
    centre: float


class Workspace(NamedTuple):
    """Scratch space that holds the last point evaluated.

    design: (3L + 7, N). Rows: 2L seasonal and 4 common regressors, the response, then the model's
        derivatives by κ, the swing's frequency and the L seasonal frequencies.
    waves: (L + 1, 4, N), the weighted cos and sin at T, then D times those at t. The swing is last.
    decay: 1 − D and its derivative by κ, (2, N).
    unfitted: the part of the response that no regressor fits, then its derivative by κ, (2, N).
    normal: the upper triangle of the normal equations: coefficients, response, x.
    """

    design: Matrix
    waves: Array
    decay: Matrix
    unfitted: Matrix
    normal: Matrix
    coefficients: Vector


def new_workspace(quotes: WeightedQuotes, problem: Problem) -> Workspace:
    size, unknowns = len(quotes.t), len(problem.fixed) + 1 + len(problem.lower)
    return Workspace(
        np.zeros((problem.places.shape[1], size)),
        np.zeros((problem.terms + 1, 4, size)),
        np.zeros((2, size)),
        np.zeros((2, size)),
        np.zeros((unknowns, unknowns)),
        np.zeros(len(problem.fixed)),
    )


@vectorised_kernel
def dot(a: Vector, b: Vector) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@vectorised_kernel
def add_multiple(target: Vector, factor: float, source: Vector) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@vectorised_kernel
def cos_sin(turns: Vector, cos: Vector, sin: Vector) -> None:
    """cos and sin of 2π · turns. Unlike libm's, these series vectorise."""
    for i in range(len(turns)):
        angle = (turns[i] - np.floor(turns[i] + 0.5)) * (np.pi / 2)
        c = s = 1.0
        for order in range(14, 0, -2):
            c = 1 - c * (angle * angle) * (1 / (order * (order - 1)))
            s = 1 - s * (angle * angle) * (1 / (order * (order + 1)))
        s *= angle
        c, s = c * c - s * s, 2 * c * s
        cos[i], sin[i] = c * c - s * s, 2 * c * s


@vectorised_kernel
def _set_cycle(quotes: WeightedQuotes, work: Workspace, x: Vector, terms: int, slot: int) -> None:
    """The two regressors of Re[A (e^(iωT) − D e^(iωt))], for one seasonal term or the swing."""
    row, groups, weight = 2 * slot + (slot == terms), quotes.groups, quotes.weight
    real, imaginary, waves = work.design[row], work.design[row + 1], work.waves[slot]
    for group in range(len(groups) - 1):
        frequency = x[1 if slot == terms else 2 + group * terms + slot]
        for i in range(np.uint64(groups[group]), np.uint64(groups[group + 1])):
            real[i], imaginary[i] = frequency * quotes.T[i], frequency * quotes.t[i]
    cos_T, sin_T, cos_t, sin_t, lost = waves[0], waves[1], waves[2], waves[3], work.decay[0]
    cos_sin(real, cos_T, sin_T)
    cos_sin(imaginary, cos_t, sin_t)
    for i in range(len(weight)):
        cos_T[i] *= weight[i]
        sin_T[i] *= weight[i]
        cos_t[i] *= weight[i] * (1 - lost[i])
        sin_t[i] *= weight[i] * (1 - lost[i])
    for i in range(len(weight)):
        real[i], imaginary[i] = cos_T[i] - cos_t[i], sin_t[i] - sin_T[i]


@vectorised_kernel
def _apply_spot_map(runs: Indices, spot: Matrix, values: Vector, out: Vector) -> None:
    for run in range(len(runs) - 1):
        first, last = np.uint64(runs[run]), np.uint64(runs[run + 1])
        for i in range(first, last):
            total = 0.0
            for j in range(last - first):
                total += spot[i, j] * values[first + j]
            out[i] = total


@kernel
def set_point(quotes: WeightedQuotes, problem: Problem, work: Workspace, x: Vector) -> None:
    """Fill the regressors and the response. Fixed coefficients' terms leave the response."""
    kappa, terms, design, size = x[0], problem.terms, work.design, len(quotes.t)
    level, response = 2 * terms, 2 * terms + COMMON
    for i in range(size):
        tau, weight = quotes.T[i] - quotes.t[i], quotes.weight[i]
        lost = -np.expm1(-kappa * tau)
        work.decay[0, i], work.decay[1, i] = lost, tau * (1 - lost)
        if problem.alpha_fixed:
            design[level, i] = weight * lost
            design[level + 3, i] = weight * lost * (2 - lost) / (4 * kappa)
        else:
            design[level, i] = weight * lost / kappa
            design[level + 3, i] = -weight * lost * lost / (4 * kappa)
    for part, out in enumerate((design[response], work.unfitted[0])):
        _apply_spot_map(quotes.runs, quotes.spot[part], work.decay[0], out)
        add_multiple(out, 1.0, quotes.basis[part])
    for slot in range(terms + 1):
        _set_cycle(quotes, work, x, terms, slot)
    if problem.swing_fixed:
        gain = kappa / complex(kappa, 2 * np.pi * x[1])
        for i in range(size):
            turned = gain * complex(design[level + 1, i], -design[level + 2, i])
            design[level + 1, i], design[level + 2, i] = turned.real, -turned.imag
    for group in range(len(problem.places)):
        first, last = quotes.groups[group], quotes.groups[group + 1]
        for row in range(response):
            value = problem.fixed[problem.places[group, row]]
            if abs(value) > 0:
                add_multiple(design[response, first:last], -value, design[row, first:last])


@vectorised_kernel
def form_normal_equations(
    quotes: WeightedQuotes, problem: Problem, work: Workspace, rows: int
) -> None:
    """The normal equations of the design's first `rows` rows."""
    normal, design, index, linear = work.normal, work.design, problem.places, len(problem.fixed)
    normal.fill(0.0)
    for group in range(len(index)):
        first, last = np.uint64(quotes.groups[group]), np.uint64(quotes.groups[group + 1])
        for a in range(rows):
            for b in range(a, rows):
                total = 0.0
                for i in range(first, last):
                    total += design[a, i] * design[b, i]
                normal[index[group, a], index[group, b]] += total
    for j in range(linear):
        normal[j, j] += problem.ridge[j]
    normal[linear, linear] += quotes.constant + dot(work.unfitted[0], work.unfitted[0])


@vectorised_kernel
def eliminate(normal: Matrix, pivot: int, size: int) -> None:
    """One step of Gaussian elimination on the upper triangle. A zero pivot's row is cleared."""
    end = np.uint64(size)
    if not normal[pivot, pivot] > 0:
        hold_at_zero(normal, pivot)
    for row in range(np.uint64(pivot + 1), end):
        if normal[pivot, row] != 0:
            factor = normal[pivot, row] / normal[pivot, pivot]
            for column in range(row, end):
                normal[row, column] -= factor * normal[pivot, column]


@kernel
def hold_at_zero(normal: Matrix, pivot: int) -> None:
    """Hold one unknown at zero."""
    for column in range(pivot, len(normal)):
        normal[pivot, column] = 0.0
    normal[pivot, pivot] = np.inf


@kernel
def _solve_out(problem: Problem, normal: Matrix, size: int) -> None:
    linear = len(problem.fixed)
    for pivot in range(linear):
        negative_variance = pivot == linear - 1 and normal[pivot, linear] < 0
        if negative_variance or not np.isnan(problem.fixed[pivot]):
            hold_at_zero(normal, pivot)
        eliminate(normal, pivot, size)


@kernel
def evaluate(quotes: WeightedQuotes, problem: Problem, work: Workspace, x: Vector) -> float:
    """The least sum of squares at x, with σ² ≥ 0. Leaves the coefficients in `work`."""
    normal, coefficients, linear = work.normal, work.coefficients, len(problem.fixed)
    set_point(quotes, problem, work, x)
    form_normal_equations(quotes, problem, work, 2 * problem.terms + COMMON + 1)
    _solve_out(problem, normal, linear + 1)
    for j in range(linear - 1, -1, -1):
        known = dot(normal[j, j + 1 : linear], coefficients[j + 1 :])
        coefficients[j] = (normal[j, linear] - known) / normal[j, j]
    for j in range(linear):
        if not np.isnan(problem.fixed[j]):
            coefficients[j] = problem.fixed[j]
    return abs(float(normal[linear, linear]))


@vectorised_kernel
def _differentiate_cycle(
    quotes: WeightedQuotes,
    problem: Problem,
    work: Workspace,
    slot: int,
    amplitude: complex,
    first: int | np.int64,
    last: int,
) -> None:
    kappa_row = 2 * problem.terms + COMMON + 1
    row = kappa_row + (1 if slot == problem.terms else 2 + slot)
    a, b, waves, design = amplitude.real, amplitude.imag, work.waves[slot], work.design
    t, T, centre = quotes.t, quotes.T, problem.centre
    for i in range(np.uint64(first), np.uint64(last)):
        design[kappa_row, i] += (T[i] - t[i]) * (a * waves[2, i] - b * waves[3, i])
    for i in range(np.uint64(first), np.uint64(last)):
        at_T, at_t = a * waves[1, i] + b * waves[0, i], a * waves[3, i] + b * waves[2, i]
        design[row, i] = 2 * np.pi * ((t[i] - centre) * at_t - (T[i] - centre) * at_T)


@kernel
def linearise(quotes: WeightedQuotes, problem: Problem, work: Workspace, x: Vector) -> None:
    """After `evaluate` at x: leave J'r and J'J, net of the coefficients, in `work.normal`."""
    kappa, terms, design, size = x[0], problem.terms, work.design, len(quotes.t)
    beta, linear, by_kappa = work.coefficients, len(problem.fixed), design[2 * terms + COMMON + 1]
    level, variance = beta[linear - 4], beta[linear - 1]
    for part, out in enumerate((by_kappa, work.unfitted[1])):
        _apply_spot_map(quotes.runs, quotes.spot[part], work.decay[1], out)
    for i in range(size):
        h, slope = work.decay[0, i] / kappa, work.decay[1, i]
        dh = (slope - h) / kappa
        of_level = level * slope + variance * dh / 2 if problem.alpha_fixed else level * dh
        of_variance = -variance * h * (h + 2 * kappa * dh) / 4
        by_kappa[i] = quotes.weight[i] * (of_level + of_variance) - by_kappa[i]
    swing, pole = complex(beta[linear - 3], beta[linear - 2]), complex(kappa, 2 * np.pi * x[1])
    amplitude = swing * kappa / pole if problem.swing_fixed else swing
    _differentiate_cycle(quotes, problem, work, terms, amplitude, np.int64(0), size)
    if problem.swing_fixed:
        for row, change in enumerate((swing / kappa - swing / pole, -2j * np.pi * swing / pole)):
            add_multiple(design[2 * terms + 5 + row], change.real, design[2 * terms + 1])
            add_multiple(design[2 * terms + 5 + row], change.imag, design[2 * terms + 2])
    for group in range(len(problem.places)):
        first, last = quotes.groups[group], quotes.groups[group + 1]
        for term in range(terms):
            place = 2 * (group * terms + term)
            amplitude = complex(beta[place], beta[place + 1])
            _differentiate_cycle(quotes, problem, work, term, amplitude, first, last)
    form_normal_equations(quotes, problem, work, len(design))
    work.normal[linear, linear + 1] -= dot(work.unfitted[0], work.unfitted[1])
    work.normal[linear + 1, linear + 1] += dot(work.unfitted[1], work.unfitted[1])
    _solve_out(problem, work.normal, len(work.normal))
