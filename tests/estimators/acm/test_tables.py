import numpy as np
import pandas as pd

from estimators.acm.tables import long_table

DATES = np.array(["2024-01-31", "2024-02-29"], dtype="datetime64[D]")


def table():
    return long_table(DATES, {"months": [12, 24]}, {"premium": np.array([[1.0, 2], [3, 4]])})


def test_a_long_table_is_an_ordinary_frame_of_its_own():
    edited = table()
    edited.loc[0, ["months", "premium"]] = 0
    edited.columns.name = "edited"
    dates = pd.DatetimeIndex(["2024-01-31"] * 2 + ["2024-02-29"] * 2).as_unit("us")
    expected = pd.DataFrame({"date": dates, "months": [12, 24] * 2, "premium": [1.0, 2, 3, 4]})
    pd.testing.assert_frame_equal(table(), expected)
    assert edited["premium"].tolist() == [0, 2, 3, 4]
