"""Ranks of futures contracts: c1 is the nearest that expires after the date."""

from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from panels.types import SPOT, FuturesPanel, Panel


def ranked(quotes: pd.DataFrame) -> pd.DataFrame:
    """A `FuturesPanel` frame from the columns date, contract, expiry and price.

    A contract counts from its first quote until its expiry, quoted that day or not. So a missing
    quote moves no other contract's rank, and a later listing changes no earlier one. Where `quotes`
    has a column rank, no rank falls below it: the file knew of nearer contracts that it left out.
    """
    rank = np.zeros(len(quotes), dtype=np.int64)
    dates, expiries = quotes["date"].to_numpy(), quotes["expiry"].to_numpy()
    futures = quotes["contract"] != SPOT
    for expiry, listed in quotes[futures].groupby("expiry")["date"].min().items():
        rank += (listed <= dates) & (dates < expiry) & (expiry <= expiries)
    rank[futures.to_numpy() & (dates >= expiries)] = -1
    frame = quotes.assign(rank=rank)
    if "rank" in quotes and (quotes["rank"] > rank).any():
        frame["rank"] = _at_least(frame, quotes["rank"].to_numpy())
    frame = frame.sort_values(["date", "rank"], kind="stable")
    return frame.set_index("date")[["contract", "expiry", "price", "rank"]]


def _at_least(frame: pd.DataFrame, floors: NDArray[np.int64]) -> NDArray[np.int64]:
    """A rank that is raised to its floor pushes up the later contracts of its date."""
    frame = frame.reset_index(drop=True)
    live = frame.assign(shortfall=floors - frame["rank"])[frame["rank"] > 0]
    raised = live.sort_values("expiry").groupby("date")["shortfall"].cummax().clip(lower=0)
    return np.asarray(frame["rank"] + raised.reindex(frame.index, fill_value=0), dtype=np.int64)


def ranked_by_maturity(quotes: pd.DataFrame) -> pd.DataFrame:
    """The same for constant maturities, whose expiries move with the date."""
    rank = (quotes["expiry"] - quotes["date"]).rank(method="dense").fillna(0).astype(np.int64)
    frame = quotes.assign(rank=rank).sort_values(["date", "rank"], kind="stable")
    return frame.set_index("date")[["contract", "expiry", "price", "rank"]]


def rank_notes(panel: Panel, start: date | None = None, end: date | None = None) -> tuple[str, ...]:
    """A warning where the data seem to lack the nearest contracts, so that c1 is not the front."""
    if not isinstance(panel, FuturesPanel) or panel.constant_maturity:
        return ()
    frame = panel.frame.loc[pd.Timestamp(start or date.min) : pd.Timestamp(end or date.max)]
    far = frame[(frame["rank"] == 1) & (frame["expiry"] > frame.index + pd.Timedelta(days=400))]
    if far.empty:
        return ()
    return (
        f"From {far.index[0]:%Y-%m-%d} to {far.index[-1]:%Y-%m-%d} the nearest contract in the "
        f"data, at first {far['contract'].iloc[0]}, is over a year from expiry. Ranks count only "
        "the contracts in the data.",
    )
