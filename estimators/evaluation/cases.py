"""The vocabulary of a `forecasts` table. A case is one series, from one origin, at one horizon."""

import numpy as np
import pandas as pd

from estimators.arrays import Vector
from panels.maturities import parse_maturity
from panels.types import SPOT

RANDOM_WALK = "random-walk"
EQUAL_WEIGHT = "equal-weight"
PAST_PERFORMANCE = "past-performance"
DIEBOLD_LI = "diebold-li"
MOMENTUM = "momentum"
COST_OF_CARRY = "cost-of-carry"
RULES = (DIEBOLD_LI, MOMENTUM, COST_OF_CARRY)
BENCHMARKS = (RANDOM_WALK, EQUAL_WEIGHT, PAST_PERFORMANCE, *RULES)


def series_column(forecasts: pd.DataFrame) -> str:
    """The column that names what is forecast. A rank passes from one contract to the next."""
    return "contract" if "contract" in forecasts else "instrument"


def case_columns(forecasts: pd.DataFrame) -> list[str]:
    return ["origin", "horizon", series_column(forecasts)]


def look_up(frame: pd.DataFrame, dates: pd.Series | pd.Index, names: pd.Series) -> Vector:
    """`frame` at each pair of date and column name; NaN where it has no such row or column."""
    # The padding is what position −1, which stands for "not found", picks.
    padded = np.pad(frame.to_numpy(dtype=np.float64), (0, 1), constant_values=np.nan)
    name_of, distinct = pd.factorize(names, use_na_sentinel=False)
    columns = frame.columns.get_indexer(distinct)[name_of]
    found: Vector = padded[frame.index.get_indexer(dates), columns]
    return found


def natural_order(column: pd.Series) -> pd.Series:
    """A key for `sort_values` that puts 2Y before 10Y and c2 before c10."""
    if column.name != "instrument":
        return column
    places = {n: 0 if n == SPOT else parse_maturity(n.removeprefix("c")) for n in column.unique()}
    return column.map(places)
