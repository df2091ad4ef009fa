"""What a reader of a cascade fit must be told."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from estimators.cascade.dynamics import Cascade
from estimators.cascade.estimation import Sample
from estimators.fit import NOT_IDENTIFIED
from estimators.statespace import Search
from panels.maturities import maturity_label

_PERSISTENT = 0.5
_WILD_RMSES, _WILD_BP = 10, 50
_BOUND_ADVICE = {
    ("k", "lower"): " Fewer --factors may do.",
    ("b", "lower"): " Fewer --factors may do.",
    ("b", "upper"): " More --factors may fit better.",
    ("sigma_e", "lower"): " The quotes lie on a smooth curve that this many factors reproduce: "
    "use fewer --factors, or more --maturities.",
}
_OTHERWISE = " Compare with other --factors."


def at_bounds(sample: Sample, params: dict[str, float]) -> list[str]:
    return [name for name, bounds in sample.spec.bounds.items() if params[name] in bounds]


def search_warnings(sample: Sample, search: Search, params: dict[str, float]) -> list[str]:
    spec = sample.spec
    warnings = [
        f"The model has no {name}, so --fix {name} does not apply to it. Leave it out."
        for name in spec.fix
        if spec.held[name] != spec.fix[name]
    ]
    if not search.has_converged:
        warnings.append(
            "The search stopped before it converged, so the likelihood may not be at its maximum. "
            "Try more --starts or fewer --factors."
        )
    return warnings


def bound_warnings(sample: Sample, params: dict[str, float]) -> Iterator[str]:
    for name in at_bounds(sample, params):
        side = "lower" if params[name] == sample.spec.bounds[name][0] else "upper"
        yield (
            f"{name} is at its {side} bound, {params[name]:g}. It has no standard error, and those "
            f"of the others take it as known.{_BOUND_ADVICE.get((name, side), _OTHERWISE)}"
        )


def lonely_maximum(sample: Sample, search: Search) -> list[str]:
    if search.reached > 1 or not sample.searched:
        return []
    return [
        "Only one start reached the best likelihood, so it may not be the highest. Raise --starts."
    ]


def unquoted(grid: pd.DataFrame) -> list[str]:
    labels = list(map(maturity_label, grid.columns[np.isnan(grid.to_numpy()).all(axis=0)]))
    text = f"Left out, having no quote in the sample: {', '.join(labels)}. Check the file."
    return [text] if labels else []


def analysis_notes(sample: Sample, cascade: Cascade, errors: pd.DataFrame) -> Iterator[str]:
    """True of most fits to real curves. `errors` is the table `fit_by_maturity`."""
    if cascade.half_lives[0] > len(sample.quotes) * sample.dt:
        yield (
            "The slowest factor's half-life is longer than the sample, so theta, theta_q and the "
            "long yield are extrapolations, and the term premium is poorly known."
        )
    persistence = errors["autocorrelation"].dropna()
    if len(persistence) and np.median(persistence) > _PERSISTENT and not sample.spec.score_lags:
        yield (
            "The fitting errors persist, though the model takes them as independent, so standard "
            "errors and likelihood-ratio tests claim too much. Pass --score-lags "
            f"{round(0.5 / sample.dt)}, say, for standard errors that allow for it."
        )


def wild_quote(fitted: pd.DataFrame) -> list[str]:
    """`fitted` is the table of that name. A normal likelihood bends to a single bad quote."""
    errors = 1e4 * fitted["error"].abs()
    if errors.max() < max(_WILD_RMSES * np.sqrt(np.mean(errors**2)), _WILD_BP):
        return []
    worst = fitted.loc[errors.idxmax()]
    return [
        f"The {worst['instrument']} quote of the period to {worst['date']:%Y-%m-%d} is far off the "
        "fitted curve, and may distort the estimates. Check it; --drop-dates leaves a date out."
    ]


def unidentified(notes: Mapping[str, str]) -> list[str]:
    names = ", ".join(name for name, note in notes.items() if note == NOT_IDENTIFIED)
    text = f"The data do not identify {names}: other values fit as well. Hold one with --fix."
    return [text] if names else []


def bootstrap_warnings(replications: pd.DataFrame) -> list[str]:
    stalled = int((~replications["converged"]).sum())
    if stalled <= len(replications) / 100:
        return []
    return [
        f"{stalled} of {len(replications)} bootstrap searches stopped before they converged, so "
        "the bands may be too narrow. Try fewer --factors."
    ]
