from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from arch.univariate import GARCH, StudentsT, ZeroMean

import curvework
from benchmarks import interval_coverage
from estimators.evaluation import intervals
from estimators.evaluation.intervals import History, with_intervals
from tests.estimators.evaluation.simulated import forecasts_of, walks


def half_widths(observed, predicted, horizons=(1,)):
    rows = forecasts_of("m", predicted, horizons)
    table = with_intervals(rows, History(observed, observed.diff()), 0.95, "adaptive")
    return table.assign(half=(table["upper"] - table["lower"]) / 2)


def by_hand(changes, h):
    known = changes[np.isfinite(changes)]
    v = known[0] ** 2
    for n in range(1, len(known)):
        v = 0.02 * np.mean(known[: n + 1] ** 2) + 0.15 * known[n] ** 2 + 0.83 * v
    expected = [np.mean(known**2) + (v - np.mean(known**2)) * 0.98**k for k in range(h)]
    return np.sqrt(h**0.1 * sum(expected))


def test_a_worked_example(monkeypatch):
    monkeypatch.setattr(intervals, "MIN_CHANGES", 1)
    observed = walks(6, ["1Y"]).assign(**{"1Y": np.cumsum([0, 1, -2, 3, 0, -1.0])})
    found = half_widths(observed, observed[-1:], (1, 4))["half"]
    assert list(found) == pytest.approx([1.9912 * 1.452122, 1.9912 * 3.132105], rel=3e-5)


def test_a_missing_quote_changes_nothing_and_a_stale_one_lengthens_the_horizon():
    observed = walks(80, ["1Y"])
    observed.iloc[[20, 41, 42, 78, 79]] = np.nan
    predicted = observed.ffill()[-1:] + 0.001
    expected = 1.9912 * np.hypot(by_hand(observed["1Y"].diff().to_numpy(), 3 + 2), 0.001)
    assert half_widths(observed, predicted, [3])["half"][0] == pytest.approx(expected, rel=3e-5)


def test_a_series_that_never_moved_or_is_new_still_gets_an_interval():
    observed = walks(80, ["1Y", "2Y", "3Y", "5Y"]).assign(**{"1Y": 0.001})
    observed.iloc[:-2, 1] = np.nan
    stale, new, *moving = half_widths(observed, observed[-1:])["half"]
    assert 0 < stale < new < max(moving)


def test_with_too_short_a_history_the_models_own_interval_stays_and_says_so():
    table = half_widths(walks(12), walks(12)[9:])
    assert list(table["intervals"]) == ["model"] * 2 + ["adaptive"] * 4
    assert table["half"][0] == pytest.approx(0.002)


@pytest.mark.parametrize("horizon", [1, 13])
def test_they_hold_in_turbulent_spells_where_constant_volatility_does_not(horizon):
    world = ZeroMean(volatility=GARCH(), distribution=StudentsT(seed=3))
    path = world.simulate([0.02, 0.1, 0.88, 6], 12_000)
    observed = walks(12_000, ["1Y"], freq="D").assign(**{"1Y": path["data"].cumsum().to_numpy()})
    moved = observed["1Y"].diff(horizon).shift(-horizon).abs().to_numpy()[200:]
    half = half_widths(observed, observed[200:], [horizon])["half"].to_numpy()
    turbulent = (path["volatility"] > path["volatility"].quantile(0.8)).to_numpy()[200:]
    constant = 1.96 * path["data"].std() * np.sqrt(horizon)
    assert 0.93 < np.mean(moved <= half) < 0.98
    assert np.mean((moved <= half)[turbulent]) > 0.92 > np.mean((moved <= constant)[turbulent])


def test_a_roll_is_no_change_of_price():
    """Each contract stands still, at a level of its own."""
    panel = curvework.sample_futures(start="2022-06-01")
    fit = curvework.fit(panel, curvework.FuturesSpec(model=1)).model
    levels = 10.0 + pd.factorize(panel.frame["contract"])[0]
    changes = fit.history(replace(panel, frame=panel.frame.assign(price=levels))).changes
    assert changes["c2"].count() > 650
    assert changes.fillna(0).eq(0).all(axis=None)


def test_colombias_ten_year_yield_gets_the_intervals_of_a_separate_implementation(market):
    observed = pd.read_csv(market / "clean/colombia_zero_weekly.csv", index_col=0, parse_dates=True)
    observed = observed.asfreq("W-FRI")[["10Y"]] / 100
    found = 1e4 * half_widths(observed, observed[-1:], (1, 4, 13, 26))["half"]
    assert list(found) == pytest.approx([18.28, 40.81, 86.08, 139.37], abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["colombia_nelson_siegel_daily", "euro_area_zero_daily", "heating_oil_futures_daily"]
)
def test_they_hold_over_whole_histories(market, name):
    spec, horizons, years = interval_coverage.MARKETS[name]
    some = [h for h in horizons if h in (1, 4, 13, 20, 26)]
    table, history = interval_coverage.backtest(interval_coverage.market(name), spec, some, years)
    held = interval_coverage.held(table, history, "adaptive")
    assert held.groupby([table["model"], table["horizon"]]).mean().between(92, 98).all()


@pytest.mark.parametrize("others", [1, 2, 3, 4])
def test_a_new_series_moves_as_the_median_of_the_others(others):
    observed = walks(80, ["1Y", "2Y", "3Y", "5Y", "7Y"][: others + 1])
    observed.iloc[:-2, 0] = np.nan
    squares = observed.iloc[:, 1:].diff() ** 2
    long_run = squares.mean().median()
    recent = np.median([by_hand(np.sqrt(own), 1) ** 2 for own in squares.to_numpy().T])
    history, rows = History(observed, observed.diff()), forecasts_of("m", observed[-1:], (1,))
    assert history.spreads(rows)[0] == pytest.approx(recent**0.5)
    assert history.usual_moves(rows)[0] == pytest.approx(max(recent, long_run) ** 0.5)
