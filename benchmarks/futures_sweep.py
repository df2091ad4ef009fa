"""Whether any futures price is absurd, on two-year windows that end in each year of each market.

python -m benchmarks.futures_sweep [--no-restraints]

Prices run to twice the longest fitted maturity. They are judged by the day's quotes alone: one is
absurd if it is over twice the highest, or under half the lowest.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from itertools import repeat

import numpy as np
import pandas as pd

from benchmarks.markets import FUTURES, market, windows
from estimators import fitting
from estimators.futures.desk.choice import pricing_fit
from estimators.futures.desk.request import PricingModel
from estimators.futures.spec import FuturesSpec
from panels.errors import InputError

MODELS = (
    *({"model": name} for name in ("1", "2", "3", "7")),
    {"model": "7", "seasonality": "shared"},
    *(
        {"model": name}
        for name in ("schwartz-smith", "lucia-schwartz-2f", "gibson-schwartz", "bmp")
    ),
)


def outside(fit, window, from_quotes):
    """The largest ratio of a price to the range of the quotes; NaN where it is refused."""
    today = window.frame.loc[window.frame.index[window.frame["rank"] > 0][-1:]].query("rank >= 0")
    longest = today.loc[today["rank"].isin(fit.ranks), "expiry"].max() - today.index[0]
    expiries = pd.date_range(today.index[0], today.index[0] + 2 * longest, 60).normalize()
    try:
        with warnings.catch_warnings(action="ignore"):
            prices = fit.curve(window, expiries, from_quotes=from_quotes)["price"]
    except InputError:
        return np.nan
    return max(prices.max() / today["price"].max(), today["price"].min() / prices.min(), 1)


def sweep(window, restraints):
    fits = {"price's default": pricing_fit(window, PricingModel(restraints=restraints), 0)}
    for options in MODELS:
        spec = FuturesSpec(**options, restraints=restraints)
        with suppress(InputError):  # The EUA spot begins in December 2012.
            fits[" ".join(options.values())] = fitting.estimate(window, spec)
    return [
        {
            "window": f"{window.name} to {window.last_date}",
            "model": name,
            "own": outside(fit, window, False),
            "from_quotes": outside(fit, window, True),
            "implausible": bool(fit.implausible),
            "sigma": max(value for key, value in fit.params.items() if key.startswith("sigma")),
            **{guard: guard in fit.safeguards for guard in ("reversion", "slope")},
        }
        for name, fit in fits.items()
    ]


def main(arguments):
    every = [window for name in FUTURES for window in windows(market(name), 2)]
    with ProcessPoolExecutor() as pool:
        parts = pool.map(sweep, every, repeat("--no-restraints" not in arguments))
        table = pd.DataFrame([row for part in parts for row in part])
    absurd = {f"{name}_absurd": table[name] > 2 for name in ("own", "from_quotes")}
    table = table.assign(**absurd, refused=table["from_quotes"].isna(), fits=True)
    groups = table.groupby("model", sort=False)
    counts = groups[list(table.select_dtypes(bool))].sum()
    print(counts.join(groups[["own", "from_quotes", "sigma"]].max().round(2)).to_string())
    print(table[table[[*absurd, "refused", "implausible"]].any(axis=1)].iloc[:, :5].to_string())


if __name__ == "__main__":
    main(sys.argv[1:])
