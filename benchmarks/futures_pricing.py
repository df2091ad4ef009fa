"""The default curve of `curvework price` on real futures, against quotes that it has not seen.

python -m benchmarks.futures_pricing

The model is fitted to two years. On six days of the next half year, each inner quote is left out in
turn. Then the outer half of the curve is cut from all the data, and priced from the inner half.
Last, each year's March less April gas spread is priced on 1 October, and set beside its payoff.
"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd

import curvework
from benchmarks.markets import FUTURES, market, windows
from estimators.futures.desk.choice import pricing_fit
from estimators.futures.desk.curve import last_quotes
from estimators.futures.desk.request import PricingModel
from estimators.futures.quotes import trading_days, years


def outcome(kind, row, quote, plain):
    return {
        "kind": kind,
        "model": np.log(row["price"] / quote),
        "log_linear": plain - np.log(quote),
        "covered": row["lower"] <= quote <= row["upper"],
    }


def left_out(fit, panel):
    frame, quotes = panel.frame, last_quotes(panel)
    T, logs = years(quotes["expiry"]), np.log(quotes["price"].to_numpy())
    for place in range(1, len(quotes) - 1):
        contract, expiry, price = quotes.iloc[place]
        hidden = (frame.index == quotes.index[0]) & (frame["contract"] == contract)
        row = fit.curve(replace(panel, frame=frame[~hidden]), expiry, from_quotes=True).iloc[0]
        plain = np.interp(T[place], np.delete(T, place), np.delete(logs, place))
        yield outcome("between", row, price, plain)


def inner_half(panel, ranks):
    return replace(panel, frame=panel.frame[panel.frame["rank"] <= ranks])


def extended(fit, panel, ranks):
    """The plain rule goes on at the mean slope of the quotes that are kept."""
    curve, quotes = fit.quoted_curve(inner_half(panel, ranks)), last_quotes(panel)
    ends, T = np.log(curve.quotes["price"].to_numpy()[[0, -1]]), years(curve.quotes["expiry"])
    days = quotes["expiry"].dt.date
    for _, (_, expiry, price) in quotes[
        (days > curve.last_expiry) & (days <= curve.limit)
    ].iterrows():
        plain = ends[1] + np.diff(ends)[0] * (years([expiry])[0] - T[-1]) / np.ptp(T)
        yield outcome("beyond", curve.table(expiry).iloc[0], price, plain)


def measure(name):
    panel, rows = market(name), []
    for window in windows(panel, 2):
        days = trading_days(panel)
        days = days[
            (days.date > window.last_date) & (days.date < window.last_date + timedelta(183))
        ]
        ranks = max(int(window.frame["rank"].groupby("date").max().median()) // 2, 3)
        whole, half = (
            pricing_fit(p, PricingModel(), 0) for p in (window, inner_half(window, ranks))
        )
        for day in days[:: max(len(days) // 6, 1)][:6]:
            known = panel.between(day.date() - timedelta(183), day.date())
            found = [*left_out(whole, known), *extended(half, known, ranks)]
            rows += [{"market": name, "year": window.last_date.year, **row} for row in found]
    return pd.DataFrame(rows)


def winter_spreads():
    gas, rows = market("nymex_gas_by_rank"), []
    prices = gas.frame.pivot(columns="contract", values="price")
    for year in range(9, 24):
        march, april, last = f"NGH{year + 1:02}", f"NGJ{year + 1:02}", f"{2001 + year}-02-20"
        terms = {"expiry": march, "against": april, "exercise": last}
        option = curvework.price(gas, end=f"{2000 + year}-10-01", **terms).options.iloc[0]
        payoff = abs((prices[march] - prices[april]).loc[:last].iloc[-1] - option["strike"])
        rows.append({"year": 2000 + year, "straddle": 2 * option["call"], "payoff": payoff})
    return pd.DataFrame(rows).set_index("year")


def main():
    with ProcessPoolExecutor() as pool:
        rows = pd.concat(pool.map(measure, FUTURES))

    def rms(errors):
        return 100 * np.sqrt(np.mean(errors**2))

    table = rows.groupby(["kind", "market"]).agg(
        quotes=("model", "size"),
        rms_percent=("model", rms),
        log_linear=("log_linear", rms),
        worst=("model", lambda errors: 100 * errors.abs().max()),
        covered=("covered", lambda inside: 100 * inside.mean()),
    )
    print(table.round(3).to_string())
    spreads = winter_spreads()
    print(pd.concat([spreads, spreads.agg(["mean", "median"])]).round(3).to_string())


if __name__ == "__main__":
    main()
