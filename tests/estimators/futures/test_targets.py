import numpy as np
import pandas as pd
import pytest

from estimators.futures.targets import expected_dates, forecast_targets
from tests.estimators.futures.onefactor.worlds import NOISY


@pytest.mark.parametrize(
    ("frequency", "last", "expected"),
    [
        ("B", "2024-03-08", ["2024-03-11", "2024-03-13"]),
        ("B", "2017-12-29", ["2018-01-02", "2018-01-04"]),
        ("D", "2024-03-08", ["2024-03-09", "2024-03-11"]),
        ("W-TUE", "2024-03-05", ["2024-03-12", "2024-03-26"]),
        ("BME", "2024-02-29", ["2024-03-29", "2024-05-31"]),
    ],
)
def test_targets_follow_the_spacing_of_past_dates(frequency, last, expected):
    past = pd.date_range(end=last, periods=30, freq=frequency).to_numpy()
    assert np.datetime_as_string(expected_dates(past, [1, 3])).tolist() == expected


def test_a_contract_is_forecast_under_the_rank_it_will_have():
    targets = forecast_targets(NOISY, (1, 2), pd.DatetimeIndex(["2017-09-13"]), [1, 2])
    found = set(zip(targets.horizon, targets.origin.contract, targets.rank, strict=True))
    assert found == {(1, "Sep17", 1), (1, "Dec17", 2), (2, "Dec17", 1), (2, "Mar18", 2)}
