import numpy as np
import pandas as pd

from estimators.futures.carry import convenience_yields
from panels.ranks import ranked
from panels.types import FuturesPanel

DAYS = pd.to_datetime(["2020-01-02", "2020-01-03", "2020-01-06"])
EXPIRIES = pd.Timestamp("2020-06-01") + pd.to_timedelta([0, 1461, 2922], "D")
PRICES = {"near": [10, 10, 10], "mid": [10 * np.exp(0.08), 10 * np.exp(-0.04), np.nan], "far": 12}
QUOTES = pd.concat(
    pd.DataFrame({"date": DAYS, "contract": name, "expiry": expiry, "price": prices})
    for (name, prices), expiry in zip(PRICES.items(), EXPIRIES, strict=True)
)
PANEL = FuturesPanel(ranked(QUOTES.dropna().reset_index(drop=True)))


def test_the_yield_is_the_rate_less_the_slope_between_neighbours():
    table = convenience_yields(PANEL, rate=0.03)
    assert DAYS[2] not in set(table["date"])
    nearest = table[table["pair"] == "c1-c2"]
    np.testing.assert_allclose(nearest["convenience_yield"], [0.01, 0.04])
    assert nearest["state"].tolist() == ["contango", "backwardation"]


def test_a_rate_series_counts_from_its_date_on():
    rates = pd.Series([0.05, 0.9], pd.to_datetime(["2020-01-03", "2020-01-04"]))
    table = convenience_yields(PANEL.with_series(rate=rates)).query("pair == 'c1-c2'")
    np.testing.assert_allclose(table["convenience_yield"], [np.nan, 0.06])
