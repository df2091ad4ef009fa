"""The correlation of a spread's two futures. Real contracts part more than two factors allow."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from estimators.futures.desk.options import covariance_until
from estimators.futures.desk.volatility import past_volatilities, recent_returns, returns_between
from estimators.futures.pricing import Day, Dynamics
from estimators.futures.quotes import futures_panel
from panels.types import Panel

_YEARS_BACK, _SAME_EXPIRY = 5, pd.Timedelta(days=12)


def spread_correlation(
    panel: Panel, model: Dynamics, exercise: Day, expiries: Sequence[Day]
) -> tuple[float, bool]:
    """The model's, less what the pair's ratio has varied beyond it; and whether that is known.

    That variance is the pair's own over six months; or, if more, that of the same months' contracts
    in earlier years, over the same part of their lives. A winter spread is calm until the winter.
    """
    covariance = covariance_until(model, exercise, expiries)
    frame, today = futures_panel(panel).frame, pd.Timestamp(model.today)
    listed = frame[frame["rank"] > 0].groupby("contract")["expiry"].last()

    def excess(returns: pd.DataFrame, back: pd.DateOffset) -> Iterator[float]:
        gaps = [(listed - (pd.Timestamp(expiry) - back)).abs() for expiry in expiries]
        names = [gap.idxmin() for gap in gaps if gap.min() <= _SAME_EXPIRY]
        if len(set(names)) == 2:
            modelled, realised = past_volatilities(returns, *names)
            yield from [realised**2 - modelled**2] * bool(np.isfinite(realised))

    lately, earlier = list(excess(recent_returns(panel, model), pd.DateOffset(0))), list[float]()
    for back in (pd.DateOffset(years=n) for n in range(1, _YEARS_BACK + 1)):
        first, last = today - back, min(pd.Timestamp(exercise) - back, today)
        if len(frame.loc[first:last]) and not futures_panel(panel).constant_maturity:
            earlier += excess(returns_between(panel, model, first.date(), last.date()), back)
    apart = max([0.0, *lately, *([float(np.mean(earlier))] if earlier else [])])
    shared = (covariance[0, 1] - apart / 2) / max(np.sqrt(np.diag(covariance).prod()), 1e-100)
    return float(np.clip(shared, -1, 1)), bool(lately or earlier)
