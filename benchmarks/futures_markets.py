"""The futures study on EUA, gas and crude: what seasons and a second factor add to forecasts.

python -m benchmarks.futures_markets [MARKET ...]

Each is a real run, with two-year windows. The cells are RMSEs over the random walk's, of anchored
forecasts; a star marks one that beats it significantly.
"""

import os
import sys
import tempfile
from pathlib import Path

import pandas as pd

import curvework
from benchmarks.markets import market
from panels.store import PanelStore
from panels.workspace import Workspace

PERIODS = {
    "eua_futures_daily": ("2013-01-01", "2015-01-01", "2022-09-30"),
    "nymex_gas_by_rank": ("2015-01-01", "2017-01-01", "2024-12-31"),
    "nymex_crude_by_rank": ("2015-01-01", "2017-01-01", "2024-12-31"),
}
MODELS = "1,2,7,schwartz-smith,lucia-schwartz-2f"


def show(run):
    tables = run.tables
    apart = tables["front_ranking"], tables["quarter_ranking"].assign(horizon="quarter")
    rows = pd.concat([tables["ranking"].assign(series="fitted"), *apart], ignore_index=True)
    rows = rows[rows["model"].str.contains("anchored|carry|walk")]
    stars = (rows["beats_p_value"] < 0.05).map({True: "*", False: ""})
    rows = rows.assign(cell=rows["relative_rmse"].map("{:.3f}".format) + stars)
    print(rows.pivot(index="model", columns=["series", "horizon"], values="cell").to_string())
    walk = rows[rows["model"] == "random-walk"].set_index(["series", "horizon"])
    print((100 * walk[["coverage"]]).round(1).T.to_string())
    print(tables["outlook"].query("series == 'front'").iloc[0].to_string())
    fitted = tables["estimates"].query("name == 'rmse'").groupby("model")["value"].median()
    print(f"Median RMSE of the fits (%):\n{(100 * fitted).round(2).to_string()}", flush=True)


def main(names):
    with tempfile.TemporaryDirectory() as home:
        os.environ["CURVEWORK_HOME"] = home
        for name in names or PERIODS:
            start, test_start, end = PERIODS[name]
            PanelStore(Workspace(Path(home)).panels).add(name, market(name))
            print(f"\n{name}, forecasts from {test_start} to {end}")
            options = {"start": start, "test_start": test_start, "end": end}
            show(curvework.run("futures", name, models=MODELS, window_years=2, **options))


if __name__ == "__main__":
    main(sys.argv[1:])
