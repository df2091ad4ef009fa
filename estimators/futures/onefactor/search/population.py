"""The global search over κ and the frequencies: a small population, improved in rounds."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.futures.onefactor.layout import SEASONAL_RANGE
from estimators.futures.onefactor.search.basin_hopping import DRAWS_PER_HOP, MEMBER_DRAW, hop_basins
from estimators.futures.onefactor.search.compression import DATE, EXPIRY, WeightedQuotes
from estimators.futures.onefactor.search.frequency_scan import Grid, new_grid
from estimators.futures.onefactor.search.grid_starts import grid_starts
from estimators.futures.onefactor.search.levenberg_marquardt import minimise_locally
from estimators.futures.onefactor.search.problem import Problem
from estimators.futures.onefactor.search.variable_projection import evaluate, new_workspace
from estimators.statespace import latin_hypercube

_POPULATION = 12
_POINTS_PER_VALLEY = 4
_MOST_ROUNDS = 20
_SAME_MINIMUM = 1e-3
_TOLERANCE = 1e-6
_WORTH_A_MOVE = 1e-5


@dataclass(frozen=True)
class Effort:
    """populations: how many evolve apart, before they are merged.
    hops: in each round, for each free frequency.
    patience: rounds without progress after which a population is done.
    """

    populations: int
    hops: int
    patience: int

    @classmethod
    def of(cls, terms: int, years: float) -> "Effort":
        """Several terms on a short sample have many minima within a few percent of the best."""
        if terms < 2:
            return cls(1, 4, 1) if years > 2.5 else cls(2, 8, 2)
        if terms == 2:
            return cls(1, 6, 3) if years > 2.5 else cls(3, 8, 3)
        return cls(1, 6, 4) if years > 2.5 else cls(7, 8, 3)


def global_minimum(quotes: WeightedQuotes, problem: Problem, known: Matrix, seed: int) -> Vector:
    """known: (starts, len(x)) points to start from as well; an entry that is NaN is drawn."""
    rng = np.random.default_rng(seed)
    effort = Effort.of(problem.terms, np.ptp(quotes.nodes[DATE]))
    if not _free_frequencies(problem):
        effort = Effort(1, 0, 0)
    populations = [
        _evolve(quotes, problem, _starts(problem, known, rng), effort, rng)
        for _ in range(effort.populations)
    ]
    if len(populations) > 1:
        populations = [_evolve(quotes, problem, np.vstack(populations), effort, rng)]
    if problem.terms > 2:
        _hop_from_best(quotes, problem, populations[0], effort, rng)
    return np.array(populations[0][0])


def _free_frequencies(problem: Problem) -> int:
    return int(np.sum(problem.lower[2:] < problem.upper[2:]))


def _starts(problem: Problem, known: Matrix, rng: np.random.Generator) -> Matrix:
    """Spread in logarithms. In every other one, all groups have the same frequencies."""
    lower, upper = np.log(problem.lower), np.log(problem.upper)
    count, seed = len(known) + _POPULATION, int(rng.integers(2**32))
    starts = np.exp(latin_hypercube(lower, upper, count, seed))
    starts[::2, 2:] = np.tile(starts[::2, 2 : 2 + problem.terms], len(problem.fixed))
    starts[: len(known)] = np.where(np.isnan(known), starts[: len(known)], known)
    return np.ascontiguousarray(starts)


def _evolve(
    quotes: WeightedQuotes,
    problem: Problem,
    population: Matrix,
    effort: Effort,
    rng: np.random.Generator,
) -> Matrix:
    """Distinct minima, the best first. Each round after the first adds starts, and hops."""
    work, values = new_workspace(quotes, problem), np.full(len(population), np.inf)
    grid, trial = _scan_grid(quotes), np.empty(len(problem.lower))
    record, idle, hops = np.inf, 0, 0
    for turn in range(_MOST_ROUNDS):
        if turn:
            anchor = population[idle // 2 % len(population)].copy()
            if idle % 2:
                # The swing has minima at both ends of its range, each with its own seasonal terms.
                anchor[1] = problem.lower[1] + problem.upper[1] - anchor[1]
            more = grid_starts(quotes, problem, work, anchor, rng)
            population = np.vstack([population, more[:_POPULATION]])
            values = np.append(values, np.full(len(population) - len(values), np.inf))
            hops = effort.hops * _free_frequencies(problem)
        draws = rng.random((hops, DRAWS_PER_HOP))
        hop_basins(quotes, problem, work, grid, population, values, draws, trial)
        population, values = _best_distinct(population, values)
        values[:] = [
            minimise_locally(quotes, problem, work, x, _TOLERANCE, np.inf) for x in population
        ]
        population, values = _best_distinct(population, values)
        idle, record = 0 if values[0] < record * (1 - _SAME_MINIMUM) else idle + 1, values[0]
        if idle >= effort.patience:
            break
    return population


def _hop_from_best(
    quotes: WeightedQuotes,
    problem: Problem,
    population: Matrix,
    effort: Effort,
    rng: np.random.Generator,
) -> None:
    """A last round, all of it on the first row: one group's terms may still be in a poor valley."""
    work, trial = new_workspace(quotes, problem), np.empty(len(problem.lower))
    to_beat = evaluate(quotes, problem, work, population[0]) * (1 - _WORTH_A_MOVE)
    draws = rng.random((effort.hops * _free_frequencies(problem), DRAWS_PER_HOP))
    draws[:, MEMBER_DRAW] = 0.0
    values = np.full(len(population), to_beat)
    hop_basins(quotes, problem, work, _scan_grid(quotes), population, values, draws, trial)


def _scan_grid(quotes: WeightedQuotes) -> Grid:
    span = quotes.nodes[EXPIRY].max() - quotes.nodes[DATE].min()
    valleys = (SEASONAL_RANGE[1] - SEASONAL_RANGE[0]) * span
    return new_grid(quotes, *SEASONAL_RANGE, ceil(_POINTS_PER_VALLEY * valleys) + 8)


def _best_distinct(population: Matrix, values: Vector) -> tuple[Matrix, Vector]:
    order = np.argsort(values, kind="stable")
    repeated = np.append(False, values[order[1:]] <= values[order[:-1]] * (1 + _SAME_MINIMUM))
    kept = order[~repeated][:_POPULATION]
    return population[kept], values[kept]
