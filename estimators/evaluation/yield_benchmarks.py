"""Two simple forecasts of yields that a model should beat, besides the random walk.

Each is estimated afresh at every date on the quotes up to it, and gives a frame like the quotes':
what it forecasts from each date. That is NaN until there are enough earlier outcomes.
"""

import numpy as np
import pandas as pd

from panels.maturities import parse_maturity

_DECAY_A_YEAR = 12 * 0.0609
_MOMENTUM_DAYS = 91
_FEWEST_OUTCOMES = 24


def diebold_li(yields: pd.DataFrame, horizon: int) -> pd.DataFrame:
    """Nelson–Siegel's three factors, each regressed on its own value `horizon` steps before."""
    x = _DECAY_A_YEAR * np.array([parse_maturity(name) for name in yields.columns])
    slope = -np.expm1(-x) / x
    loadings = np.column_stack([np.ones_like(x), slope, slope - np.exp(-x)])
    quotes, found = yields.to_numpy(), np.full((len(yields), 3), np.nan)
    patterns, pattern_of = np.unique(np.isfinite(quotes), axis=0, return_inverse=True)
    for number, quoted in enumerate(patterns):
        if quoted.sum() >= 3:
            rows = pattern_of == number
            found[rows] = quotes[np.ix_(rows, quoted)] @ np.linalg.pinv(loadings[quoted]).T
    factors = pd.DataFrame(found, yields.index)
    earlier, later = _pairs(factors.shift(horizon), factors)
    mean_earlier, mean_later = _mean(earlier, horizon), _mean(later, horizon)
    covariance = _mean(earlier * later, horizon) - mean_earlier * mean_later
    beta = _ratio(covariance, _mean(earlier**2, horizon) - mean_earlier**2)
    expected = mean_later + beta * (factors - mean_earlier)
    return pd.DataFrame(expected.to_numpy() @ loadings.T, yields.index, yields.columns)


def momentum(yields: pd.DataFrame, horizon: int) -> pd.DataFrame:
    """The quote plus β times its change over 13 weeks, with β by least squares for each yield."""
    # From the first dates alone, so that later ones cannot change an earlier forecast.
    first = yields.index[:_FEWEST_OUTCOMES]
    steps = max(round(_MOMENTUM_DAYS * (len(first) - 1) / max((first[-1] - first[0]).days, 1)), 1)
    trend = yields.diff(steps)
    earlier, later = _pairs(trend.shift(horizon), yields.diff(horizon))
    return yields + trend * _ratio(_mean(earlier * later, horizon), _mean(earlier**2, horizon))


def _pairs(one: pd.DataFrame, other: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    return one.where(other.notna()), other.where(one.notna())


def _mean(values: pd.DataFrame, horizon: int) -> pd.DataFrame:
    """Outcomes overlap, so a long horizon needs more of them."""
    return values.expanding(max(_FEWEST_OUTCOMES, 3 * horizon)).mean()


def _ratio(covariance: pd.DataFrame, variance: pd.DataFrame) -> pd.DataFrame:
    return covariance / variance.where(variance > 1e-14)
