"""The tables of a one-factor fit. Effects are in log prices."""

import numpy as np
import pandas as pd

from estimators.futures.onefactor.formula import Formula
from estimators.futures.onefactor.inference import Inference
from estimators.futures.onefactor.layout import SWING
from estimators.futures.quotes import Quotes, years

_CYCLE_COLUMNS = (
    *("cycle", "instrument", "frequency", "period_years", "period_std_error"),
    *("amplitude", "amplitude_std_error", "note"),
)


def decomposition(formula: Formula, quotes: Quotes) -> pd.DataFrame:
    """The four effects, which add up to `log_fitted`."""
    columns = {
        "date": quotes.date,
        "contract": quotes.contract,
        "rank": quotes.rank,
        "spot": formula.loading(quotes.t, quotes.T) * quotes.log_spot,
        **formula.effects(quotes.t, quotes.T, quotes.rank),
        "log_fitted": formula.log_prices(quotes),
        "log_observed": quotes.log_price,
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
