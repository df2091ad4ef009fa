"""Least squares for one model on one sample: the search, then a last step on every quote."""

from collections.abc import Mapping, Sequence

import numpy as np

from estimators.futures.onefactor.formula import Formula
from estimators.futures.onefactor.layout import Layout
from estimators.futures.onefactor.sample import Sample
from estimators.futures.onefactor.search.basin_hopping import make_feasible
from estimators.futures.onefactor.search.compression import compressed, uncompressed
from estimators.futures.onefactor.search.levenberg_marquardt import minimise_locally
from estimators.futures.onefactor.search.population import global_minimum
from estimators.futures.onefactor.search.problem import build_problem, parameters, searched_names
from estimators.futures.onefactor.search.variable_projection import evaluate, new_workspace
from panels.errors import EstimationError

_FINAL_TOLERANCE = 1e-8


def least_squares(sample: Sample, smaller: Sequence[Formula], seed: int) -> Formula:
    """The best fit found. It is never worse than a smaller model's that the fixed values allow."""
    layout, quotes, fixed = sample.layout, sample.quotes, sample.fixed
    problem = build_problem(layout, quotes, fixed, sample.shrinkage)
    group = layout.group(quotes.rank)
    names, inherited = searched_names(layout), [_inherit(layout, formula) for formula in smaller]
    known = np.array([[p.get(name, np.nan) for name in names] for p in inherited])
    best = global_minimum(compressed(quotes, group), problem, known.reshape(-1, len(names)), seed)

    every_quote = uncompressed(quotes, group)
    work = new_workspace(every_quote, problem)
    minimise_locally(every_quote, problem, work, best, _FINAL_TOLERANCE, np.inf)
    evaluate(every_quote, problem, work, best)
    candidates = [parameters(layout, problem, best, work.coefficients)]
    for params, point in zip(inherited, np.nan_to_num(known, nan=1.0), strict=True):
        make_feasible(problem, point)
        padded = params | dict(zip(names, point.tolist(), strict=True))
        candidates.append({name: padded.get(name, 0.0) for name in layout.names})
    held = {name: fixed[name] for name in layout.names if name in fixed}
    formulas = [Formula(layout, _in_order(layout, params | held, held)) for params in candidates]
    sums = np.array([np.sum(formula.errors(quotes) ** 2) for formula in formulas])
    if not np.isfinite(sums[0]):
        raise EstimationError(f"the search for model {layout.model} found no finite fit.")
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
