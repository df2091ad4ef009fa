"""The forecasts that every model is set beside: the random walk and two combinations."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from estimators.arrays import Matrix, Vector
from estimators.evaluation.cases import (
    EQUAL_WEIGHT,
    PAST_PERFORMANCE,
    RANDOM_WALK,
    case_columns,
    look_up,
    series_column,
)

VOLATILITY_STEPS = 100
MIN_CHANGES = 10
_BAND = ("forecast", "lower", "upper")


def random_walk(
    forecasts: pd.DataFrame, observed: pd.DataFrame, *, lognormal: bool, level: float
) -> pd.DataFrame:
    """The last quote at each origin, for every case that some model forecasts.

    The interval is ± z σ √(steps from that quote to the target), in logs for prices.
    """
    cases = forecasts.drop_duplicates(case_columns(forecasts))
    steps = np.arange(len(observed), dtype=np.float64)[:, None]
    quoted_at = (observed * 0 + steps).ffill()
    values = np.log(observed) if lognormal else observed

    def at_origin(frame: pd.DataFrame) -> Vector:
        return look_up(frame, cases["origin"], cases[series_column(cases)])

    last = at_origin(observed.ffill())
    ahead = cases["horizon"].to_numpy() + at_origin(steps - quoted_at)
    half_width = ndtri((1 + level) / 2) * np.sqrt(at_origin(_variance(values, quoted_at)) * ahead)
    walk = cases.assign(
        model=RANDOM_WALK,
        refit_date=cases["origin"],
        forecast=last,
        lower=last * np.exp(-half_width) if lognormal else last - half_width,
        upper=last * np.exp(half_width) if lognormal else last + half_width,
    )
    return walk[np.isfinite(last)]


def _variance(values: pd.DataFrame, quoted_at: pd.DataFrame) -> pd.DataFrame:
    """Mean squared change per step over the latest steps. A new series borrows the others'."""
    squares = (values - values.ffill().shift()) ** 2 / quoted_at.diff()
    own = squares.rolling(VOLATILITY_STEPS, min_periods=MIN_CHANGES).mean().clip(lower=0)
    pooled = squares.mean(axis=1).rolling(VOLATILITY_STEPS, min_periods=1).mean().clip(lower=0)
    return own.where(own.notna(), pooled.ffill(), axis=0)


def combinations(forecasts: pd.DataFrame, *, lognormal: bool) -> list[pd.DataFrame]:
    """The models' forecasts and interval ends averaged equally, and by inverse past squared error.

    Prices are averaged in logs. There is nothing to combine with fewer than two models.
    """
    model, names = pd.factorize(forecasts["model"])
    if len(names) < 2:
        return []
    by_case = forecasts.groupby(case_columns(forecasts), sort=False)
    case = by_case.ngroup().to_numpy()
    cases = by_case.head(1).assign(refit_date=by_case["refit_date"].max().to_numpy())

    def by_model(column: str) -> Matrix:
        wide = np.full((len(cases), len(names)), np.nan)
        wide[case, model] = forecasts[column]
        return np.log(wide) if lognormal else wide

    def combined(column: str, weight: Matrix) -> Vector:
        mean = _average(band[column], weight)
        return np.exp(mean) if lognormal else mean

    band = {column: by_model(column) for column in _BAND}
    errors = band["forecast"] - by_model("actual")
    weights = {EQUAL_WEIGHT: np.ones_like(errors), PAST_PERFORMANCE: _precisions(cases, errors)}
    return [
        cases.assign(model=name, **{column: combined(column, weight) for column in _BAND})
        for name, weight in weights.items()
    ]


def _precisions(cases: pd.DataFrame, errors: Matrix) -> Matrix:
    """1 / mean squared error of the same horizon and instrument, over targets up to each origin.

    Shape (cases, models). A model with no record yet gets the average of the others.
    """
    precision = np.full_like(errors, np.nan)
    origins, targets = cases["origin"].to_numpy(), cases["target"].to_numpy()
    for rows in cases.groupby(["horizon", "instrument"]).indices.values():
        in_order = rows[np.argsort(targets[rows], kind="stable")]
        squares = np.vstack([np.full(errors.shape[1], np.nan), errors[in_order] ** 2])
        known = np.searchsorted(targets[in_order], origins[rows], side="right")
        count = np.cumsum(np.isfinite(squares), axis=0)[known]
        total = np.nancumsum(squares, axis=0)[known]
        # The floor lets a faultless record take all the weight without dividing by zero.
        precision[rows] = np.where(count > 0, count / np.maximum(total, 1e-100), np.nan)
    usual = np.nan_to_num(_average(precision, np.ones_like(precision)), nan=1.0)
    return np.where(np.isnan(precision), usual[:, None], precision)


def _average(values: Matrix, weights: Matrix) -> Vector:
    """The weighted mean of each row's numbers; NaN where it has none."""
    total = np.where(np.isnan(values), 0.0, weights).sum(axis=1)
    mean: Vector = np.nansum(values * weights, axis=1) / np.where(total > 0, total, np.nan)
    return mean
