"""Small simulated backtests."""

import numpy as np
import pandas as pd

from estimators.evaluation.backtest import complete
from estimators.evaluation.intervals import History


def walks(steps, names=("1Y", "5Y"), seed=0, scale=0.001, freq="W-FRI"):
    rng = np.random.default_rng(seed)
    dates = pd.date_range("2015-01-02", periods=steps, freq=freq, name="date")
    paths = 0.05 + scale * rng.standard_normal((steps, len(names))).cumsum(axis=0)
    return pd.DataFrame(paths, dates, list(names))


def completed(rows, observed, lognormal=False, intervals="model"):
    """The `forecasts` table, where each series keeps the instrument that `rows` give it."""
    changes = (np.log(observed) if lognormal else observed).diff()
    if "contract" in rows:
        changes = changes.rename(
            columns=dict(zip(rows["contract"], rows["instrument"], strict=True))
        )
        changes = changes.loc[:, ~changes.columns.duplicated()]
    return complete(rows, History(observed, changes, lognormal), level=0.95, intervals=intervals)


def forecasts_of(model, predicted, horizons=(1,), half_width=0.002):
    """Rows as `Fit.forecast` gives them, from a frame of forecasts by origin and instrument."""
    step = predicted.index.freq
    rows = predicted.rename_axis(index="origin", columns="instrument").stack()
    rows = rows.rename("forecast").reset_index()
    rows = rows.assign(
        model=model,
        refit_date=predicted.index[0].date(),
        lower=rows["forecast"] - half_width,
        upper=rows["forecast"] + half_width,
    )
    parts = [rows.assign(horizon=h, target=rows["origin"] + h * step) for h in horizons]
    return pd.concat(parts, ignore_index=True)
