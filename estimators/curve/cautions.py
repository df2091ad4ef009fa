"""What is wrong or unusual about fitted curves, and about the last date's prices."""

from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np
import pandas as pd

from estimators.arrays import Indices
from estimators.curve import dates
from estimators.curve.dates import Arrays
from estimators.curve.market import FEWEST, Mask, has_enough, rows_by_date
from estimators.curve.spec import CurveSpec
from panels.sampling import native_frequency
from panels.types import BondPanel

_POOR_BP, _WORST_BP, _FAR = 20.0, 50.0, 0.03
_NAMED, _FROZEN_DAYS, _THIN = 5, 5, 7
_ONE_MARKET = "Check that the bonds are one issuer's, at fixed rates and in one currency."


def implausible_dates(arrays: Arrays, spec: CurveSpec) -> Mask:
    """The fit is very poor, or a zero yield among the bonds lies far outside their yields."""
    measures = dict(zip(dates.MEASURES, arrays["measures"].T, strict=True))
    low, high = measures["lowest"][:, None], measures["highest"][:, None]
    zero, room = (
        dates.zero_yields(arrays, spec.table_months),
        np.maximum(np.maximum(_FAR, high / 2), high - low),
    )
    strays = ((zero < low - room) | (zero > high + room)) & ~arrays["extrapolated"]
    return np.asarray((measures["rmse_bp"] > _WORST_BP) | strays.any(axis=1))


def reasons(arrays: Arrays, spec: CurveSpec) -> Iterator[str]:
    if implausible_dates(arrays, spec)[-1]:
        rmse, day = arrays["measures"][-1, 2], dates.index_of(arrays["days"])[-1].date()
        fault = (
            f"misses the bonds' yields by {rmse:.0f} bp RMS"
            if rmse > _WORST_BP
            else "strays far from the bonds' yields"
        )
        yield f"The curve of {day} {fault}. {_ONE_MARKET}"


def warnings(
    tables: Mapping[str, pd.DataFrame], rows: Mapping[date, Indices], spec: CurveSpec
) -> Iterator[str]:
    fits, outliers = tables["curve_fits"], tables["outliers"]
    is_last = outliers["date"] == fits["date"].iloc[-1]
    if is_last.any():
        yield f"The last curve gives no weight to {_named(outliers[is_last])}. Check the price."
    if len(earlier := outliers[~is_last]):
        yield (
            f"Earlier curves give no weight to {len(earlier):,} of {fits['bonds'].sum():,} prices, "
            f"which the table outliers lists. The furthest off: {_named(earlier)}."
        )
    if (last := fits["bonds"].iloc[-1]) < _THIN:
        yield f"The last curve rests on {last} bonds, too few to show up a wrong price. Check them."
    if thin := sorted(rows.keys() - set(fits["date"].dt.date)):
        yield (
            f"There is no curve for {len(thin):,} of {len(rows):,} dates, the last {thin[-1]}: "
            f"{needed(spec)}."
        )
    if len(absurd := fits[fits["implausible"]]) > fits["implausible"].iloc[-1]:
        yield (
            f"Implausible curves: {len(absurd):,}, first "
            f"{absurd['date'].iloc[0]:%Y-%m-%d}. A stored panel leaves them out. {_ONE_MARKET}"
        )
    elif (usual := fits["rmse_bp"].median()) > _POOR_BP:
        yield f"The curve usually misses the bonds' yields by {usual:.0f} bp RMS. {_ONE_MARKET}"


def needed(spec: CurveSpec) -> str:
    return (
        f"a curve needs bonds of {FEWEST[spec.curve_form]} maturities from "
        f"{spec.shortest_months:g} months to {spec.longest_years} years"
    )


def _named(outliers: pd.DataFrame) -> str:
    worst = outliers.loc[outliers["error_bp"].abs().nlargest(_NAMED).index]
    return "; ".join(
        f"{bond.id} at {bond.clean:g} on {bond.date:%Y-%m-%d}, {abs(bond.error_bp):,.0f} bp "
        f"{'cheap' if bond.error_bp > 0 else 'rich'}"
        for bond in worst.itertuples()
    )


def about_last_prices(panel: BondPanel, spec: CurveSpec) -> Iterator[str]:
    """Why a run's last date may be a file that was cut short, or a feed that has stopped."""
    is_daily = native_frequency(panel.dates) == "daily"
    frozen = _FROZEN_DAYS if is_daily else 2
    days = panel.dates[-frozen:]
    recent = panel.between(days[0].date())
    *earlier, (day, rows) = rows_by_date(recent, spec).items()
    if not has_enough(recent, rows, spec):
        yield f"There is no curve for {day}, which has {len(rows)} bonds: {needed(spec)}."
    elif earlier and 2 * len(rows) < len(earlier[-1][1]):
        yield (
            f"{day} has {len(rows)} bonds, and the date before {len(earlier[-1][1])}. Check "
            "whether the file is whole."
        )
    prices = recent.frame.pivot(columns="id", values="clean").dropna(axis=1)
    if len(prices) == frozen and prices.size and (prices.nunique() == 1).all():
        yield f"Every price of {day} is the same as on {days[0]:%Y-%m-%d}. Check the feed."
