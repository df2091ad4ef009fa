import numpy as np
import pandas as pd
import pytest

from estimators.evaluation.backtest import attach_actuals
from panels.errors import EstimationError
from tests.estimators.evaluation import simulated
from tests.estimators.evaluation.simulated import forecasts_of, walks


def completed(observed, *parts, **options):
    return simulated.completed(pd.concat(parts, ignore_index=True), observed, **options)


def wide(table, model, horizon=1, column="forecast"):
    rows = table[(table["model"] == model) & (table["horizon"] == horizon)]
    return rows.pivot(index="origin", columns="instrument", values=column)


def test_the_outcome_is_the_quote_so_many_steps_later():
    observed = walks(30)
    table = completed(observed, forecasts_of("m", observed[10:], (1, 4)))
    for horizon in (1, 4):
        expected = observed.shift(-horizon)[10:]
        np.testing.assert_array_equal(wide(table, "m", horizon, "actual"), expected)


def test_a_holiday_moves_the_target_but_a_gap_in_the_data_gives_no_outcome():
    full = walks(60, freq="B")
    observed = full.drop([full.index[11], *full.index[31:50]])
    rows = attach_actuals(forecasts_of("m", full), observed).set_index(["instrument", "origin"])
    before_holiday, before_gap = rows.loc["1Y"].loc[full.index[[10, 30]]].itertuples()
    assert (before_holiday.target, before_holiday.actual) == (full.index[12], full["1Y"].iloc[12])
    assert np.isnan(before_gap.actual)


def test_the_random_walk_is_the_last_quote_even_if_that_is_stale():
    observed = walks(30)
    observed.iloc[20, 0] = np.nan
    table = completed(observed, forecasts_of("m", walks(30)[10:]))
    np.testing.assert_array_equal(wide(table, "random-walk"), observed.ffill()[10:])


def test_across_a_roll_the_random_walk_follows_the_contract_not_the_rank():
    dates = pd.bdate_range("2020-03-02", periods=3)
    observed = pd.DataFrame({"H20": [10.0, 11, np.nan], "M20": [20.0, 21, 22]}, dates)
    rows = forecasts_of("m", observed[1:2][["M20"]]).assign(contract="M20", instrument="c1")
    walk = completed(observed, rows, lognormal=True).query("model == 'random-walk'")
    assert walk[["instrument", "forecast", "actual"]].to_numpy().tolist() == [["c1", 21, 22]]


@pytest.mark.parametrize("lognormal", [False, True])
@pytest.mark.parametrize("horizon", [1, 4])
def test_the_random_walks_intervals_cover_a_random_walk(lognormal, horizon):
    observed = np.exp(20 * walks(4000)) if lognormal else walks(4000)
    table = completed(observed, forecasts_of("m", observed[100:], [horizon]), lognormal=lognormal)
    walk = table.query("model == 'random-walk'").dropna()
    assert walk["actual"].between(walk["lower"], walk["upper"]).mean() == pytest.approx(
        0.95, abs=0.015
    )


def test_past_performance_weighs_by_the_inverse_of_errors_already_seen():
    observed = walks(40)
    rng = np.random.default_rng(1)
    predicted = [observed[10:] + rng.normal(0, scale, (30, 2)) for scale in (0.001, 0.004)]
    table = completed(observed, *map(forecasts_of, "ab", predicted, [[3], [3]]))
    squares = [(own - observed.shift(-3)[10:]) ** 2 for own in predicted]
    weights = [(1 / own.expanding().mean().shift(3)).fillna(1) for own in squares]
    expected = (weights[0] * predicted[0] + weights[1] * predicted[1]) / sum(weights)
    np.testing.assert_allclose(wide(table, "past-performance", 3), expected)
    np.testing.assert_allclose(wide(table, "equal-weight", 3), sum(predicted) / 2)


@pytest.mark.parametrize("lognormal", [False, True])
@pytest.mark.parametrize("cut", [11, 25, 50])
@pytest.mark.parametrize("intervals", ["adaptive", "model"])
def test_benchmarks_and_intervals_ignore_later_data(intervals, lognormal, cut):
    paths = [walks(60, ("1Y", "5Y", "10Y"), seed) for seed in range(3)]
    observed, options = paths[0].copy(), {"lognormal": lognormal, "intervals": intervals}
    observed.iloc[[8, 24, 30], 1] = np.nan
    predicted = {"a": paths[1][10:], "b": paths[2][10:], "late": paths[0][20:]}
    rows = pd.concat([forecasts_of(name, own, (1, 4)) for name, own in predicted.items()])
    last = observed.index[cut]
    then = completed(observed[:last], rows[rows["origin"] <= last], **options)
    now = completed(observed, rows, **options).query("origin <= @last")
    pd.testing.assert_frame_equal(
        then.drop(columns="actual"), now.drop(columns="actual").reset_index(drop=True)
    )


def test_prices_are_combined_in_logs_so_past_performance_shrugs_off_an_explosion():
    observed = 1000 * walks(40)
    wild = 1.5 * observed
    wild.iloc[30] = 1e12
    table = completed(observed, *map(forecasts_of, "ab", (observed, wild)), lognormal=True)
    np.testing.assert_allclose(wide(table, "equal-weight"), np.sqrt(observed * wild))
    np.testing.assert_allclose(wide(table, "past-performance")[20:], observed[20:], rtol=0.1)


def test_a_single_model_is_not_combined_with_itself():
    observed = walks(20)
    models = set(completed(observed, forecasts_of("m", observed))["model"])
    assert models == {"m", "random-walk", "momentum"}


def test_two_forecasts_of_one_case_are_refused():
    rows = forecasts_of("m", walks(20))
    with pytest.raises(EstimationError, match="two forecasts"):
        completed(walks(20), rows, rows[:1])


def test_forecasts_of_series_that_the_data_lack_are_refused():
    with pytest.raises(EstimationError, match="7Y"):
        completed(walks(20), forecasts_of("m", walks(20, ["7Y"])))
