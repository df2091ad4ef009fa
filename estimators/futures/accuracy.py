"""How well a futures model fits: its table of fitted prices, and measures of the log errors."""

import numpy as np
import pandas as pd

from estimators.arrays import Vector
from estimators.futures.quotes import Quotes, rank_labels


def fitted_table(quotes: Quotes, log_fitted: Vector) -> pd.DataFrame:
    """Observed and fitted prices; `error` is the log of observed over fitted."""
    columns = {
        "date": quotes.date,
        "contract": quotes.contract,
        "rank": quotes.rank,
        "expiry": quotes.expiry,
        "observed": np.exp(quotes.log_price),
        "fitted": np.exp(log_fitted),
        "error": quotes.log_price - log_fitted,
    }
    return pd.DataFrame(columns)


def error_measures(errors: Vector) -> dict[str, float]:
    sse = float(errors @ errors)
    return {"sse": sse, "rmse": (sse / len(errors)) ** 0.5, "mae": float(np.abs(errors).mean())}


def fit_metrics(errors: Vector, log_likelihood: float, parameters: int) -> dict[str, float]:
    """From one log error per quote. `parameters` counts the free ones, error variances included."""
    return {
        **error_measures(errors),
        "log_likelihood": float(log_likelihood),
        "aic": float(2 * parameters - 2 * log_likelihood),
        "bic": float(parameters * np.log(len(errors)) - 2 * log_likelihood),
        "parameters": float(parameters),
    }


def errors_by_rank(fitted: pd.DataFrame) -> pd.DataFrame:
    """Columns: instrument (c2, c3, ... and `all`), quotes, sse, rmse, mae, bias."""
    labels, errors = rank_labels(fitted["rank"].to_numpy()), fitted["error"].to_numpy()
    groups = {str(c): errors[labels == c] for c in rank_labels(np.unique(fitted["rank"]))}
    return pd.DataFrame(
        {"instrument": label, "quotes": len(part), **error_measures(part), "bias": part.mean()}
        for label, part in {**groups, "all": errors}.items()
    )
