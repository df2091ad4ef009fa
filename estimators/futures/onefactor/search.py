"""The global search: descents from many starts, then from kicks to the best of them.

Given κ and the swing, the groups' frequencies hardly depend on one another. So a kick changes one
group, or only the common part, and keeps what the rest has gained.
"""

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.compiled import kernel
from estimators.futures.onefactor.layout import FREQUENCY_GAP
from estimators.futures.onefactor.nodes import Nodes
from estimators.futures.onefactor.polish import polish
from estimators.futures.onefactor.projection import Problem, Work
from estimators.futures.onefactor.scan import best_frequency, has_room

KICK_DRAWS = 8
_ROUGH = 1e-4


@kernel
def _copy(source: Vector, target: Vector) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def _draw(problem: Problem, place: int, uniform: float) -> float:
    """A value for x[place], uniform in its logarithm."""
    lower, upper = problem.lower[place], problem.upper[place]
    return float(lower * np.exp(uniform * np.log(upper / lower)))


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
def _sweep(nodes: Nodes, problem: Problem, work: Work, x: Vector, points: int, best: float) -> bool:
    """Move each seasonal frequency in turn to a deeper valley. False if none has one."""
    moved = False
    for place in range(2, len(x)):
        if problem.lower[place] < problem.upper[place]:
            frequency, value = best_frequency(nodes, problem, work, x, place, points)
            if value < best * (1 - _ROUGH):
                x[place], best, moved = frequency, value, True
    return moved


@kernel
def _descend(
    nodes: Nodes, problem: Problem, work: Work, x: Vector, points: int, rival: float
) -> float:
    """Polish and sweep until neither helps. Returns the sum of squares at the new x."""
    make_feasible(problem, x)
    best, trial = np.inf, x.copy()
    for _ in range(20):
        value = polish(nodes, problem, work, trial, _ROUGH, rival)
        if not value < best:
            break
        best = value
        _copy(trial, x)
        if not _sweep(nodes, problem, work, trial, points, best):
            break
    return best


@kernel
def _kick(problem: Problem, x: Vector, donor: Vector, draws: Vector) -> None:
    """Change one part of x: at random, or to what `donor` or a neighbouring group has."""
    terms, groups, kind = problem.terms, len(problem.index), draws[0]
    group = int(draws[1] * groups)
    first = 2 + group * terms
    if kind < 0.15:
        x[0], x[1] = _draw(problem, np.int64(0), draws[2]), _draw(problem, np.int64(1), draws[3])
    elif kind < 0.4:
        place = first + int(draws[2] * terms)
        x[place] = _draw(problem, place, draws[3])
    else:
        neighbour = 2 + (group + (1 if draws[2] < 0.5 else groups - 1)) % groups * terms
        for term in range(terms):
            if kind < 0.7 or groups == 1:
                x[first + term] = _draw(problem, first + term, draws[3 + term])
            else:
                x[first + term] = donor[first + term] if kind < 0.85 else x[neighbour + term]


@kernel
def improve(
    nodes: Nodes,
    problem: Problem,
    work: Work,
    population: Matrix,
    values: Vector,
    points: int,
    draws: Matrix,
) -> None:
    """Descend from each row whose value is infinite, then kick the rows in turn, in place.

    points: of the grid on which a frequency is scanned.
    draws: (kicks, KICK_DRAWS) uniform numbers.
    """
    size, trial = len(population), np.empty(population.shape[1])
    for turn in range(-size, len(draws)):
        member = turn % size
        _copy(population[member], trial)
        if turn >= 0:
            _kick(problem, trial, population[int(draws[turn, -1] * size)], draws[turn])
        elif values[member] < np.inf:
            continue
        value = _descend(nodes, problem, work, trial, points, values[member])
        if value < values[member]:
            values[member] = value
            _copy(trial, population[member])
