"""Standard errors of a one-factor fit, and the reason wherever there is none.

A standard error describes the model made linear at its estimate. A parameter counts as identified
where that line holds over the parameter's own interval. One at a bound stays in the calculation,
so that the others' errors allow for its uncertainty.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from estimators.arrays import Vector
from estimators.fit import AT_BOUND, FIXED, NOT_IDENTIFIED
from estimators.futures.onefactor.covariance import influence
from estimators.futures.onefactor.formula import Formula
from estimators.futures.onefactor.layout import FREQUENCY_GAP, SWING, cycle_names
from estimators.futures.onefactor.spot import Readings, spot_errors
from estimators.futures.quotes import Quotes

_NEAR = 1e-7
_CLEAR = 3.0
"""Standard errors by which a divisor or an amplitude must be away from zero."""

_VISIBLE_REVERSION, _WELL_MEASURED = 0.75, 4.0


@dataclass(frozen=True)
class Inference:
    std_errors: dict[str, float]
    notes: dict[str, str]
    amplitude_errors: dict[str, float]


def infer(
    formula: Formula, quotes: Quotes, readings: Readings, fixed: Collection[str], realised: float
) -> Inference:
    """realised: the spot's volatility."""
    params = formula.params
    terms = _influences(formula, quotes, fixed)
    errors = {name: float(np.linalg.norm(column)) for name, column in terms.items()}
    amplitudes = {name: _polar_errors(formula, name, terms) for name in formula.layout.cycles}
    unidentified = _unidentified(formula, errors, amplitudes)
    unidentified |= _flattered(formula, errors, float(quotes.tau.max()), realised)
    if params["sigma"] > 0:
        errors["sigma"] /= 2 * params["sigma"]

    errors |= spot_errors(readings, params, fixed)
    unidentified |= {name for name, error in errors.items() if not 0 < error < np.inf}

    notes = dict.fromkeys(unidentified, NOT_IDENTIFIED) | dict.fromkeys(
        _at_bound(formula), AT_BOUND
    )
    notes |= dict.fromkeys(fixed, FIXED)
    return Inference(
        std_errors={name: errors[name] for name in params if name not in notes},
        notes={name: notes[name] for name in params if name in notes},
        amplitude_errors={
            name: relative * abs(formula.cycle(name)[0])
            for name, (relative, _) in amplitudes.items()
            if 0 < relative < 1 / _CLEAR and notes.get(f"{name}_frequency", FIXED) == FIXED
        },
    )


def _influences(formula: Formula, quotes: Quotes, fixed: Collection[str]) -> dict[str, Vector]:
    """By parameter, a vector whose inner products are covariances. `sigma` stands for σ²."""
    gradient, errors = formula.gradient(quotes), formula.errors(quotes)
    free = [name for name in gradient if name not in fixed]
    terms = {name: np.zeros(max(len(free), 1)) for name in gradient}
    if free and errors.any():
        jacobian = np.column_stack([gradient[name] for name in free])
        terms |= zip(free, influence(jacobian, errors, quotes.day, quotes.rank).T, strict=True)
    return terms


def _polar_errors(formula: Formula, name: str, terms: Mapping[str, Vector]) -> tuple[float, float]:
    """Standard errors of a cycle's log amplitude and of its phase at t = 0, in radians."""
    amplitude = formula.cycle(name)[0]
    if amplitude == 0:
        return np.inf, np.inf
    change = (terms[f"{name}_x"] + 1j * terms[f"{name}_y"]) / amplitude
    return float(np.linalg.norm(change.real)), float(np.linalg.norm(change.imag))


def _unidentified(
    formula: Formula, errors: Mapping[str, float], amplitudes: Mapping[str, tuple[float, float]]
) -> set[str]:
    params, bounds = formula.params, formula.layout.bounds
    kappa, variance = params["kappa"], params["sigma"] ** 2
    # α and B are what the data determine, divided by κ.
    kappa_is_clear = _CLEAR * errors["kappa"] < kappa
    holds = {
        "kappa": errors["kappa"] < max(kappa, 0.1),
        "alpha": kappa_is_clear and errors["alpha"] < 1,
        "sigma": _CLEAR * errors["sigma"] < variance,
    }
    for name, (size, phase) in amplitudes.items():
        x, y, frequency = cycle_names(name)
        lower, upper = bounds[frequency]
        narrow = errors[frequency] < min(params[frequency], upper - lower) / _CLEAR
        holds[frequency] = narrow and size < 1 / _CLEAR
        # With the frequency known the amplitudes are linear. Otherwise its error turns the phase,
        # over all the years since t = 0, and x and y move on a circle.
        linear = errors[frequency] == 0 or (holds[frequency] and _is_straight(size, phase))
        holds[x] = holds[y] = linear and (name != SWING or kappa_is_clear)
        if max(errors[x], errors[y]) > max(1.0, abs(formula.cycle(name)[0])):
            holds[x] = holds[y] = False
    return {name for name, identified in holds.items() if not identified}


def _flattered(
    formula: Formula, errors: Mapping[str, float], longest: float, realised: float
) -> set[str]:
    """Where α and σ are weakly identified, only a sample that overstates κ or σ makes them look
    well measured, and its interval then misses. So these tests do not reward a large estimate."""
    is_carry = formula.params["kappa"] * longest < _VISIBLE_REVERSION
    is_vague = _WELL_MEASURED * errors["sigma"] > min(formula.params["sigma"], realised) ** 2
    return {
        name for name, weak in {"alpha": is_carry, "sigma": is_carry or is_vague}.items() if weak
    }


def _is_straight(size: float, phase: float) -> bool:
    """Whether an arc of one standard error in phase departs from its chord by less than `size`."""
    return phase < 1 / _CLEAR and phase**2 < size


def _at_bound(formula: Formula) -> set[str]:
    params, layout = formula.params, formula.layout
    found = {
        name
        for name, limits in layout.bounds.items()
        if np.isclose(params[name], limits, rtol=_NEAR, atol=0).any()
    }
    for seasons in map(layout.seasons, range(layout.groups)):
        for pair in combinations([f"{season}_frequency" for season in seasons], 2):
            if abs(params[pair[0]] - params[pair[1]]) < FREQUENCY_GAP + _NEAR:
                found.update(pair)
    return found
