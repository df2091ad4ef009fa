"""The check of a futures curve against the day's quotes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from estimators.arrays import Vector

_BEYOND_PRICES = 2.0


def curve_reasons(curve: pd.DataFrame, quotes: Vector) -> Iterator[str]:
    """curve: a model's futures prices, by `expiry`. quotes: the day's own."""
    low, high = quotes.min(), quotes.max()
    # A curve that is steep where it is quoted may go on as steeply.
    room = _BEYOND_PRICES * high / low
    prices = curve["price"].to_numpy()
    for wild in np.flatnonzero(~((prices >= low / room) & (prices <= high * room)))[-1:]:
        row = curve.iloc[wild]
        yield (
            f"The model prices a contract that expires on {row.expiry:%Y-%m-%d} at "
            f"{row.price:.4g}, and the last quotes lie between {low:.4g} and {high:.4g}. Use a "
            "longer sample, more --contracts or a smaller model."
        )
