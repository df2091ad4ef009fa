"""One date's curve as numbers, which a run stores, and joins to the other dates'."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from estimators.arrays import Matrix, Vector
from estimators.curve.forms import best_form
from estimators.curve.market import Market, Mask
from estimators.curve.spec import CurveSpec
from panels.errors import EstimationError
from panels.types import curve_yields

Arrays = Mapping[str, NDArray[Any]]
"""days; by date `parameters`, `measures` and `extrapolated`; and a row in `outliers` for each."""

MEASURES = ("bonds", "outliers", "rmse_bp", "shortest_years", "longest_years", "lowest", "highest")
_BEFORE_FIRST, _AFTER_LAST, _GAP_YEARS, _GAP_SHARE = 0.1, 1.1, 1.5, 0.35
_LOOSE, _LOOSE_TIMES = 0.0020, 3.0


def fit_date(market: Market, spec: CurveSpec) -> Arrays:
    search, found = best_form(market, spec.curve_form)
    errors, trusted, theta = search.errors(found.theta), found.trusted, found.theta.copy()
    if not np.isfinite(errors[trusted]).all():
        raise EstimationError(
            f"No curve gives the prices of {market.day}. Check them, or pass --drop-dates "
            f"{market.day}."
        )
    theta[[3, 5]] = np.exp(theta[3]), np.exp(theta[5]) if search.size == 6 else np.nan
    years, yields, out = market.years[trusted], market.yields[trusted], np.flatnonzero(~trusted)
    rmse, day = 1e4 * np.sqrt(np.mean(errors[trusted] ** 2)), np.datetime64(market.day).astype(int)
    measures = [len(years), len(out), rmse, years.min(), years.max(), yields.min(), yields.max()]
    wanted = np.array(spec.table_months) / 12
    noise, times = search.looseness(found, wanted)
    is_loose = (noise * times > _LOOSE) & (times > _LOOSE_TIMES)
    return {
        "days": np.array([day]),
        "parameters": theta[None],
        "measures": np.array([measures], float),
        "extrapolated": (_is_extrapolated(wanted, years) | is_loose)[None],
        "outliers": np.column_stack([np.full(len(out), day), out, errors[out]]),
    }


def _is_extrapolated(wanted: Vector, years: Vector) -> Mask:
    nearest = np.abs(wanted[:, None] - years).min(axis=1)
    in_a_gap = nearest > np.maximum(_GAP_YEARS, _GAP_SHARE * wanted)
    return np.asarray(
        in_a_gap | (wanted < years.min() - _BEFORE_FIRST) | (wanted > _AFTER_LAST * years.max())
    )


def joined(parts: Iterable[Arrays]) -> Arrays:
    each = list(parts)
    return {name: np.concatenate([part[name] for part in each]) for name in each[0]}


def index_of(days: NDArray[Any]) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(days.astype(int).astype("M8[D]").astype("M8[us]"), name="date")


def zero_yields(arrays: Arrays, months: Sequence[int]) -> Matrix:
    return curve_yields(arrays["parameters"][:, None], np.array(months) / 12)
