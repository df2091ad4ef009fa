"""The tables of a one-factor fit. Effects are in log prices."""

import numpy as np
import pandas as pd

from estimators.arrays import Vector
from estimators.futures.onefactor.formula import Formula
from estimators.futures.onefactor.inference import Inference
from estimators.futures.onefactor.layout import SWING
from estimators.futures.quotes import Quotes, years

_CYCLE_COLUMNS = (
    *("cycle", "instrument", "frequency", "period_years", "period_std_error"),
    *("amplitude", "amplitude_std_error", "note"),
)


def decomposition(formula: Formula, quotes: Quotes) -> pd.DataFrame:
    """The papers' four effects add up to `log_fitted`, and so do four that are identified even
    where α and σ are not: log_spot, carry, seasonal_cycle and swing_cycle."""
    effects, fitted = formula.effects(quotes.t, quotes.T, quotes.rank), formula.log_prices(quotes)
    D, rank = formula.loading(quotes.t, quotes.T), np.unique(quotes.rank, return_inverse=True)[1]
    pull = -np.expm1(-formula.params["kappa"] * quotes.tau)

    def cycle(effect: Vector) -> Vector:
        """Within a sample, a slow cycle is mostly a change in α. That part counts as carry."""
        level = np.bincount(rank, pull * effect) / np.bincount(rank, pull**2)
        return np.asarray(effect - pull * level[rank])

    seasonal, swing = cycle(effects["seasonal"]), cycle(effects["swing"] * formula.layout.has_swing)
    columns = {
        "date": quotes.date,
        "contract": quotes.contract,
        "rank": quotes.rank,
        "spot": D * quotes.log_spot,
        **effects,
        "log_fitted": fitted,
        "log_observed": quotes.log_price,
        "log_spot": quotes.log_spot,
        "carry": fitted - quotes.log_spot - seasonal - swing,
        "seasonal_cycle": seasonal,
        "swing_cycle": swing,
        "years": quotes.tau,
    }
    return pd.DataFrame(columns)


def reversion_level(formula: Formula, quotes: Quotes) -> pd.DataFrame:
    columns = {
        "date": quotes.days,
        "log_level": formula.reversion_level(years(quotes.days)),
        "log_spot": quotes.log_spot[np.unique(quotes.day, return_index=True)[1]],
    }
    return pd.DataFrame(columns)


def cycles(formula: Formula, inference: Inference) -> pd.DataFrame:
    """The swing and each seasonal term as a period and an amplitude, |B| or |A|."""
    rows = []
    for name in formula.layout.cycles:
        frequency, error = formula.params[f"{name}_frequency"], inference.std_errors
        common = name == SWING or formula.layout.shared
        rows.append(
            (
                name,
                "all" if common else name.partition("_")[0],
                frequency,
                1 / frequency,
                error.get(f"{name}_frequency", np.nan) / frequency**2,
                abs(formula.cycle(name)[0]),
                inference.amplitude_errors.get(name, np.nan),
                inference.notes.get(f"{name}_frequency", ""),
            )
        )
    return pd.DataFrame(rows, columns=list(_CYCLE_COLUMNS))
