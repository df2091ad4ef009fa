"""The tables of a fitted curve."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from estimators.arrays import Indices, Vector
from estimators.curve import dates
from estimators.curve.cautions import implausible_dates
from estimators.curve.dates import Arrays
from estimators.curve.market import markets
from estimators.curve.search import Search
from estimators.curve.spec import CurveSpec
from panels.types import CURVE_PARAMETERS, BondPanel, from_continuous


def zero_curve(arrays: Arrays, spec: CurveSpec) -> pd.DataFrame:
    days, months = dates.index_of(arrays["days"]), spec.table_months
    return pd.DataFrame(
        {
            "date": days.repeat(len(months)),
            "maturity_months": np.tile(months, len(days)),
            "zero_yield": dates.zero_yields(arrays, months).ravel(),
            "extrapolated": arrays["extrapolated"].ravel(),
        }
    )


def curve_fits(arrays: Arrays, spec: CurveSpec) -> pd.DataFrame:
    table = pd.DataFrame(
        np.hstack([arrays["parameters"], arrays["measures"]]),
        dates.index_of(arrays["days"]),
        [*CURVE_PARAMETERS, *dates.MEASURES],
    )
    table = table.drop(columns=["lowest", "highest"]).astype({"bonds": int, "outliers": int})
    return table.assign(implausible=implausible_dates(arrays, spec)).reset_index()


def outliers(arrays: Arrays, panel: BondPanel, rows: Mapping[date, Indices]) -> pd.DataFrame:
    days, places, errors = arrays["outliers"].T
    found = [rows[d][int(n)] for d, n in zip(dates.index_of(days).date, places, strict=True)]
    return _bonds(panel, np.array(found, int), errors)


def last_bonds(arrays: Arrays, panel: BondPanel, spec: CurveSpec) -> pd.DataFrame:
    day = dates.index_of(arrays["days"])[-1].date()
    last, theta = panel.between(day, day), arrays["parameters"][-1].copy()
    (market,) = markets(last, spec)
    theta[[3, 5]] = np.nan_to_num(np.log(theta[[3, 5]]))
    search, out = Search(market, 6), arrays["outliers"]
    table = _bonds(last, market.rows, search.errors(theta))
    fitted = np.exp(search.priced(theta)[0]) - last.frame["accrued"].to_numpy()[market.rows]
    is_out = np.isin(np.arange(len(table)), out[out[:, 0] == arrays["days"][-1], 1])
    return table.assign(fitted_clean=fitted, outlier=is_out)


def _bonds(panel: BondPanel, rows: Indices, errors: Vector) -> pd.DataFrame:
    """With yields as the market quotes them."""
    bonds = panel.frame.iloc[rows].reset_index()
    with np.errstate(over="ignore"):
        own, fitted = (
            from_continuous(bonds["continuous_yield"].to_numpy() - e, panel.quoted_compounding)
            for e in (0, errors)
        )
    found = {"yield": own.clip(max=1e6), "fitted_yield": fitted}
    found["error_bp"] = 1e4 * (found["yield"] - fitted)
    return bonds[["date", "id", "coupon", "maturity", "clean"]].assign(**found)
