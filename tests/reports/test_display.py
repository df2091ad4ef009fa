import numpy as np
import pandas as pd
import pytest

from reports.display import fixed, units_of
from tests.reports.made_up import run_of


def test_an_exploded_number_stays_short_and_zero_has_no_minus_sign():
    numbers = pd.Series([1.23456, -1e-9, 3.6e150, np.inf, np.nan])
    assert list(fixed(numbers, 4)) == ["1.2346", "0.0000", "3.60e+150", "inf", ""]


@pytest.mark.parametrize(
    ("price", "text"), [(0.006712, "0.006712"), (8.25, "8.250"), (1950.5, "1950.50")]
)
def test_prices_of_any_size_keep_at_least_four_digits(price, text):
    days = {"origin": pd.Timestamp("2024-01-02"), "target": pd.Timestamp("2024-01-03")}
    forecasts = pd.DataFrame({"forecast": [price], "contract": "Dec24", "horizon": 1, **days})
    assert units_of(run_of("futures", {"forecasts": forecasts})).value_text(price) == text
