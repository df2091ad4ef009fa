"""What a reader of a cascade fit must be told."""

import numpy as np
import pandas as pd

from estimators.cascade.dynamics import Cascade
from estimators.cascade.estimation import Sample
from estimators.cascade.spec import CascadeSpec
from estimators.statespace import Search
from panels.maturities import maturity_label

_PERSISTENT = 0.5
_BOUND_ADVICE = {
    "k": "Fewer --factors may do.",
    "b": "Try another number of --factors.",
    "sigma_e": "The quotes lie on a smooth curve that this many factors reproduce.",
}


def at_bounds(sample: Sample, params: dict[str, float]) -> list[str]:
    return [name for name, bounds in sample.spec.bounds.items() if params[name] in bounds]


def search_warnings(sample: Sample, search: Search, params: dict[str, float]) -> list[str]:
    spec, warnings = sample.spec, []
    for name in (name for name in spec.fix if spec.held[name] != spec.fix[name]):
        warnings.append(f"{spec.label} has no {name}, so --fix {name} does not apply to it.")
    if not search.has_converged:
        warnings.append(
            f"The search for {spec.label} stopped before it converged, so the likelihood may not "
            "be at its maximum. Try more --starts or fewer --factors."
        )
    for name in at_bounds(sample, params):
        side = "lower" if params[name] == spec.bounds[name][0] else "upper"
        text = f"{spec.label}: {name} is at its {side} bound, {params[name]:g}, and has no "
        advice = _BOUND_ADVICE.get(name, "") if side == "lower" or name == "b" else ""
        warnings.append(f"{text}standard error; the others take it as known. {advice}".strip())
    return warnings


def lonely_maximum(sample: Sample, search: Search) -> list[str]:
    if search.reached > 1 or not sample.searched:
        return []
    return [
        f"Only one of {len(search.values)} starts reached the best likelihood of "
        f"{sample.spec.label}, so there may be a higher one. Raise --starts."
    ]


def unquoted(grid: pd.DataFrame) -> list[str]:
    labels = list(map(maturity_label, grid.columns[np.isnan(grid.to_numpy()).all(axis=0)]))
    return [f"Left out, having no quote in the sample: {', '.join(labels)}."] if labels else []


def analysis_warnings(sample: Sample, cascade: Cascade, errors: pd.DataFrame) -> list[str]:
    """`errors` is the table `fit_by_maturity`."""
    spec, warnings = sample.spec, []
    years, half_life = len(sample.quotes) * sample.dt, cascade.half_lives[0]
    if half_life > years:
        warnings.append(
            f"{spec.label}: the slowest factor's half-life, {half_life:,.0f} years, is longer than "
            f"the sample's {years:.1f}. theta, theta_q and the long yield are extrapolations."
        )
    persistence = errors["autocorrelation"].dropna()
    if len(persistence) and np.median(persistence) > _PERSISTENT and not spec.score_lags:
        warnings.append(
            f"{spec.label}: the fitting errors persist (autocorrelation "
            f"{np.median(persistence):.2f}) though the model takes them as independent, so "
            "standard errors and likelihood-ratio tests claim too much. Pass --score-lags 26, "
            "say, for standard errors that allow for it."
        )
    return warnings


def bootstrap_warnings(spec: CascadeSpec, replications: pd.DataFrame) -> list[str]:
    stalled = int((~replications["converged"]).sum())
    if stalled <= len(replications) / 100:
        return []
    return [
        f"{spec.label}: {stalled} of {len(replications)} bootstrap searches stopped before they "
        "converged, so the bands may be too narrow."
    ]
