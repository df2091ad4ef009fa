"""One whole fit of any model, and one refit."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimators.fit import AnyFit, Forecaster
from estimators.plausibility import forecast_reasons
from estimators.spec import Spec
from panels.derived import sealed
from panels.errors import EstimationError
from panels.types import Panel


def estimate(panel: Panel, spec: Spec, seed: int = 0) -> AnyFit:
    """Fit `spec`, and before it every model that it starts from, each once."""
    spec.estimator().check(panel, spec)
    panel = sealed(panel)
    done: dict[str, AnyFit] = {}

    def solve(wanted: Spec) -> AnyFit:
        key = wanted.model_dump_json()
        if key not in done:
            model = wanted.estimator()
            starts = [solve(smaller) for smaller in model.nested(wanted)]
            done[key] = model.estimate(panel, wanted, seed, starts)
        return done[key]

    return solve(spec).checked(panel)


def refit(
    window: Panel, spec: Spec, seed: int, earlier: AnyFit | None, nested: Sequence[AnyFit]
) -> AnyFit:
    """Fit one window of a run: from the `earlier` fit, or else from those of the nested models."""
    model = spec.estimator()
    if not model.checks_as_it_estimates:
        model.check(window, spec)
    fitted = earlier.refit(window, seed) if earlier else model.estimate(window, spec, seed, nested)
    for name, value in {**fitted.params, **fitted.metrics}.items():
        if not math.isfinite(value):
            raise EstimationError(f"the fit gave {value} for {name}.")
    return fitted.checked(window)


def analyse(fitted: AnyFit, panel: Panel) -> AnyFit:
    """`fitted` with its standard errors and tables, and with its forecasts checked."""
    panel = sealed(panel)
    analysed = fitted.analyse(panel)
    if not isinstance(analysed, Forecaster):
        return analysed
    history = analysed.history(panel)
    horizons = sorted({1, history.steps_in(analysed.checked_days)})
    with np.errstate(all="ignore"):
        forecasts = analysed.forecast(panel, history.observed.index[-1:], horizons, 0.95)
    reasons = (*analysed.implausible, *forecast_reasons(forecasts, history))
    return replace(analysed, implausible=reasons)


def annotate(fitted: AnyFit, panel: Panel) -> AnyFit:
    """`fitted` with what its panel has to say about itself."""
    warnings = tuple(dict.fromkeys((*panel.notes, *fitted.warnings)))
    return replace(fitted, warnings=warnings, simulated=panel.simulated)


def fit(panel: Panel, spec: Spec, seed: int = 0) -> AnyFit:
    """The estimate with its standard errors and tables."""
    return annotate(analyse(estimate(panel, spec, seed), panel), panel)


def replication_seeds(seed: int, count: int, batch: int = 25) -> list[list[int]]:
    """The seeds of a bootstrap, in batches. Asking for more leaves the first as they were."""
    seeds = np.random.SeedSequence(seed).generate_state(count).tolist()
    return [seeds[first : first + batch] for first in range(0, count, batch)]
