"""Yield forecasts from the factors' VAR."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from estimators.acm.curves import Curves, last_days
from estimators.acm.dynamics import with_constant
from estimators.acm.factors import Components
from estimators.acm.pricing import Parameters, rate_loadings, transition, yield_spans
from estimators.acm.spec import AcmSpec
from estimators.arrays import Indices, Matrix
from panels.maturities import maturity_label


def instruments(spec: AcmSpec) -> list[str]:
    return [maturity_label(months / 12) for months in spec.headline_months]


def error_process(errors: Matrix, steps: Indices) -> Matrix:
    """Rows: the mean, variance and monthly persistence of each column of pricing errors."""
    mean = np.ones(len(errors)) @ errors / len(errors)
    centred = errors - mean
    variance = (centred.T @ centred).diagonal() / len(errors)
    lagged = (centred.take(steps, 0).T @ centred.take(steps + 1, 0)).diagonal() / len(steps)
    return np.array([mean, variance, np.clip(lagged / np.maximum(variance, 1e-30), 0, 0.999)])


def forecast_yields(
    p: Parameters,
    components: Components,
    errors: Matrix,
    curves: Curves,
    spec: AcmSpec,
    horizons: Sequence[int],
    level: float,
) -> pd.DataFrame:
    """From each of `curves`: the yield at the expected factors, plus today's pricing error as it
    fades. Intervals hold the future shocks and errors, and take the parameters as known."""
    loadings = rate_loadings(p, yield_spans(spec.headline_months))
    states = with_constant(components.of(curves.yields))
    mean, variance, persistence = errors
    unusual = curves.observed[:, np.array(spec.headline_months) - 1] - states @ loadings - mean
    step, names = transition(p), instruments(spec)
    of_shocks, frames = np.zeros(len(names)), []
    for horizon in range(1, max(horizons) + 1):
        of_shocks += np.sum(loadings[1:] * (p.covariance @ loadings[1:]), axis=0)
        loadings = step.T @ loadings
        if horizon not in horizons:
            continue
        left = persistence**horizon
        centre = states @ loadings + mean + left * unusual
        reach = ndtri((1 + level) / 2) * np.sqrt(of_shocks + variance * (1 - left**2))
        dated = {"origin": curves.dates, "target": last_days(curves.months + horizon)}
        columns = {
            **{
                k: np.repeat(days.astype("datetime64[us]"), len(names)) for k, days in dated.items()
            },
            "horizon": horizon,
            "instrument": np.tile(names, len(states)),
            "forecast": centre.ravel(),
            "lower": (centre - reach).ravel(),
            "upper": (centre + reach).ravel(),
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)
