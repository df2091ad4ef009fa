"""The numbers in the backtest's charts and tables, worked out again from the forecasts."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from curvework_records.ranking import headline_forecast
from reports.display import units_of
from reports.figures.backtest import cumulative_loss_chart, quarterly_errors_chart
from reports.figures.fans import fan_chart
from reports.sections import backtest as sections
from tests.reports.made_up import backtest, run_of


def squared_bp(run, model):
    rows = run.tables["forecasts"].query("model == @model").dropna().set_index("target")
    return (1e4 * (rows["forecast"] - rows["actual"])) ** 2


def line(chart, label):
    return next(own for own in chart.figure.axes[0].lines if own.get_label() == label).get_ydata()


@pytest.fixture(scope="module")
def run():
    return backtest({"a": 0.3, "b": 0}, steps=199)


def test_the_cumulative_loss_ends_at_the_total_gain_over_the_random_walk(run):
    tables = run.tables
    chart = cumulative_loss_chart(tables["errors_by_origin"], tables["ranking"], units_of(run))
    gain = squared_bp(run, "a").sum() - squared_bp(run, "random-walk").sum()
    assert line(chart, "a")[-1] == pytest.approx(gain / 3)
    assert "bp²" in chart.figure.axes[0].get_ylabel()


def test_quarterly_errors_are_in_basis_points(run):
    tables = run.tables
    chart = quarterly_errors_chart(tables["errors_by_period"], tables["ranking"], units_of(run))
    expected = np.sqrt(squared_bp(run, "a").resample("QE").mean())
    assert line(chart, "a") == pytest.approx(expected.to_numpy())


def test_a_long_backtest_is_tabulated_by_year(run):
    table = list(sections.through_time(run, None))[-1].cells.set_index("Model")
    own, walk = (np.sqrt(squared_bp(run, m).resample("YE").mean()) for m in ("a", "random-walk"))
    assert list(table) == ["2015", "2016", "2017", "2018"]
    assert list(table.loc["a"]) == [f"{ratio:.3f}" for ratio in own / walk]
    assert list(table.loc["random-walk (bp)"]) == [f"{rmse:.2f}" for rmse in walk]


def test_the_fans_inner_band_holds_half_the_forecast_distribution(run):
    chart = fan_chart(run.tables["forecasts"], headline_forecast(run), units_of(run), 0.95)
    row = run.tables["latest_forecast"].query("model == 'a' and instrument == '2Y'").iloc[0]
    band = next(c for c in chart.figure.axes[0].collections if c.get_label() == "50%")
    corners = band.get_paths()[0].vertices
    ends = np.unique(corners[corners[:, 0] == corners[:, 0].max(), 1])
    law = stats.norm(100 * row["forecast"], 0.2 / 1.959964)
    assert ends == pytest.approx(law.interval(0.5))


def test_published_forecasts_are_scored_once_their_outcome_is_known(run):
    published = run.tables["forecasts"].loc[lambda rows: rows["origin"] == "2016-01-01"]
    (table,) = sections.track_record(run_of("cascade", {"published_scores": published}), None)
    rmse = np.sqrt(squared_bp(run, "a").loc[pd.Timestamp("2016-01-08")].mean())
    assert table.cells.set_index("Model").loc["a", "RMSE (bp)"] == f"{rmse:.2f}"
    waiting = run_of("cascade", {"published_scores": run.tables["latest_forecast"]})
    assert not list(sections.track_record(waiting, None))
