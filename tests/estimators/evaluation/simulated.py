"""Small simulated backtests."""

import numpy as np
import pandas as pd


def walks(steps, names=("1Y", "5Y"), seed=0, scale=0.001, freq="W-FRI"):
    rng = np.random.default_rng(seed)
    dates = pd.date_range("2015-01-02", periods=steps, freq=freq, name="date")
    paths = 0.05 + scale * rng.standard_normal((steps, len(names))).cumsum(axis=0)
    return pd.DataFrame(paths, dates, list(names))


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
