"""The change in a yield over 1, 3 and 12 months, split into expectations and premium.

Both dates have today's parameters, so the doubt about where rates settle mostly cancels.
"""

import numpy as np
import pandas as pd

from estimators.acm.spec import AcmSpec

MONTHS = (1, 3, 12)
_PARTS = ["observed", "fitted", "risk_neutral", "term_premium"]
_DAYS_EARLY = pd.Timedelta(days=10)


def monthly_changes(premia: pd.DataFrame, spec: AcmSpec) -> pd.DataFrame:
    """From `term_premia`: every month at the headline maturity, and the last at the others."""
    wanted = (premia["maturity_months"] == spec.headline) | (premia["date"] == premia["date"].max())
    rows = premia[wanted]
    since = {months: rows["date"] - pd.offsets.MonthEnd(months) for months in MONTHS}
    return _changes(premia, rows, since)


def daily_changes(premia: pd.DataFrame) -> pd.DataFrame:
    """From `daily_premia`: its last date, against the last quotes up to so many months before."""
    dates = pd.DatetimeIndex(premia["date"].unique())
    targets = {months: dates[-1] - pd.DateOffset(months=months) for months in MONTHS}
    found = {months: dates.asof(target) for months, target in targets.items()}
    since = {n: day if targets[n] - day <= _DAYS_EARLY else pd.NaT for n, day in found.items()}
    return _changes(premia, premia[premia["date"] == dates[-1]], since)


def _changes(premia: pd.DataFrame, rows: pd.DataFrame, since: dict[int, object]) -> pd.DataFrame:
    pairs = pd.concat([rows.assign(months=n, since=days) for n, days in since.items()])
    pairs = pairs.astype({"since": premia["date"].dtype})
    earlier = premia.rename(columns={"date": "since"})
    both = pairs.merge(earlier, on=["since", "maturity_months"], suffixes=("", "_then"))
    moved = both.assign(**{part: both[part] - both[f"{part}_then"] for part in _PARTS})
    keys = ["date", "since", "months", "maturity_months"]
    return moved.sort_values(["date", "months", "maturity_months"], ignore_index=True)[
        keys + _PARTS
    ]


def change_metrics(changes: pd.DataFrame, last: np.datetime64, spec: AcmSpec) -> dict[str, float]:
    """Of the headline yield at the last month, with the band's ends if the table has them."""
    rows = changes[(changes["date"] == last) & (changes["maturity_months"] == spec.headline)]
    names = {
        "observed": "yield_change_{}m_bp",
        "risk_neutral": "expectations_change_{}m_bp",
        "term_premium": "premium_change_{}m_bp",
        "lower": "premium_change_{}m_lower_bp",
        "upper": "premium_change_{}m_upper_bp",
    }
    return {
        name.format(row["months"]): 1e4 * float(row[column])
        for row in rows.to_dict("records")
        for column, name in names.items()
        if column in row
    }
