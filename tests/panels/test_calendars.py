from datetime import date

import numpy as np
import pandas as pd
import pytest

from panels.calendars import MARKETS, eua_expiry
from panels.options import ReadOptions
from panels.reading import read_panel


@pytest.mark.parametrize(
    ("month", "expected"),
    [
        ((2023, 6), date(2023, 6, 26)),  # No holiday near the last Monday.
        ((2023, 8), date(2023, 8, 21)),  # The last Monday is the summer bank holiday.
        ((2024, 3), date(2024, 3, 18)),  # Good Friday is four days after the last Monday.
        ((2024, 12), date(2024, 12, 16)),  # New Year's Day, and then Christmas.
    ],
)
def test_expiry_steps_back_over_bank_holidays(month, expected):
    assert eua_expiry(*month) == expected


def test_all_48_observed_last_trading_days(market):
    observed = pd.read_csv(market / "reference/eua_last_trading_days.csv")
    computed = [str(eua_expiry(*map(int, m.split("-")))) for m in observed["contract_month"]]
    assert len(computed) == 48
    assert computed == observed["last_trading_day"].tolist()


@pytest.mark.parametrize(
    ("name", "month", "expected"),
    [
        ("wti", (2020, 5), "2020-04-21"),  # The day after its negative settlement.
        ("wti", (2024, 4), "2024-03-20"),
        ("wti", (2025, 1), "2024-12-19"),  # The 25th is Christmas Day.
        ("wti", (2012, 12), "2012-11-16"),  # An exception.
        ("brent", (2024, 5), "2024-03-28"),  # Good Friday is the 29th.
        ("brent", (2025, 2), "2024-12-30"),  # Not New Year's Eve.
        ("brent", (2016, 2), "2016-01-14"),  # The last one under the old rule.
        ("henry-hub", (2012, 11), "2012-10-29"),  # The stock exchange was closed by a hurricane.
        ("heating-oil", (2021, 6), "2021-05-28"),  # The 31st is Memorial Day.
        ("ttf", (2022, 9), "2022-08-30"),
        ("ttf", (2024, 4), "2024-03-27"),
        ("corn", (2024, 7), "2024-07-12"),
    ],
)
def test_each_market_follows_its_own_rule(name, month, expected):
    assert str(MARKETS[name].expiry(*month)) == expected


def test_all_listed_last_trading_days_of_five_markets(market):
    listed = pd.read_csv(market / "reference/futures_last_trading_days.csv")
    assert listed["market"].nunique() == 5
    for name, month, expiry in listed.to_numpy():
        assert str(MARKETS[name].expiry(*map(int, month.split("-")))) == expiry, (name, month)


def test_real_prices_by_rank_roll_on_the_calendars_days(market):
    """Gas is so seasonal that a roll on the wrong day would put a step into most contracts."""
    panel = read_panel(market / "as-published/nymex_gas_by_rank.csv", ReadOptions())
    quotes = panel.frame.reset_index()
    moves = np.log(quotes["price"]).groupby(quotes["contract"]).diff()
    unevenness = moves[quotes["rank"] >= 12].groupby(quotes["date"]).std()
    assert len(unevenness) > 4500
    assert unevenness.max() < 0.025
