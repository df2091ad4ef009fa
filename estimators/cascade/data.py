"""From a panel to the regular grid of yields that the cascade is fitted to."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from estimators.cascade.spec import CascadeSettings, CascadeSpec
from panels.derived import derived
from panels.errors import InputError
from panels.maturities import maturity_label
from panels.sampling import Days, Frequency, native_frequency, resample
from panels.types import CurvePanel, Panel, YieldPanel

PERIODS_A_YEAR: dict[Frequency, int] = {"daily": 260, "weekly": 52, "monthly": 12}
PERIOD_NAMES = {"daily": "weekday", "weekly": "week", "monthly": "month"}
CURVE_MATURITIES = (1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0)
FEWEST_PERIODS = 30
_STEPS = {
    "daily": pd.offsets.BDay(),
    "weekly": pd.offsets.Week(weekday=4),
    "monthly": pd.offsets.MonthEnd(),
}


def grid_frequency(panel: Panel, settings: CascadeSettings) -> Frequency:
    """The frequency asked for; otherwise weekly, unless the quotes are further apart than that."""
    if settings.frequency:
        return settings.frequency
    return "monthly" if _native(panel) == "monthly" else "weekly"


@derived
def _native(panel: Panel) -> Frequency:
    return native_frequency(panel.dates)


def yields_of(panel: Panel, maturities: tuple[float, ...]) -> pd.DataFrame:
    """The panel's yields by date at these maturities; with none given, at all it has."""
    if isinstance(panel, CurvePanel):
        return panel.at(maturities or CURVE_MATURITIES).frame
    if isinstance(panel, YieldPanel):
        return (panel.at(maturities) if maturities else panel).frame
    raise InputError(
        f"{panel.name or 'The panel'} holds {panel.kind}, and the cascade needs zero-coupon "
        "yields or curve parameters. Give it a yield panel."
    )


@derived
def on_grid(panel: Panel, maturities: tuple[float, ...], frequency: Frequency) -> pd.DataFrame:
    """The last quotes of each complete period: dates by maturities in years, NaN for none."""
    return resample(yields_of(panel, maturities), frequency, panel.known_through)


def extended(
    dates: pd.DatetimeIndex, frequency: Frequency, until: pd.Timestamp
) -> pd.DatetimeIndex:
    """The grid's dates, continued up to `until`."""
    later = pd.date_range(dates[-1], until, freq=_STEPS[frequency], unit=dates.unit)
    return dates.append(later[1:])


def targets(origins: pd.DatetimeIndex, frequency: Frequency, horizons: Sequence[int]) -> Days:
    """The dates so many periods later: (horizons, origins)."""
    if frequency == "weekly":  # Many times faster than an offset.
        weeks = np.array(horizons)[:, None] * np.timedelta64(7, "D")
        return np.asarray(origins.to_numpy() + weeks)
    return np.array([origins + count * _STEPS[frequency] for count in horizons])


def estimation_sample(grid: pd.DataFrame, settings: CascadeSettings) -> pd.DataFrame:
    """`grid`, or as the thesis has it: gaps filled linearly, and the first ones backwards."""
    if settings.gaps == "keep":
        return grid
    return grid.interpolate(limit_area="inside").bfill()


def checked_grid(panel: Panel, spec: CascadeSpec) -> pd.DataFrame:
    """The grid of `spec`, if the model can be estimated on it."""
    frequency, name = grid_frequency(panel, spec), panel.name or "The panel"
    grid = on_grid(panel, spec.maturities, frequency)
    order, native = list(PERIODS_A_YEAR), _native(panel)
    if order.index(frequency) < order.index(native):
        raise InputError(
            f"{name} is {native}, so most of a {frequency} grid would be empty. "
            f"Pass --frequency {native}."
        )
    quotes = grid.to_numpy()
    quoted = ~np.isnan(quotes)
    periods = int(quoted.any(axis=1).sum())
    if periods < FEWEST_PERIODS:
        raise InputError(
            f"{name} has quotes in {periods} complete {PERIOD_NAMES[frequency]}s, and the cascade "
            f"needs at least {FEWEST_PERIODS}. Use a longer sample."
        )
    if spec.maturities and not quoted.any(axis=0).all():
        empty = maturity_label(grid.columns[np.argmin(quoted.any(axis=0))])
        raise InputError(
            f"{name} has no {empty} quote from {panel.first_date} to {panel.last_date}. "
            "Leave it out of --maturities."
        )
    if quoted.any(axis=0).sum() == 1 and {"theta", "gamma"} <= spec.bounds.keys():
        raise InputError(
            "One maturity cannot tell the mean rate from the price of risk. "
            "Give more --maturities, or pass --fix gamma=0."
        )
    if not np.any(np.fmax.reduce(quotes) > np.fmin.reduce(quotes)):
        raise InputError(f"The yields of {name} never change. Check the file, or its dates.")
    return grid
