"""Which estimator serves which specification, and one whole fit."""

from dataclasses import replace
from pkgutil import resolve_name

import numpy as np

from estimators.acm.spec import AcmSpec
from estimators.cascade.spec import CascadeSpec
from estimators.fit import AnyFit
from estimators.futures.spec import FuturesSpec
from estimators.spec import Spec
from panels.types import Panel

SPECS: dict[str, type[Spec]] = {"acm": AcmSpec, "cascade": CascadeSpec, "futures": FuturesSpec}

# Named, not imported: an ACM fit should not wait for the compiler that the others need.
ESTIMATORS = {
    "acm": "estimators.acm.model:AcmFit",
    "cascade": "estimators.cascade.model:CascadeFit",
    "one-factor": "estimators.futures.onefactor.model:OneFactorFit",
    "two-factor": "estimators.futures.twofactor.model:TwoFactorFit",
}


def estimator(spec: Spec) -> type[AnyFit]:
    found: type[AnyFit] = resolve_name(ESTIMATORS[spec.family])
    return found


def estimate(panel: Panel, spec: Spec, seed: int = 0) -> AnyFit:
    """Fit `spec`, and before it every model that it starts from, each once."""
    estimator(spec).check(panel, spec)
    done: dict[str, AnyFit] = {}

    def solve(wanted: Spec) -> AnyFit:
        key = wanted.model_dump_json()
        if key not in done:
            model = estimator(wanted)
            starts = [solve(smaller) for smaller in model.nested(wanted)]
            done[key] = model.estimate(panel, wanted, seed, starts)
        return done[key]

    return solve(spec)


def annotate(fitted: AnyFit, panel: Panel) -> AnyFit:
    """`fitted` with what its panel has to say about itself."""
    warnings = tuple(dict.fromkeys((*panel.notes, *fitted.warnings)))
    return replace(fitted, warnings=warnings, simulated=panel.simulated)


def fit(panel: Panel, spec: Spec, seed: int = 0) -> AnyFit:
    """The estimate with its standard errors and tables."""
    return annotate(estimate(panel, spec, seed).analyse(panel), panel)


def replication_seeds(seed: int, count: int, batch: int = 25) -> list[list[int]]:
    """The seeds of a bootstrap, in batches. Asking for more leaves the first as they were."""
    seeds = np.random.SeedSequence(seed).generate_state(count).tolist()
    return [seeds[first : first + batch] for first in range(0, count, batch)]
