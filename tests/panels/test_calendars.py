from datetime import date

import pandas as pd
import pytest

from panels.calendars import eua_expiry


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
