"""A panel's coverage, descriptive statistics and unit-root tests."""

import warnings

import numpy as np
import pandas as pd

from panels.maturities import maturity_label
from panels.types import (
    SPOT,
    BondPanel,
    CurvePanel,
    FuturesPanel,
    Panel,
    YieldPanel,
    from_continuous,
)

__all__ = ["as_quoted", "coverage", "statistics", "unit_root_tests"]

CURVE_MATURITIES = (1.0, 2.0, 5.0, 10.0)
_OF_BONDS, _SHORTEST_YEARS = np.array([2.0, 3.0, 5.0, 7.0, 10.0]), 0.25
_FEWEST_FOR_ADF = 20
_ADF_COLUMNS = ["instrument", "series", "statistic", "p_value", "lags", "critical_1", "critical_5"]


def as_quoted(panel: Panel) -> pd.DataFrame:
    """By date: futures prices by rank, or rates in percent as the file quoted them.

    Bonds are too many and too short-lived to follow, and are given by their typical yields.
    """
    if isinstance(panel, YieldPanel) and panel.par is not None:
        return 100 * panel.par.rename(columns=maturity_label)
    if isinstance(panel, FuturesPanel):
        live = panel.frame[panel.frame["rank"] >= 0]
        wide = live.pivot(columns="rank", values="price")
        if panel.constant_maturity:
            return wide.rename(columns=live.groupby("rank")["contract"].first())
        return wide.rename(columns=lambda rank: f"c{rank}" if rank else SPOT)
    if isinstance(panel, BondPanel):
        panel = _typical_yields(panel)
    if isinstance(panel, CurvePanel):
        panel = panel.at(CURVE_MATURITIES)
    frame = panel.frame
    rates = from_continuous(frame.to_numpy(), getattr(panel, "quoted_compounding", "continuous"))
    frame = pd.DataFrame(100 * rates, frame.index, frame.columns)
    return frame.rename(columns=maturity_label) if isinstance(panel, YieldPanel) else frame


def _typical_yields(panel: BondPanel) -> YieldPanel:
    """Yields to maturity, read off the medians of three neighbours, which no one price moves."""
    frame, years = panel.frame, panel.bonds().years_left
    yields, rows = frame["continuous_yield"].to_numpy(), []
    for places in frame.groupby("date").indices.values():
        own = places[years[places] > _SHORTEST_YEARS]
        if len(own) < 3:
            rows.append([np.nan] * len(_OF_BONDS))
            continue
        middle = np.median(np.lib.stride_tricks.sliding_window_view(yields[own], 3), axis=1)
        found = np.interp(_OF_BONDS, years[own][1:-1], middle)
        rows.append(
            np.where(
                (years[own[0]] <= _OF_BONDS) & (years[own[-1]] >= _OF_BONDS), found, np.nan
            ).tolist()
        )
    typical = pd.DataFrame(rows, panel.dates, _OF_BONDS)
    return YieldPanel(typical, quoted_compounding=panel.quoted_compounding)


def coverage(panel: Panel) -> pd.DataFrame:
    """missing: the panel's dates, within an instrument's own span, on which it has no quote."""
    rows = []
    for instrument, quotes in _instruments(panel):
        first, last = quotes.index[[0, -1]]
        missing = len(panel.dates[panel.dates.slice_indexer(first, last)]) - len(quotes)
        rows.append((instrument, first.date(), last.date(), len(quotes), missing))
    return pd.DataFrame(rows, columns=["instrument", "first", "last", "quotes", "missing"])


def statistics(panel: Panel) -> pd.DataFrame:
    """Skewness and kurtosis are the plain moment ratios: 0 and 3 for a normal distribution."""
    rows = []
    for instrument, quotes in _instruments(panel):
        mean, centred = quotes.mean(), quotes - quotes.mean()
        variance = (centred**2).mean() if quotes.nunique() > 1 else np.nan
        rows.append(
            {
                "instrument": instrument,
                "mean": mean,
                "std": quotes.std(),
                "variation": quotes.std() / mean if mean > 0 else np.nan,
                "skewness": (centred**3).mean() / variance**1.5,
                "kurtosis": (centred**4).mean() / variance**2,
                "max": quotes.max(),
                "min": quotes.min(),
            }
        )
    return pd.DataFrame(rows)


def unit_root_tests(panel: Panel) -> pd.DataFrame:
    """Augmented Dickey–Fuller tests with a constant and a trend, and lags chosen by BIC.

    A series that is too short, or too regular for the regression, has no row.
    """
    from arch.unitroot import ADF
    from arch.utility.exceptions import InfeasibleTestException

    rows = []
    for instrument, quotes in _instruments(panel):
        levels = quotes.to_numpy()
        if len(levels) <= _FEWEST_FOR_ADF or np.ptp(np.diff(levels)) < 1e-9:
            continue
        for name, values in (("levels", levels), ("differences", np.diff(levels))):
            most_lags = min(int(np.ceil(12 * (len(values) / 100) ** 0.25)), len(values) // 4)
            try:
                with warnings.catch_warnings(action="error", category=RuntimeWarning):
                    test = ADF(values, trend="ct", max_lags=most_lags, method="bic")
                    result = (test.stat, test.pvalue, test.lags)
            except (InfeasibleTestException, np.linalg.LinAlgError, RuntimeWarning):
                continue
            critical = test.critical_values
            rows.append((instrument, name, *result, critical["1%"], critical["5%"]))
    return pd.DataFrame(rows, columns=_ADF_COLUMNS)


def _instruments(panel: Panel) -> list[tuple[str, pd.Series]]:
    quoted = as_quoted(panel).items()
    return [(str(name), column.dropna()) for name, column in quoted if column.notna().any()]
