"""Basin hopping: descend to a local minimum, perturb it, descend again and keep the better.

Given κ and the swing, the groups' frequencies hardly depend on one another. So a hop changes one
group, or only the common part, and keeps what the rest has gained.
"""

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.compiled import kernel
from estimators.futures.onefactor.layout import FREQUENCY_GAP
from estimators.futures.onefactor.search.compression import WeightedQuotes
from estimators.futures.onefactor.search.frequency_scan import best_frequency, has_room
from estimators.futures.onefactor.search.levenberg_marquardt import minimise_locally
from estimators.futures.onefactor.search.variable_projection import Problem, Workspace

DRAWS_PER_HOP = 9
_COARSE_TOLERANCE = 1e-4


@kernel
def _copy(source: Vector, target: Vector) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def _draw(problem: Problem, place: int, uniform: float) -> float:
    """A value for x[place]. κ is uniform in its logarithm."""
    lower, upper = problem.lower[place], problem.upper[place]
    if place == 0:
        return float(lower * np.exp(uniform * np.log(upper / lower)))
    return float(lower + uniform * (upper - lower))


@kernel
def make_feasible(problem: Problem, x: Vector) -> None:
    """Clip x to its bounds, and move up a free frequency that is too close to another."""
    for place in range(len(x)):
        x[place] = min(max(x[place], problem.lower[place]), problem.upper[place])
    for place in range(2, len(x)):
        lower, upper = problem.lower[place], problem.upper[place]
        while lower < upper and not has_room(problem.terms, x, place, x[place]):
            x[place] = x[place] + FREQUENCY_GAP if x[place] + FREQUENCY_GAP < upper else lower


@kernel
def _scan_frequencies(
    quotes: WeightedQuotes, problem: Problem, work: Workspace, x: Vector, points: int, best: float
) -> bool:
    """Move each seasonal frequency in turn to a deeper valley. False if none has one."""
    moved = False
    for place in range(2, len(x)):
        if problem.lower[place] < problem.upper[place]:
            frequency, value = best_frequency(quotes, problem, work, x, place, points)
            if value < best * (1 - _COARSE_TOLERANCE):
                x[place], best, moved = frequency, value, True
    return moved


@kernel
def _descend(
    quotes: WeightedQuotes,
    problem: Problem,
    work: Workspace,
    x: Vector,
    points: int,
    to_beat: float,
) -> float:
    """Minimise locally and scan until neither helps. Returns the sum of squares at the new x."""
    make_feasible(problem, x)
    best, trial = np.inf, x.copy()
    for _ in range(20):
        value = minimise_locally(quotes, problem, work, trial, _COARSE_TOLERANCE, to_beat)
        if not value < best:
            break
        best = value
        _copy(trial, x)
        if not _scan_frequencies(quotes, problem, work, trial, points, best):
            break
    return best


@kernel
def _perturb(problem: Problem, x: Vector, donor: Vector, draws: Vector) -> None:
    """Change one part of x: at random, or to what `donor` or another group has."""
    terms, groups, kind = problem.terms, len(problem.places), draws[0]
    group, other, term = int(draws[1] * groups), int(draws[2] * groups), int(draws[3] * terms)
    first = 2 + group * terms
    if kind < 0.1:
        for place in range(2):
            x[place] = _draw(problem, place, draws[4 + place])
    elif kind < 0.2:
        for each in range(groups):
            x[2 + each * terms + term] = _draw(problem, first + term, draws[4])
    elif kind < 0.3 and groups > 1:
        for place in range(2, len(x)):
            x[place] = donor[first + (place - 2) % terms]
    elif kind < 0.45 and groups > 1:
        _copy(donor[first : first + terms], x[first : first + terms])
    elif kind < 0.6 and other != group:
        _copy(x[2 + other * terms : 2 + (other + 1) * terms], x[first : first + terms])
    else:
        for k in range(terms):
            x[first + k] = _draw(problem, first + k, draws[4 + k])
        # Many deep minima have two or three frequencies as close as they may be.
        for k in range(1, term + 1):
            x[first] = min(x[first], problem.upper[first] - term * FREQUENCY_GAP)
            x[first + k] = x[first] + k * FREQUENCY_GAP


@kernel
def hop_basins(
    quotes: WeightedQuotes,
    problem: Problem,
    work: Workspace,
    population: Matrix,
    values: Vector,
    points: int,
    draws: Matrix,
) -> None:
    """Descend from each row whose value is infinite, then hop, most from the first rows. In place.

    points: of the grid on which a frequency is scanned.
    draws: (hops, DRAWS_PER_HOP) uniform numbers.
    """
    size, trial = len(population), np.empty(population.shape[1])
    for turn in range(-size, len(draws)):
        member = turn + size if turn < 0 else int(size * draws[turn, -2] ** 2)
        _copy(population[member], trial)
        if turn >= 0:
            _perturb(problem, trial, population[int(draws[turn, -1] * size)], draws[turn])
        elif values[member] < np.inf:
            continue
        value = _descend(quotes, problem, work, trial, points, values[member])
        if value < values[member]:
            values[member] = value
            _copy(trial, population[member])
