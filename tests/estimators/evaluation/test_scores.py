import numpy as np
import pandas as pd
import pytest
from statsmodels.tools import eval_measures

from estimators.evaluation.scores import evaluate
from tests.estimators.evaluation.simulated import completed, forecasts_of, walks

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def scored(observed, predicted, horizons=(1,), lognormal=False, **options):
    rows = pd.concat([forecasts_of(name, own, horizons) for name, own in predicted.items()])
    table = completed(rows.reset_index(drop=True), observed, lognormal).query("model != 'momentum'")
    return evaluate(table, lognormal=lognormal, level=0.95, seed=0, **options)


def ranking_of(*args, **options):
    return scored(*args, **options)["ranking"].set_index("model")


def informed(observed, share):
    """Forecasts that know this share of the next step, beside noise of their own."""
    noise = np.random.default_rng(9).normal(0, 0.0003, observed.shape)
    return observed + share * observed.diff().shift(-1).fillna(0) + noise


def test_errors_agree_with_statsmodels_overall_by_instrument_and_by_quarter():
    observed = walks(80, ("2Y", "10Y"))
    predicted = walks(80, ("2Y", "10Y"), seed=1)
    tables = scored(observed, {"m": predicted})
    series = [predicted.shift()[1:], observed.shift()[1:], observed[1:]]
    for name, query, pick in [
        ("ranking", "horizon == 1", lambda frame: frame),
        ("errors_by_instrument", "instrument == '10Y'", lambda frame: frame["10Y"]),
        ("errors_by_period", "period == '2015Q3'", lambda frame: frame["2015-07":"2015-09"]),
        (
            "errors_by_period_and_instrument",
            "period == '2016Q1' and instrument == '2Y'",
            lambda frame: frame.loc["2016-01":"2016-03", "2Y"],
        ),
    ]:
        model, walk, actual = (np.ravel(pick(frame)) for frame in series)
        (row,) = tables[name].query(f"model == 'm' and {query}").itertuples()
        rmse, mae = eval_measures.rmse(model, actual), eval_measures.meanabs(model, actual)
        assert row.forecasts == len(actual)
        assert (row.rmse, row.mae) == pytest.approx((rmse, mae))
        assert row.bias == pytest.approx(eval_measures.bias(model, actual))
        assert row.relative_rmse == pytest.approx(rmse / eval_measures.rmse(walk, actual))
        assert row.relative_mae == pytest.approx(mae / eval_measures.meanabs(walk, actual))
        assert row.coverage == pytest.approx(np.mean(abs(model - actual) <= 0.002))
    assert list(tables["errors_by_instrument"]["instrument"][:2]) == ["2Y", "10Y"]


def test_prices_are_also_scored_in_logs():
    observed = np.exp(40 * walks(30))
    ranking = ranking_of(observed, {"m": 1.1 * observed.shift(-1).dropna()}, lognormal=True)
    assert list(ranking.loc["m", ["log_rmse", "log_bias"]]) == pytest.approx([np.log(1.1)] * 2)


def test_an_informed_model_wins_and_a_noisy_one_leaves_the_confidence_set():
    observed = walks(200)
    ranking = ranking_of(observed, {"good": informed(observed, 0.5), "bad": informed(observed, 0)})
    assert ranking.index[0] == "good"
    assert ranking.loc["good", "dm_statistic"] < 0 < ranking.loc["bad", "dm_statistic"]
    assert ranking.loc["good", "beats_p_value"] < 0.01 < ranking.loc["bad", "beats_p_value"]
    assert list(ranking.index[ranking["in_confidence_set"]]) == ["good"]


def test_an_implausible_model_ranks_last_whatever_its_record():
    observed = walks(200)
    predicted = {"good": informed(observed, 0.5), "bad": informed(observed, -0.5)}
    ranking = ranking_of(observed, predicted, implausible=["good"])
    assert ranking["relative_rmse"].idxmin() == ranking.index[-1] == "good"
    assert list(ranking["rank"]) == [1, 2, 3, 4, 5]
    assert list(ranking["implausible"]) == [False] * 4 + [True]


