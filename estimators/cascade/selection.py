"""Which cascade the data prefer: information criteria, likelihood ratios and Vuong's test."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from estimators.arrays import Vector
from estimators.cascade.model import CascadeFit
from estimators.inference.newey_west import variance_of_sum
from estimators.statespace.search import SAME_MAXIMUM
from panels.errors import InputError

_SIZE = 0.05
_VUONG_COLUMNS = ["model", "against", "log_likelihood_gain", "statistic", "p_value", "preferred"]


def compare_models(fits: Sequence[CascadeFit]) -> dict[str, pd.DataFrame]:
    """The tables `model_choice`, best plausible BIC first, and `vuong_tests`, of analysed fits."""
    if len({(f.start, f.end, f.frequency, tuple(f.maturities), f.spec.gaps) for f in fits}) != 1:
        raise InputError(
            "Likelihoods can be compared only on the same dates, maturities and treatment of "
            "gaps. Fit every model to one sample."
        )
    by_spec = {fit.spec.model_dump_json(): fit for fit in fits}
    rows = []
    for fit in fits:
        nested = [by_spec.get(spec.model_dump_json()) for spec in fit.nested(fit.spec)]
        statistic, p_value = _likelihood_ratio(fit, nested[0] if nested else None)
        rows.append(
            {
                "model": fit.spec.label,
                "variant": fit.spec.variant,
                "factors": fit.spec.factors,
                "parameters": len(fit.spec.bounds),
                **{name: fit.metrics[name] for name in ("log_likelihood", "aic", "bic", "rmse_bp")},
                "lr_statistic": statistic,
                "lr_p_value": p_value,
                "implausible": bool(fit.implausible),
            }
        )
    ordered = sorted(fits, key=lambda fit: fit.spec.factors)
    pairs = [(b, a) for a, b in combinations(ordered, 2) if a.spec.variant == b.spec.variant]
    return {
        "model_choice": pd.DataFrame(rows).sort_values(["implausible", "bic"], ignore_index=True),
        "vuong_tests": pd.DataFrame([_vuong_row(*pair) for pair in pairs], columns=_VUONG_COLUMNS),
    }


def vuong(differences: Vector, extra_parameters: int = 0) -> tuple[float, float]:
    """The statistic and its two-sided p-value, from two models' differences in log-likelihood.

    With Schwarz's correction, and a Newey–West variance because the periods are not independent.
    """
    periods = len(differences)
    lags = math.floor(4 * (periods / 100) ** (2 / 9))
    variance = variance_of_sum(differences, lags)
    if variance < SAME_MAXIMUM**2:
        return math.nan, math.nan
    statistic = (differences.sum() - extra_parameters * math.log(periods) / 2) / math.sqrt(variance)
    return statistic, math.erfc(abs(statistic) / math.sqrt(2))


def _vuong_row(fit: CascadeFit, other: CascadeFit) -> tuple[str, str, float, float, float, str]:
    own, others = (f.tables["likelihood"]["log_likelihood"].to_numpy() for f in (fit, other))
    statistic, p_value = vuong(own - others, len(fit.spec.bounds) - len(other.spec.bounds))
    preferred = (fit if statistic > 0 else other).spec.label if p_value < _SIZE else "neither"
    gain = float(np.sum(own - others))
    return fit.spec.label, other.spec.label, gain, statistic, p_value, preferred


def _likelihood_ratio(fit: CascadeFit, standard: CascadeFit | None) -> tuple[float, float]:
    """Of s = 0: χ²(1), or where 0 is the bound of s, an even mixture of that and of zero."""
    if standard is None:
        return math.nan, math.nan
    gain = fit.metrics["log_likelihood"] - standard.metrics["log_likelihood"]
    if gain < -SAME_MAXIMUM:
        return 2 * gain, math.nan
    if gain < 1e-4:
        return 0.0, 1.0
    return 2 * gain, math.erfc(math.sqrt(gain)) / (2 if fit.spec.min_s == 0 else 1)
