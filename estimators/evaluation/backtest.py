"""From the models' forecasts to the `forecasts` table: outcomes, benchmarks and combinations."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from estimators.evaluation.benchmarks import (
    Rival,
    combinations,
    price_benchmarks,
    random_walk,
    yield_benchmarks,
)
from estimators.evaluation.cases import case_columns, look_up, series_column
from estimators.evaluation.intervals import ADAPTIVE, History, with_intervals
from estimators.plausibility import far_from_quotes
from panels.errors import EstimationError

COLUMNS = (
    *("model", "refit_date", "origin", "target", "horizon", "instrument", "contract"),
    *("forecast", "lower", "upper", "actual", "intervals", "implausible"),
)
# Holidays delay a target by days. A longer delay is a gap in the data, and another horizon.
HOLIDAY_ALLOWANCE = np.timedelta64(6, "D")


def attach_actuals(forecasts: pd.DataFrame, observed: pd.DataFrame) -> pd.DataFrame:
    """`forecasts` with each `target` on the grid of `observed`, and `actual` the quote there.

    Beyond the last date, or across a gap in the data, the target stays the date that was expected.
    """
    grid = observed.index.to_numpy()
    origin = pd.to_datetime(forecasts["origin"]).to_numpy().astype(grid.dtype)
    expected = pd.to_datetime(forecasts["target"]).to_numpy().astype(grid.dtype)
    start = observed.index.get_indexer(origin)
    end = start + forecasts["horizon"].to_numpy(dtype=np.int64)
    reached = grid[np.minimum(end, len(grid) - 1)]
    on_time = reached - expected <= HOLIDAY_ALLOWANCE + (expected - origin) // 10
    on_grid = (start >= 0) & (end < len(grid))
    dated = forecasts.assign(origin=origin, target=np.where(on_grid & on_time, reached, expected))
    actual = look_up(observed, dated["target"], dated[series_column(dated)])
    # Holidays can push a target past the data although the date expected for it is quoted.
    return dated.assign(actual=np.where((start >= 0) & ~on_grid, np.nan, actual))


def complete(
    forecasts: pd.DataFrame,
    history: History,
    *,
    level: float,
    intervals: str = ADAPTIVE,
    rivals: Mapping[str, Rival] | None = None,
    one_record: bool = False,
) -> pd.DataFrame:
    """The `forecasts` table: the models' rows with outcomes, the benchmarks and combinations.

    forecasts: the rows of `Fit.forecast` for all models, with `model` and `refit_date`.
    history: of the whole panel.
    one_record: whether past performance is judged over all the horizons together.
    """
    observed, lognormal = history.observed, history.lognormal
    usable = np.isfinite(forecasts["forecast"]) & ((forecasts["forecast"] > 0) | (not lognormal))
    models = attach_actuals(forecasts.assign(expected=forecasts["target"])[usable], observed)
    models["refit_date"] = pd.to_datetime(models["refit_date"]).astype(models["origin"].dtype)
    _check(models, observed)
    walk = random_walk(models, history, level)
    parts = [models, walk, *combinations(models, lognormal=lognormal, one_record=one_record)]
    parts += price_benchmarks(walk, rivals or {}) if lognormal else yield_benchmarks(walk, observed)
    table = with_intervals(pd.concat(parts, ignore_index=True), history, level, intervals)
    table["implausible"] = far_from_quotes(table, history)
    return table[[name for name in COLUMNS if name in table]]


def _check(models: pd.DataFrame, observed: pd.DataFrame) -> None:
    """Either fault would distort every score without a sign."""
    repeated = models[models.duplicated(["model", *case_columns(models)])]
    if not repeated.empty:
        first = repeated.iloc[0]
        raise EstimationError(
            f"{first['model']} has two forecasts of one case from {first['origin']:%Y-%m-%d}."
        )
    names = models[series_column(models)]
    if not names.empty and not names.isin(observed.columns).any():
        raise EstimationError(f"The forecasts name {names.iloc[0]}, which the data do not have.")
