from datetime import date

import numpy as np
import pandas as pd
import pytest

from panels.sampling import native_frequency, resample


@pytest.mark.parametrize(("frequency", "rule"), [("weekly", "W-FRI"), ("monthly", "ME")])
@pytest.mark.parametrize("first", pd.date_range("1969-11-01", periods=7), ids=str)
def test_a_grid_has_the_last_quote_of_each_period_as_in_pandas(first, frequency, rule):
    """From each day of the week, with weekends and gaps, and across NumPy's day zero."""
    random = np.random.default_rng(first.day)
    days = pd.date_range(first, periods=400)
    days = days[(random.random(400) < 0.3) | (days == first)]
    frame = pd.DataFrame(random.normal(size=(len(days), 2)), days)
    found, expected = resample(frame, frequency, date(1975, 1, 1)), frame.resample(rule).last()
    assert found.index.tolist() == expected.index.tolist()
    np.testing.assert_array_equal(found, expected)


def test_a_daily_grid_has_every_weekday_and_no_weekend():
    days = pd.to_datetime(["2024-03-02", "2024-03-05", "2024-03-08", "2024-03-12", "2024-03-16"])
    frame = pd.DataFrame({"yield": np.arange(5.0)}, days)
    found = resample(frame, "daily", date(2024, 3, 16))
    assert found.index.tolist() == pd.bdate_range("2024-03-05", "2024-03-12").tolist()
    np.testing.assert_array_equal(found["yield"], [1, np.nan, np.nan, 2, np.nan, 3])


@pytest.mark.parametrize(
    ("gaps", "expected"),
    [
        ([], "daily"),
        ([1, 1, 3, 1, 90], "daily"),
        ([2, 7], "daily"),
        ([3, 7], "weekly"),
        ([7, 1, 7, 35, 6], "weekly"),
        ([31, 1, 28, 7, 30], "monthly"),
    ],
)
def test_the_median_gap_gives_the_frequency(gaps, expected):
    dates = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.cumsum([0, *gaps]), "D")
    assert native_frequency(dates) == expected
