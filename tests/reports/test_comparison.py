from reports.comparison import changed_options, compare
from tests.reports.made_up import backtest


def two_runs():
    return [
        backtest({"a": 0.5}, steps=99, options={"seed": 0, "factors": [1, 2]}),
        backtest({"a": 0.5, "b": 0}, options={"seed": 0, "factors": [3], "fix": {"b": 2.0}}),
    ]


def test_runs_stand_side_by_side_with_only_the_options_that_differ():
    tables = compare(two_runs())
    assert tables["options"].fillna("").to_numpy().tolist() == [
        ["factors", "1,2", "3"],
        ["fix", "", "b=2"],
    ]
    assert list(tables["data"].set_index("item").loc["last date"]) == ["2016-11-18", "2016-11-25"]


def test_everything_adds_what_is_the_same():
    assert "seed" in set(compare(two_runs(), everything=True)["options"]["option"])


def test_a_model_that_one_run_lacks_has_a_gap_there():
    runs = two_runs()
    scores = compare(runs)["scores"].set_index(["model", "score"]).loc["b", "rmse"]
    assert scores.isna().tolist() == [False, True, False]
    assert scores.iloc[2] == runs[1].tables["ranking"].set_index("model").loc["b", "rmse"]


def test_a_dropped_date_beyond_the_previous_run_s_quotes_leaves_two_runs_like_for_like():
    def changes(day):
        then = backtest({"a": 0.5}, steps=99, options={"drop_dates": [day]})
        return changed_options(backtest({"a": 0.5}, options={"drop_dates": []}).record, then.record)

    assert changes("2016-11-25") == {}
    assert changes("2016-11-11") == {"drop-dates": ("2016-11-11", "not set")}
