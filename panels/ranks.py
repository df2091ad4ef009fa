"""Ranks of futures contracts: c1 is the nearest that expires after the date."""

import numpy as np
import pandas as pd

from panels.types import SPOT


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
    if "rank" in quotes:
        rank = np.maximum(rank, quotes["rank"].to_numpy(dtype=np.int64))
    rank[futures.to_numpy() & (dates >= expiries)] = -1
    frame = quotes.assign(rank=rank).sort_values(["date", "rank"], kind="stable")
    return frame.set_index("date")[["contract", "expiry", "price", "rank"]]


def ranked_by_maturity(quotes: pd.DataFrame) -> pd.DataFrame:
    """The same for constant maturities, whose expiries move with the date."""
    rank = (quotes["expiry"] - quotes["date"]).rank(method="dense").fillna(0).astype(np.int64)
    frame = quotes.assign(rank=rank).sort_values(["date", "rank"], kind="stable")
    return frame.set_index("date")[["contract", "expiry", "price", "rank"]]
