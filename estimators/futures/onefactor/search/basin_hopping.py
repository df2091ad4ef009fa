"""Basin hopping: descend to a local minimum, perturb it, descend again and keep the better.

Given κ and the swing, the groups' frequencies hardly depend on one another. So a hop changes one
group, or only the common part, and keeps what the rest has gained.
"""

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.futures.onefactor.layout import FREQUENCY_GAP
from estimators.futures.onefactor.search.compression import WeightedQuotes
from estimators.futures.onefactor.search.frequency_scan import (
    Grid,
    best_valley,
    has_room,
    scan_frequency,
    set_products,
)
from estimators.futures.onefactor.search.lanes import non_allocating_kernel
from estimators.futures.onefactor.search.levenberg_marquardt import minimise_locally
from estimators.futures.onefactor.search.problem import COMMON, Problem
from estimators.futures.onefactor.search.variable_projection import Workspace, evaluate
from estimators.statespace.simd import no_unrolling, non_allocating

DRAWS_PER_HOP = 9
MEMBER_DRAW = 7
"""The draw that chooses the row to hop from."""
_COARSE_TOLERANCE = 1e-4


@non_allocating
def _copy(source: Vector, target: Vector) -> None:
    no_unrolling()
    for i in range(len(source)):
        target[i] = source[i]


@non_allocating
def _draw(problem: Problem, place: int, uniform: float) -> float:
    """A value for x[place]. κ is uniform in its logarithm."""
    lower, upper = problem.lower[place], problem.upper[place]
    if place == 0:
        return float(lower * np.exp(uniform * np.log(upper / lower)))
    return float(lower + uniform * (upper - lower))


@non_allocating_kernel
def make_feasible(problem: Problem, x: Vector) -> None:
    """Clip x to its bounds, and move up a free frequency that is too close to another."""
    no_unrolling()
    for place in range(len(x)):
        x[place] = min(max(x[place], problem.lower[place]), problem.upper[place])
    for place in range(2, len(x)):
        lower, upper = problem.lower[place], problem.upper[place]
        first = place - (place - 2) % problem.terms
        while lower < upper and not has_room(x, first, first + problem.terms, place, x[place]):
            x[place] = x[place] + FREQUENCY_GAP if x[place] + FREQUENCY_GAP < upper else lower


@non_allocating
def _scan_frequencies(
    quotes: WeightedQuotes, problem: Problem, work: Workspace, grid: Grid, x: Vector, best: float
) -> bool:
    """Move each seasonal frequency in turn to a deeper valley. False if none has one."""
    no_unrolling()
    terms, rows, moved = problem.terms, 2 * problem.terms + COMMON + 1, False
    evaluate(quotes, problem, work, x)
    for group in range(len(problem.fixed)):
        first, has_products = 2 + group * terms, False
        for place in range(first, first + terms):
            if problem.lower[place] == problem.upper[place]:
                continue
            if not has_products:
                set_products(
                    grid, work.design, rows, quotes.groups[group], quotes.groups[group + 1]
                )
            has_products = True
            scan_frequency(problem, work, grid, group, place - first)
            frequency, value = best_valley(grid, x, first, first + terms, place)
            if value < best * (1 - _COARSE_TOLERANCE):
                x[place], best = min(frequency, problem.upper[place]), value
                evaluate(quotes, problem, work, x)
                moved, has_products = True, False
    return moved


@non_allocating
def _perturb(problem: Problem, x: Vector, donor: Vector, draws: Vector) -> None:
    """Change one part of x: at random, or to what `donor` or another group has."""
    no_unrolling()
    terms, groups, kind = problem.terms, len(problem.fixed), draws[0]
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


@non_allocating_kernel
def hop_basins(
    quotes: WeightedQuotes,
    problem: Problem,
    work: Workspace,
    grid: Grid,
    population: Matrix,
    values: Vector,
    draws: Matrix,
    trial: Vector,
) -> None:
    """Descend from each row whose value is infinite, then hop, most from the first rows. In place.

    A descent minimises locally and scans, until neither helps.

    draws: (hops, DRAWS_PER_HOP) uniform numbers.
    trial: room for one point.
    """
    no_unrolling()
    size = len(population)
    for turn in range(-size, len(draws)):
        member = turn + size if turn < 0 else int(size * np.square(draws[turn, MEMBER_DRAW]))
        _copy(population[member], trial)
        if turn >= 0:
            _perturb(problem, trial, population[int(draws[turn, -1] * size)], draws[turn])
        elif values[member] < np.inf:
            continue
        make_feasible(problem, trial)
        best, to_beat = np.inf, values[member]
        for _ in range(20):
            value = minimise_locally(quotes, problem, work, trial, _COARSE_TOLERANCE, to_beat)
            if not value < best:
                break
            best = value
            if value < to_beat:
                values[member] = value
                _copy(trial, population[member])
            if not _scan_frequencies(quotes, problem, work, grid, trial, best):
                break
