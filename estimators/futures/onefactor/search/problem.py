"""Between named parameters and the arrays that the search works on.

A point x is (κ, the swing's frequency, the L seasonal frequencies of each group in turn).
A group's linear coefficients are its own 2L seasonal ones, then four that are common to all. With
H = (1 − D)/κ those multiply H (μ = κα + σ²/2), the swing's two regressors (C = κB/(κ + iω)) and
−κH²/4 (σ²): a basis that stays well conditioned as κ → 0.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.futures.onefactor.layout import SWING, SWING_RANGE, Layout
from estimators.futures.quotes import Quotes

COMMON = 4
# Just enough to outweigh the rounding in the normal equations.
_LEAST_RIDGE = 1e-13


class Problem(NamedTuple):
    """One model on one sample, apart from the quotes.

    lower, upper: bounds of x, equal where it is fixed.
    fixed: (groups, 2L + 4), each linear coefficient's fixed value, or NaN. Where α or B is fixed,
        it takes the place of μ or C.
    ridge: (groups, 2L + 4), each group's penalty on each coefficient's square.
    centre: the time about which a change of frequency turns a cycle.
    """

    terms: int
    lower: Vector
    upper: Vector
    fixed: Matrix
    ridge: Matrix
    has_swing: bool
    alpha_fixed: bool
    swing_fixed: bool
    centre: float


def searched_names(layout: Layout) -> list[str]:
    return ["kappa", *(f"{cycle}_frequency" for cycle in (SWING, *layout.all_seasons))]


def _coefficient_names(layout: Layout, group: int) -> list[str]:
    seasonal = [f"{season}_{part}" for season in layout.seasons(group) for part in "xy"]
    return [*seasonal, "alpha", "swing_x", "swing_y", "sigma"]


def build_problem(
    layout: Layout, quotes: Quotes, fixed: Mapping[str, float], shrinkage: float = 0.0
) -> Problem:
    """The least-squares problem of this model, with these parameters held.

    shrinkage: a cycle of amplitude 1 costs as much as this error on each quote that has the cycle.
    """
    no_swing = {"swing_x": 0.0, "swing_y": 0.0, "swing_frequency": SWING_RANGE[0]}
    held = {**fixed, **({} if layout.has_swing else no_swing)}
    bounds = {**layout.bounds, **{name: (value, value) for name, value in held.items()}}
    lower, upper = np.array([bounds[name] for name in searched_names(layout)]).T.copy()
    names = [_coefficient_names(layout, group) for group in range(layout.groups)]
    values = np.array([[held.get(name, np.nan) for name in of_group] for of_group in names])
    values[:, -1] **= 2
    swing_fixed = "swing_x" in fixed or "swing_y" in fixed
    is_penalised = [*[True] * 2 * layout.terms, False, not swing_fixed, not swing_fixed, False]
    penalised = np.outer(np.bincount(layout.group(quotes.rank)), is_penalised)
    phase_fixed = any(name.endswith(("_x", "_y")) for name in fixed)
    return Problem(
        terms=layout.terms,
        lower=lower,
        upper=upper,
        fixed=values,
        ridge=max(shrinkage**2, _LEAST_RIDGE) * penalised,
        has_swing=layout.has_swing,
        alpha_fixed="alpha" in fixed,
        swing_fixed=swing_fixed,
        centre=0.0 if phase_fixed else float(quotes.t.mean()),
    )


def parameters(
    layout: Layout, problem: Problem, x: Vector, coefficients: Matrix
) -> dict[str, float]:
    """The pricing formula's parameters at a solved point."""
    named = dict(zip(searched_names(layout), x.tolist(), strict=True))
    for group, values in enumerate(coefficients.tolist()):
        named |= zip(_coefficient_names(layout, group), values, strict=True)
    kappa, variance = named["kappa"], named["sigma"]
    named["sigma"] = variance**0.5
    if not problem.alpha_fixed:
        named["alpha"] = (named["alpha"] - variance / 2) / kappa
    if not problem.swing_fixed:
        pole = complex(kappa, 2 * np.pi * named["swing_frequency"])
        swing = complex(named["swing_x"], named["swing_y"]) * pole / kappa
        named["swing_x"], named["swing_y"] = swing.real, swing.imag
    return {name: named[name] for name in layout.names}
