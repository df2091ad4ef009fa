from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tsa.stattools import adfuller

from panels import description
from panels.options import ReadOptions
from panels.reading import read, read_panel
from panels.suspects import suspects


@pytest.fixture
def quoted():
    moves = np.random.default_rng(1).normal(0, 0.04, (301, 2))
    walk = (moves[1:] + 0.6 * moves[:-1]).cumsum(axis=0)
    days = pd.bdate_range("2020-01-06", periods=300, name="date")
    return pd.DataFrame(walk + np.array([4, 5]), days, ["1Y", "5Y"]).round(4)


def test_statistics_agree_with_scipy_on_the_rates_as_quoted(quoted):
    row = description.statistics(read_panel(quoted, ReadOptions(compounding="annual"))).iloc[0]
    x = quoted["1Y"]
    expected = [
        x.mean(), stats.tstd(x), stats.variation(x, ddof=1), stats.skew(x),
        stats.kurtosis(x, fisher=False), x.max(), x.min(),
    ]  # fmt: skip
    assert row.iloc[1:].tolist() == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_adf_agrees_with_statsmodels(quoted):
    tests = description.unit_root_tests(read_panel(quoted)).set_index(["instrument", "series"])
    for name, values in (("levels", quoted["5Y"]), ("differences", quoted["5Y"].diff().dropna())):
        statistic, p_value, lags, *_ = adfuller(values, regression="ct", autolag="BIC")
        row = tests.loc["5Y", name]
        assert (row["statistic"], row["lags"]) == (pytest.approx(statistic), lags)
        assert row["p_value"] == pytest.approx(p_value, abs=0.02)


def test_a_constant_or_short_series_has_no_test(quoted):
    assert description.unit_root_tests(read_panel(quoted * 0 + 4)).empty
    assert description.unit_root_tests(read_panel(quoted.head(5))).empty


def test_planted_faults_are_found_and_nothing_else(quoted):
    assert suspects(read_panel(quoted)).empty
    days = quoted.index
    quoted.iloc[20, 0] += 0.9
    quoted.iloc[50:56, 1] = quoted.iloc[50, 1]
    quoted.iloc[100:110, 0] = np.nan
    quoted.iloc[250:] += 1.5  # A lasting move is no spike.
    panel = read_panel(quoted.drop(days[200:210]))
    assert suspects(panel).iloc[:, :3].to_numpy().tolist() == [
        [days[20].date(), "1Y", "spike"],
        [days[50].date(), "5Y", "stale run"],
        [days[99].date(), "1Y", "gap"],
        [days[199].date(), "all", "gap"],
    ]
    assert description.coverage(panel)["missing"].tolist() == [10, 0]


def test_a_jump_in_the_last_quote_is_suspect(write):
    panel = read_panel(write("date,1Y,5Y\n2021-03-01,4.1,5\n2021-03-02,4.2,5.1\n2021-03-03,4.3,15"))
    assert suspects(panel).to_numpy().tolist() == [
        [date(2021, 3, 3), "5Y", "jump at the end", "15 after 5.1"]
    ]


def test_faults_of_futures_are_listed_without_being_refused(write):
    rows = ["2020-12-11,30", "2020-12-11,30.5", "2020-12-14,31", "2020-12-15,32", "2020-12-10,0"]
    panel = read(write("date,Dec20\n" + "\n".join(rows)), lenient=True).panel
    assert suspects(panel)[["date", "problem"]].to_numpy().tolist() == [
        [date(2020, 12, 10), "non-positive price"],
        [date(2020, 12, 11), "conflicting duplicate"],
        [date(2020, 12, 15), "price after expiry"],
    ]


def test_the_colombian_spikes_at_month_ends_are_found(market):
    found = suspects(read_panel(market / "clean/colombia_nelson_siegel_daily.csv"))
    assert {date(2003, 3, 31), date(2004, 4, 30)} <= set(found.query("problem == 'spike'")["date"])