def test_copies_of_an_instrument_add_no_evidence():
    observed, predicted = walks(60, ["1Y"]), informed(walks(60, ["1Y"]), 0.1)
    copies = [frame.assign(**{"2Y": frame["1Y"]}) for frame in (observed, predicted)]
    once, twice = ranking_of(observed, {"m": predicted}), ranking_of(copies[0], {"m": copies[1]})
    assert twice.loc["m", "dm_p_value"] == pytest.approx(once.loc["m", "dm_p_value"])


def test_a_model_gains_nothing_by_missing_the_hard_cases():
    observed = walks(100)
    predicted = informed(observed, 0.3)
    predicted[40:50] += 0.01
    lucky = predicted.copy()
    lucky[40:50] = np.nan
    ranking = ranking_of(observed, {"full": predicted, "lucky": lucky})
    assert set(ranking["forecasts"]) == {2 * 89}
    assert ranking.loc["lucky", "rank"] == ranking.loc["full", "rank"]
    assert list(ranking.loc[["lucky", "full"], "missed"]) == [20, 0]


def test_a_model_with_few_forecasts_is_unranked_and_costs_the_others_no_cases():
    observed = walks(100)
    tables = scored(observed, {"full": informed(observed, 0), "brief": informed(observed, 1)[80:]})
    ranking = tables["ranking"].set_index("model")
    assert ranking.index[-1] == "brief"
    assert ranking.loc["brief", ["rank", "in_confidence_set"]].isna().all()
    assert list(ranking.loc[["brief", "full"], "origins"]) == [19, 99]


def test_a_quarter_that_one_model_missed_is_still_scored_for_the_others():
    observed = walks(100)
    gappy = observed.copy()
    gappy.loc["2015-06-26":"2015-09-18"] = np.nan
    quarter = scored(observed, {"full": observed, "gappy": gappy})["errors_by_period"]
    models = set(quarter.query("period == '2015Q3'")["model"])
    assert "full" in models
    assert "gappy" not in models


@pytest.mark.parametrize("observed", [walks(60), walks(60, scale=0)], ids=["moving", "constant"])
def test_forecasts_identical_to_the_random_walk_tie_with_it(observed):
    ranking = ranking_of(observed, {"a": observed, "b": observed * (1 + 1e-15)})
    assert ranking.index[0] == "random-walk"
    assert (ranking[["rank", "relative_rmse", "mcs_p_value"]] == 1).all(axis=None)
    assert (ranking["dm_p_value"].dropna() == 1).sum() == 4


def test_few_origins_and_long_horizons_give_errors_but_no_tests():
    observed = walks(30)
    ranking = scored(observed, {"m": informed(observed, 0.5)[22:]}, (1, 6, 52))["ranking"]
    assert ranking.groupby("horizon")["origins"].max().to_dict() == {1: 7, 6: 2}
    assert ranking["rmse"].notna().all()
    assert ranking[["dm_p_value", "clark_west_p_value", "mcs_p_value"]].isna().all(axis=None)


def test_without_any_outcome_the_tables_are_empty_but_keep_their_columns():
    observed = walks(30)
    empty, usual = scored(observed, {"m": observed[-1:]}), scored(observed, {"m": observed})
    for name, table in empty.items():
        assert table.empty
        assert table.dtypes.to_dict() == usual[name].dtypes.to_dict()


def test_an_exploded_forecast_ranks_last_and_leaves_the_others_tests_intact():
    observed = walks(100)
    wild = observed.copy()
    wild.iloc[50] = 1e30
    ranking = ranking_of(observed, {"good": informed(observed, 0.5), "wild": wild})
    assert ranking.loc["wild", "rank"] > ranking.loc["random-walk", "rank"]
    assert ranking.loc["good", "beats_p_value"] < 0.01
    assert not ranking.loc["wild", "in_confidence_set"]
