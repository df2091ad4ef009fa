"""The forecasts that every model is set beside: simple rules, and two combinations."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtri

from estimators.arrays import Matrix, Vector
from estimators.evaluation.cases import (
    DIEBOLD_LI,
    EQUAL_WEIGHT,
    MOMENTUM,
    PAST_PERFORMANCE,
    RANDOM_WALK,
    case_columns,
    look_up,
    series_column,
)
from estimators.evaluation.intervals import MIN_CHANGES, History, interval_ends
from estimators.evaluation.yield_benchmarks import diebold_li, momentum

VOLATILITY_STEPS = 100
_BAND = ("forecast", "lower", "upper")

Rival = Callable[[pd.DataFrame], Vector]
"""For each of the random walk's rows, the log change of a price that a rule expects, or NaN."""


def random_walk(forecasts: pd.DataFrame, history: History, level: float) -> pd.DataFrame:
    """The last quote at each origin, for every case that some model forecasts.

    Its own interval is ± z σ √(steps from that quote to the target), in logs for prices.
    """
    cases = forecasts.drop_duplicates(case_columns(forecasts))
    values = np.log(history.observed) if history.lognormal else history.observed
    variance = look_up(_variance(values), cases["origin"], cases[series_column(cases)])
    half_width = ndtri((1 + level) / 2) * np.sqrt(variance * history.steps_ahead(cases))
    walk = cases.assign(
        model=RANDOM_WALK, refit_date=cases["origin"], forecast=history.last_quotes(cases)
    )
    walk = walk.assign(**interval_ends(walk["forecast"], half_width, history.lognormal))
    return walk[np.isfinite(walk["forecast"])]


def yield_benchmarks(walk: pd.DataFrame, observed: pd.DataFrame) -> list[pd.DataFrame]:
    """Diebold–Li and momentum, each with the random walk's interval around its own forecast.

    Where one has too few data it forecasts no change, so that it costs the models no case.
    """
    tables, rules = [], {DIEBOLD_LI: diebold_li} if observed.shape[1] >= 3 else {}
    for name, rule in (rules | {MOMENTUM: momentum}).items():
        gaps = np.full(len(walk), np.nan)
        for horizon, rows in walk.groupby("horizon").indices.items():
            own = walk.iloc[rows]
            found = look_up(rule(observed, int(horizon)), own["origin"], own["instrument"])
            gaps[rows] = found - own["forecast"]
        moved = {column: walk[column] + np.nan_to_num(gaps) for column in _BAND}
        tables.append(walk.assign(model=name, **moved))
    return tables


def price_benchmarks(walk: pd.DataFrame, rivals: Mapping[str, Rival]) -> list[pd.DataFrame]:
    """As `yield_benchmarks`, for these rules. They see the target `expected` at the origin."""
    cases = walk.assign(target=walk["expected"])
    growth = {name: np.exp(np.nan_to_num(rule(cases))) for name, rule in rivals.items()}
    return [
        walk.assign(model=name, **{column: walk[column] * factor for column in _BAND})
        for name, factor in growth.items()
    ]


def _variance(values: pd.DataFrame) -> pd.DataFrame:
    """Mean squared change per step over the latest steps. A new series borrows the others'."""
    quoted_at = (values * 0 + np.arange(len(values), dtype=np.float64)[:, None]).ffill()
    squares = (values - values.ffill().shift()) ** 2 / quoted_at.diff()
    own = squares.rolling(VOLATILITY_STEPS, min_periods=MIN_CHANGES).mean().clip(lower=0)
    pooled = squares.mean(axis=1).rolling(VOLATILITY_STEPS, min_periods=1).mean().clip(lower=0)
    return own.where(own.notna(), pooled.ffill(), axis=0)


def combinations(
    forecasts: pd.DataFrame, *, lognormal: bool, one_record: bool = False
) -> list[pd.DataFrame]:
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
    precisions = _precisions(cases.assign(horizon=0) if one_record else cases, errors)
    weights = {EQUAL_WEIGHT: np.ones_like(errors), PAST_PERFORMANCE: precisions}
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
