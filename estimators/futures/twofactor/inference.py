"""Standard errors of the papers' parameters, and the reasons why some have none."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy.special import chdtrc

from estimators.arrays import Matrix, Vector
from estimators.fit import AT_BOUND, NOT_IDENTIFIED
from estimators.futures.twofactor.families import Parameters, values
from estimators.futures.twofactor.layout import Layout
from estimators.futures.twofactor.objective import Objective
from estimators.futures.twofactor.surface import Optimum
from estimators.futures.twofactor.system import state_space
from estimators.inference.newey_west import andrews_lags, variance_of_sum
from estimators.inference.sandwich import Uncertainty, sandwich
from estimators.statespace import likelihood

_STEP = 1e-6
_DISTINCT_FROM_ZERO = 2.0
_LARGEST_PHASE_ERROR = 0.5
# The frequency was the best of many, so its cycle must pass a far stricter test than 5%.
_CYCLE_LEVEL = 1e-3


@dataclass(frozen=True)
class Inference:
    std_errors: dict[str, float]
    notes: dict[str, str]
    warnings: list[str]
    lags: int


def infer(layout: Layout, p: Parameters, known_notes: Mapping[str, str]) -> Inference:
    """Sandwich errors in the layout's coordinates, carried to `p` by the delta method."""
    size, y = len(layout.searched), layout.data.log_prices
    objective = Objective(layout.data, 0)

    def contributions(x: Vector) -> Vector:
        q = layout.parameters(x[:size])
        objective.set_process(layout.process_at(q, x[size:]))
        return objective.contributions(layout.deviations(q))

    def parameters(x: Vector) -> Vector:
        return values(layout.complete(layout.parameters(x[:size]), x[size:]), layout.names)

    x = np.append(layout.point(p), layout.beta(p))
    unbounded = np.full(len(layout.solved), np.inf)
    lower, upper = layout.bounds()
    system = state_space(layout.data, layout.family.process(p), layout.deviations(p))
    lags = andrews_lags(likelihood(system, y).innovations)
    found = sandwich(
        contributions, x, np.append(lower, -unbounded), np.append(upper, unbounded), lags
    )
    jacobian = np.zeros((len(layout.names), len(x)))
    for i, step in enumerate(_STEP * np.eye(len(x))):
        if found.notes[i] != AT_BOUND:
            jacobian[:, i] = (parameters(x + step) - parameters(x - step)) / (2 * _STEP)
    variances = found.delta_method(jacobian)
    errors = dict(zip(layout.names, np.sqrt(np.maximum(variances, 0)).tolist(), strict=True))

    notes = {**_inherited_notes(layout, found, jacobian), **known_notes}
    warnings = []
    for names, warning in (
        _weak_reversion(layout, p, errors, notes),
        _weak_cycle(layout, x, found, errors),
    ):
        if names := [name for name in names if name not in notes]:
            notes = dict.fromkeys(names, NOT_IDENTIFIED) | notes
            warnings.append(f"{warning} Not identified: {', '.join(names)}.")
    deviations = (*layout.family.shock_names[:2], *layout.errors)
    notes = {name: NOT_IDENTIFIED for name in deviations if errors[name] > p[name]} | notes
    kept = {name: error for name, error in errors.items() if name not in notes}
    return Inference(kept, notes, warnings, lags)


def rival_frequencies(best: Optimum, others: Sequence[Optimum]) -> tuple[float, ...]:
    """Those of other cycles that Vuong's (1989) test cannot tell from the best.

    A frequency whose harmonic is the best one, or the reverse, describes the same cycle.
    """
    layout, top = best.surface.layout, best.surface.at(best.parameters)
    resolution = 0.25 / np.ptp(layout.data.quoted_expiries[0])
    multiples, lags = np.arange(1, layout.family.harmonics + 1), andrews_lags(top.innovations)
    rivals = set()
    for other in (other for other in others if np.isfinite(other.value)):
        slow, fast = sorted(optimum.parameters["frequency"] for optimum in (best, other))
        lead = top.contributions - other.surface.at(other.parameters).contributions
        variance = variance_of_sum(lead, lags)
        distinct = np.abs(multiples * slow - fast).min() > resolution
        if distinct and lead.sum() < _DISTINCT_FROM_ZERO * np.sqrt(variance):
            rivals.add(round(other.parameters["frequency"], 2))
    return tuple(sorted(rivals))


def _inherited_notes(layout: Layout, found: Uncertainty, jacobian: Matrix) -> dict[str, str]:
    """A parameter takes the note of its coordinate, and is not identified if it moves with one."""
    notes = layout.named_notes(found.notes)
    loose = np.abs(jacobian[:, np.array(found.notes) == NOT_IDENTIFIED]).sum(axis=1) > 1e-6
    return dict.fromkeys(compress(layout.names, loose), NOT_IDENTIFIED) | notes


def _weak_reversion(
    layout: Layout, p: Parameters, errors: Parameters, notes: dict[str, str]
) -> tuple[list[str], str]:
    """A ratio by a κ that may be zero has no bounded confidence interval."""
    kappa = p["kappa"]
    weak = kappa < _DISTINCT_FROM_ZERO * errors["kappa"] or ("kappa" in notes and kappa < 0.01)
    return list(layout.family.ratios) if weak else [], (
        f"kappa is {kappa:.3g} and cannot be told from zero, so the convenience yield may not "
        "revert at all. The fitted prices stand; hold kappa with --fix to read the others."
    )


def _weak_cycle(
    layout: Layout, x: Vector, found: Uncertainty, errors: Parameters
) -> tuple[list[str], str]:
    coordinates, amplitudes = (*layout.searched, *layout.solved), layout.family.amplitudes
    rows = [i for i, name in enumerate(coordinates) if name in amplitudes and not found.notes[i]]
    if "frequency" not in coordinates or not rows:
        return [], ""
    wald = x[rows] @ np.linalg.pinv(found.covariance[np.ix_(rows, rows)]) @ x[rows]
    if chdtrc(len(rows), max(wald, 0)) > _CYCLE_LEVEL:
        return ["frequency", *amplitudes], (
            "The seasonal cycle is not significant. Hold it at a year with --fix frequency=1, "
            "or fit gibson-schwartz."
        )
    phase_error = 2 * np.pi * errors["frequency"] * abs(layout.origin)
    harmonic = np.arange(len(amplitudes)) // 2 + 1
    blurred = list(compress(amplitudes, harmonic * phase_error > _LARGEST_PHASE_ERROR))
    return blurred, (
        "The frequency is too uncertain to carry the cycle's phase to 2000-01-01, where the "
        "amplitudes are defined. The fitted prices stand; hold it with --fix to read them."
    )
