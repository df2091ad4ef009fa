"""The convenience yield that neighbouring contracts imply, with no model."""

import numpy as np
import pandas as pd

from estimators.futures.quotes import rank_labels, select_quotes
from panels.types import Panel


def convenience_yields(panel: Panel, rate: float = 0.0) -> pd.DataFrame:
    """δ = r − ln(F_far / F_near) / (T_far − T_near) for each pair of adjacent ranks on each date.

    r is the last known value of the companion series `rate` if the panel has one (δ is NaN before
    it begins), else the constant. Columns: date, pair (such as c1-c2), near, far (contracts), carry
    (the annualised log spread), rate, convenience_yield, state (contango, backwardation or flat).
    """
    quotes = select_quotes(panel)
    near = np.flatnonzero((np.diff(quotes.day) == 0) & (np.diff(quotes.rank) == 1))
    far = near + 1
    carry = (quotes.log_price[far] - quotes.log_price[near]) / (quotes.T[far] - quotes.T[near])
    rates = np.full(len(near), rate)
    if "rate" in panel.series:
        known = panel.series["rate"].dropna()
        rates = known.reindex(quotes.days, method="ffill").to_numpy()[quotes.day[near]]
    labels = rank_labels(quotes.rank)
    columns = {
        "date": quotes.date[near],
        "pair": np.char.add(np.char.add(labels[near], "-"), labels[far]),
        "near": quotes.contract[near],
        "far": quotes.contract[far],
        "carry": carry,
        "rate": rates,
        "convenience_yield": rates - carry,
        "state": np.select([carry > 0, carry < 0], ["contango", "backwardation"], "flat"),
    }
    return pd.DataFrame(columns)
