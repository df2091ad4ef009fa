"""Between named parameters and the arrays that the search works on."""

from collections.abc import Mapping

import numpy as np

from estimators.arrays import Vector
from estimators.futures.onefactor.layout import SWING, SWING_RANGE, Layout
from estimators.futures.onefactor.search.variable_projection import COMMON, Problem
from estimators.futures.quotes import Quotes

# Just enough to outweigh the rounding in the normal equations.
_LEAST_RIDGE = 1e-13


def searched_names(layout: Layout) -> list[str]:
    return ["kappa", *(f"{cycle}_frequency" for cycle in (SWING, *layout.all_seasons))]


def _coefficient_names(layout: Layout) -> list[str]:
    seasonal = [f"{season}_{part}" for season in layout.all_seasons for part in "xy"]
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
    values = np.array([held.get(name, np.nan) for name in _coefficient_names(layout)])
    values[-1] **= 2
    terms, linear = layout.terms, len(values)
    counts = np.bincount(layout.group(quotes.rank))
    swing_fixed = "swing_x" in fixed or "swing_y" in fixed
    swing_count = 0 if swing_fixed else len(quotes)
    penalised = np.array([*np.repeat(counts, 2 * terms), 0, swing_count, swing_count, 0])
    places = [
        [
            *range(2 * terms * group, 2 * terms * (group + 1)),
            *range(linear - COMMON, linear + 3),
            *range(linear + 3 + terms * group, linear + 3 + terms * (group + 1)),
        ]
        for group in range(layout.groups)
    ]
    phase_fixed = any(name.endswith(("_x", "_y")) for name in fixed)
    return Problem(
        terms=terms,
        lower=lower,
        upper=upper,
        fixed=values,
        ridge=max(shrinkage**2, _LEAST_RIDGE) * penalised,
        places=np.array(places, dtype=np.int64),
        alpha_fixed="alpha" in fixed,
        swing_fixed=swing_fixed,
        centre=0.0 if phase_fixed else float(quotes.t.mean()),
    )


def parameters(
    layout: Layout, problem: Problem, x: Vector, coefficients: Vector
) -> dict[str, float]:
    """The pricing formula's parameters at a solved point."""
    named = dict(zip(searched_names(layout), x.tolist(), strict=True))
    named |= zip(_coefficient_names(layout), coefficients.tolist(), strict=True)
    kappa, variance = named["kappa"], named["sigma"]
    named["sigma"] = variance**0.5
    if not problem.alpha_fixed:
        named["alpha"] = (named["alpha"] - variance / 2) / kappa
    if not problem.swing_fixed:
        pole = complex(kappa, 2 * np.pi * named["swing_frequency"])
        swing = complex(named["swing_x"], named["swing_y"]) * pole / kappa
        named["swing_x"], named["swing_y"] = swing.real, swing.imag
    return {name: named[name] for name in layout.names}
