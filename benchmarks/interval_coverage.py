"""How often the 95% forecast intervals held, over whole histories of real markets.

python -m benchmarks.interval_coverage [MARKET ...]

Each model is refitted every year, and forecasts from every date after about three years of data.
"""

import sys
from datetime import timedelta
from itertools import pairwise

import pandas as pd

from benchmarks.markets import market
from estimators import fitting
from estimators.cascade.spec import CascadeSpec
from estimators.evaluation.backtest import attach_actuals
from estimators.evaluation.benchmarks import random_walk
from estimators.evaluation.intervals import with_intervals
from estimators.futures.spec import FuturesSpec

WEEKS, DAYS = (*range(1, 27), 52), tuple(range(1, 21))
CASCADE = CascadeSpec(maturities="1Y,2Y,3Y,5Y,7Y,10Y")
MARKETS = {
    "colombia_nelson_siegel_daily": (CASCADE, WEEKS, None),
    "us_svensson_daily": (CASCADE, WEEKS, None),
    "euro_area_zero_daily": (CASCADE, WEEKS, None),
    "uk_zero_daily": (CASCADE, WEEKS, None),
    "eua_futures_daily": (FuturesSpec(model=1, spot="c1"), DAYS, 2),
    "heating_oil_futures_daily": (FuturesSpec(model=1), DAYS, 2),
}
# Markets that had no part in choosing anything.
OTHERS = {
    "us_libor_swap_weekly": (CascadeSpec(), WEEKS, None),
    "japan_par_month_end": (CascadeSpec(maturities="1Y,2Y,3Y,5Y,7Y,9Y"), (1, 3, 6, 12), None),
    "germany_svensson_month_end": (CASCADE, (1, 3, 6, 12), None),
}


def backtest(panel, spec, horizons, window_years):
    """The model's forecasts and the random walk's, with outcomes and their own intervals."""
    years = range((panel.first_date + timedelta(days=3 * 365 + 180)).year, panel.last_date.year + 2)
    first = fitting.estimate(panel.between(None, str(years[0] - 1)), spec)
    history, parts = first.history(panel), []
    dates = history.observed.index
    for year, following in pairwise(years):
        start = window_years and str(year - window_years)
        fit = first.refit(panel.between(start, str(year - 1)), 0)
        origins = dates[(dates.year >= year) & (dates.year < following)]
        if len(origins):
            parts.append(fit.forecast(panel.between(start, str(year)), origins, horizons, 0.95))
    own = attach_actuals(pd.concat(parts, ignore_index=True), history.observed)
    own["model"] = spec.label + (("-" + own["variant"]).str.rstrip("-") if "variant" in own else "")
    table = pd.concat([own, random_walk(own, history, 0.95)], ignore_index=True)
    return table.dropna(subset="actual"), history


def held(table, history, intervals):
    table = with_intervals(table, history, 0.95, intervals)
    return 100 * table["actual"].between(table["lower"], table["upper"])


def main(names):
    pd.set_option("display.width", 120, "display.max_columns", None)
    for name in names or (*MARKETS, *OTHERS):
        table, history = backtest(market(name), *(MARKETS | OTHERS)[name])
        print(f"\n{name}, from {table['origin'].min():%Y} to {table['origin'].max():%Y}")
        for kind in ("adaptive", "model"):
            hits = held(table, history, kind)
            shares = hits.groupby([table["model"], table["horizon"]]).mean().unstack()
            near = shares.loc[:, :26]
            shown = shares.filter([1, 3, 4, 5, 6, 12, 13, 20, 26, 52])
            print(kind, shown.assign(least=near.min(axis=1), most=near.max(axis=1)).round(1))
            if kind == "adaptive":
                print("Horizons under 92%:", list(near.columns[(near < 92).any()]))
                spans = hits[table["horizon"] <= 26].groupby(table["origin"].dt.year // 5 * 5)
                print("By five years:", spans.mean().round().astype(int).to_dict(), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
