import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest

from tests.estimators.evaluation.simulated import forecasts_of
from tests.reports.made_up import backtest, backtest_tables, headline, run_of, yields


def said(run, previous=None):
    return " ".join(headline(run, previous).sentences)


def steady(shift, steps=100, half_width=0.004, **changes):
    """A run whose one model forecasts the last quote plus `shift`."""
    observed = yields(steps)
    forecasts = forecasts_of("m", observed[20:] + shift, half_width=half_width)
    last_date = changes.pop("last_date", str(observed.index[-1].date()))
    return run_of("cascade", backtest_tables(forecasts, observed), last_date=last_date, **changes)


def test_the_finding_is_the_ten_year_forecast_in_percent_with_its_interval():
    value = 100 * yields()["10Y"].iloc[-1] + 0.1
    assert headline(steady(0.001), None).finding == (
        f"The 10Y yield is forecast at {value:.3f}% for 2016-12-02 "
        f"(95% interval: {value - 0.4:.3f}% to {value + 0.4:.3f}%)."
    )


def test_the_change_since_the_previous_run_is_in_basis_points():
    table = next(iter(headline(steady(0.001), steady(0.001, steps=99)).tables.values()))
    expected = 1e4 * yields().diff().iloc[-1]
    assert list(table["Maturity"]) == ["2Y", "10Y", "15Y"]
    assert list(table["Since previous run (bp)"]) == [f"{change:+.1f}" for change in expected]


def test_a_price_is_compared_with_the_same_contract_not_the_same_rank():
    now = backtest({"m": 0}, contracts=["B", "C", "D"])
    then = backtest({"m": 0}, contracts=["A", "B", "C"])
    table = next(iter(headline(now, then).tables.values()))
    prices = now.tables["latest_forecast"].query("model == 'm'")["forecast"].to_numpy()
    assert list(table["Since previous run"]) == [
        f"{prices[0] - prices[1]:+.2f}",
        f"{prices[1] - prices[2]:+.2f}",
        "",
    ]


@pytest.mark.parametrize(
    ("foresight", "first", "opening"),
    [
        ({"a": 0.5, "b": -0.5}, 20, "a beats the random walk, with an RMSE"),
        ({"a": -0.2, "b": -0.5}, 20, "No model beats the random walk. The best, a, has"),
        ({"a": -0.2}, 20, "The forecasts of a do not beat the random walk."),
        ({"a": 0.02, "b": -0.5}, 20, "No model is shown to beat the random walk. The best, a,"),
        ({"a": 0.9}, 95, "The forecasts of a are not shown to beat the random walk."),
        ({"a": 0.9}, 99, "No forecast has a known outcome yet"),
    ],
)
def test_the_verdict_says_plainly_whether_the_random_walk_was_beaten(foresight, first, opening):
    assert headline(backtest(foresight, first=first), None).verdict.startswith(opening)


def test_the_ranking_is_short_but_always_shows_the_random_walk():
    run = backtest({f"m{n}": 0.3 + n / 20 for n in range(10)})
    table = headline(run, None).tables["Backtest ranking"]
    assert list(table["Rank"]) == ["1", "2", "3", "4", "5", "13"]
    assert table["Model"].iloc[-1] == "random-walk"


def test_a_model_whose_last_refit_failed_does_not_give_the_forecast():
    observed = yields()
    best = forecasts_of("best", observed.shift(-1).dropna()[20:95].asfreq("W-FRI"))
    tables = backtest_tables(pd.concat([best, forecasts_of("other", observed[20:])]), observed)
    answer = headline(run_of("cascade", tables, failures=["best: no convergence"]), None)
    assert answer.sentences[0] == "This run is incomplete: it had 1 failure."
    assert "The forecast is by other" in answer.details[0]


def test_a_forecast_from_long_before_the_last_quote_is_called_stale():
    assert "stale" in said(steady(0, last_date="2017-01-06"))
    assert "stale" not in said(steady(0))


def test_intervals_that_failed_in_the_backtest_are_doubted():
    assert "too narrow" in said(steady(0, half_width=0.001))
    assert "too wide" in said(steady(0, half_width=0.005))
    assert "may be too" not in said(steady(0, half_width=0.002))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"options": {"factors": [3]}}, "factors was 3 and is now 1,2"),
        ({"panel": {"digest": "other"}}, "past quotes have changed"),
        ({"panel": {"name": "old"}}, "the panel was old"),
        ({"code_version": "0.9"}, "version has changed"),
    ],
)
def test_a_change_that_is_not_due_to_new_quotes_is_explained(changes, cause):
    assert cause in said(steady(0), steady(0, **changes))


def test_new_quotes_and_another_worker_count_are_like_for_like():
    previous = steady(0, steps=99, options={"factors": [1, 2], "workers": 8})
    assert "like for like" not in said(steady(0), previous)


def test_the_terminal_does_not_wait_for_matplotlib():
    code = "import sys, reports.summary; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_warnings_about_other_models_than_the_leader_are_set_aside():
    warnings = ["b: one.", "A quote: two.", "a, b: three.", "b, c: four."]
    run = backtest({"a": 0.5, "b": 0, "c": 0}, warnings=warnings)
    answer = headline(replace(run, latest=dict.fromkeys("cba")), None)
    assert answer.warnings == ("A quote: two.", "a, b: three.")
    assert answer.other_warnings == ("b: one.", "b, c: four.")
