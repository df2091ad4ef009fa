"""The carry that the quotes imply, with no model: as a convenience yield, and as a forecast."""

import numpy as np
import pandas as pd

from estimators.arrays import Vector
from estimators.futures.quotes import DATE_TYPE, futures_panel, rank_labels, select_quotes, years
from panels.types import SPOT, Panel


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


def carry_moves(panel: Panel, cases: pd.DataFrame) -> Vector:
    """The log change from each `origin` to its `target` that the origin's carry implies.

    A future rolls down to the spot, or without one to the nearest contract, at its own carry. The
    spot grows at the carry of the first future that outlives the target.
    """
    quotes = select_quotes(panel)
    nearest = np.searchsorted(quotes.date, quotes.date)
    has_spot = np.isfinite(quotes.log_spot)
    # With no spot, the nearest contract takes the carry of the next.
    own = np.minimum(
        np.arange(len(quotes)) + (~has_spot & (nearest == np.arange(len(quotes)))), len(quotes) - 1
    )
    rise = quotes.log_price[own] - np.where(has_spot, quotes.log_spot, quotes.log_price[nearest])
    run = quotes.T[own] - np.where(has_spot, quotes.t, quotes.T[nearest])
    carry = rise / np.where((run > 0) & (quotes.date[own] == quotes.date), run, np.nan)
    known = pd.DataFrame({"origin": quotes.date, "contract": quotes.contract, "carry": carry})
    asked = cases[["origin", "target", "contract"]].astype(
        {"origin": DATE_TYPE, "target": DATE_TYPE}
    )
    found = -asked.merge(known, "left", ["origin", "contract"])["carry"].to_numpy()
    if futures_panel(panel).constant_maturity:
        found = 0 * found
    spots = (
        asked.reset_index(drop=True)
        .loc[lambda rows: rows["contract"] == SPOT]
        .sort_values("target")
    )
    if len(spots):
        by_expiry = known.assign(target=quotes.expiry).sort_values("target")
        found[spots.index] = pd.merge_asof(
            spots, by_expiry, "target", by="origin", direction="forward"
        )["carry"]
    return np.asarray(found * (years(asked["target"]) - years(asked["origin"])))
