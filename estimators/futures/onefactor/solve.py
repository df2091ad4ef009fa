"""Least squares for one model on one sample: starts, the search, and the exact last step."""

from collections.abc import Mapping, Sequence
from math import ceil

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.futures.onefactor.formula import Formula
from estimators.futures.onefactor.layout import SEASONAL_RANGE, Layout
from estimators.futures.onefactor.nodes import Nodes, exact_nodes, quadrature_nodes
from estimators.futures.onefactor.polish import polish
from estimators.futures.onefactor.problem import parameters, point_names, pose
from estimators.futures.onefactor.projection import Problem, evaluate, new_work
from estimators.futures.onefactor.search import KICK_DRAWS, improve, make_feasible
from estimators.futures.quotes import Quotes
from panels.errors import EstimationError

_LEAST_STARTS = 8
_STARTS_PER_FREQUENCY = 2
_KICKS_PER_FREQUENCY = 3
_POINTS_PER_VALLEY = 4
_SAME_MINIMUM = 1e-4
_FINE = 1e-8


def least_squares(
    layout: Layout,
    quotes: Quotes,
    fixed: Mapping[str, float],
    smaller: Sequence[Formula],
    seed: int,
) -> Formula:
    """The best fit found. It is never worse than a smaller model's that `fixed` allows."""
    problem, group = pose(layout, quotes, fixed), layout.group(quotes.rank)
    rng = np.random.default_rng(seed)
    inherited = [_inherit(layout, formula) for formula in smaller]
    starts = _starts(problem, rng, len(inherited))
    for start, known in zip(starts, inherited, strict=False):
        start[:] = [known.get(n, x) for n, x in zip(point_names(layout), start, strict=True)]
    best = _search(quadrature_nodes(quotes, group), problem, starts, rng)

    nodes = exact_nodes(quotes, group)
    work = new_work(nodes, problem)
    polish(nodes, problem, work, best, _FINE, np.inf)
    evaluate(nodes, problem, work, best)
    candidates = [parameters(layout, problem, best, work.coefficients)]
    for known in inherited:
        point = np.array([known.get(name, 1.0) for name in point_names(layout)])
        make_feasible(problem, point)
        padded = known | dict(zip(point_names(layout), point.tolist(), strict=True))
        candidates.append({name: padded.get(name, 0.0) for name in layout.names})
    formulas = [Formula(layout, _in_order(layout, {**c, **fixed}, fixed)) for c in candidates]
    sums = np.array([np.sum(formula.errors(quotes) ** 2) for formula in formulas])
    if not np.isfinite(sums[0]):
        raise EstimationError(f"The search for model {layout.model} found no finite fit.")
    return formulas[int(np.nanargmin(sums))]


def _inherit(layout: Layout, smaller: Formula) -> dict[str, float]:
    """A smaller model's parameters under this one's names: a shared term goes to every rank."""
    params = smaller.params
    spread = {
        f"c{rank}_{name}": value
        for rank in layout.ranks
        for name, value in params.items()
        if name.startswith("season")
    }
    return {name: value for name, value in {**params, **spread}.items() if name in layout.names}


def _free_frequencies(problem: Problem) -> int:
    return int(np.sum(problem.lower[2:] < problem.upper[2:]))


def _starts(problem: Problem, rng: np.random.Generator, extra: int) -> Matrix:
    """A Latin hypercube in the logarithms of κ and the frequencies."""
    count = extra + max(_LEAST_STARTS, _STARTS_PER_FREQUENCY * _free_frequencies(problem))
    strata = rng.permuted(np.tile(np.arange(count), (len(problem.lower), 1)), axis=1).T
    uniform = (strata + rng.random(strata.shape)) / count
    return np.ascontiguousarray(problem.lower * (problem.upper / problem.lower) ** uniform)


def _search(nodes: Nodes, problem: Problem, population: Matrix, rng: np.random.Generator) -> Vector:
    """Descend from every start, then keep kicking the better half until one is left."""
    work, values = new_work(nodes, problem), np.full(len(population), np.inf)
    valleys = (SEASONAL_RANGE[1] - SEASONAL_RANGE[0]) * (nodes.T.max() - nodes.t.min())
    points, kicks = ceil(_POINTS_PER_VALLEY * valleys) + 8, 0
    while len(population):
        improve(nodes, problem, work, population, values, points, rng.random((kicks, KICK_DRAWS)))
        order = np.argsort(values, kind="stable")
        best: Vector = population[order[0]]
        if len(order) > 3 and values[order[len(order) // 2]] <= values.min() * (1 + _SAME_MINIMUM):
            break
        kept = order[: len(order) // 2]
        population, values = population[kept], values[kept]
        kicks = _KICKS_PER_FREQUENCY * _free_frequencies(problem)
    polish(nodes, problem, work, best, _FINE, np.inf)
    return best


def _in_order(
    layout: Layout, params: Mapping[str, float], fixed: Mapping[str, float]
) -> dict[str, float]:
    """Each group's terms numbered from the slowest, unless a fixed parameter names one of them."""
    ordered = dict(params)
    for seasons in map(layout.seasons, range(layout.groups)):
        if not any(name.startswith(tuple(seasons)) for name in fixed):
            slowest_first = sorted(seasons, key=lambda season: params[f"{season}_frequency"])
            for new, old in zip(seasons, slowest_first, strict=True):
                ordered |= {f"{new}_{p}": params[f"{old}_{p}"] for p in ("x", "y", "frequency")}
    return ordered
