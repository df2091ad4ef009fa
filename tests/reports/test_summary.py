import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest

from reports.display import IMPLAUSIBLE
from tests.estimators.evaluation.simulated import forecasts_of
from tests.reports.made_up import Page, backtest, backtest_tables, headline, render, run_of, yields


def said(run, previous=None):
    return " ".join(headline(run, previous).sentences)


def steady(shift, steps=100, half_width=0.004, **changes):
    """A run whose one model forecasts the last quote plus `shift`."""
    observed = yields(steps)
    forecasts = forecasts_of("m", observed[20:] + shift, half_width=half_width)
    last_date = changes.pop("last_date", str(observed.index[-1].date()))
    return run_of("cascade", backtest_tables(forecasts, observed), last_date=last_date, **changes)


def test_the_finding_is_the_ten_year_forecast_in_percent_with_its_interval():
    run = backtest({"m": 0.8})
    value = 100 * run.tables["latest_forecast"].set_index(["model", "instrument"])["forecast"]
    value = value["m", "10Y"]
    assert headline(run, None).sentences[:2] == (
        f"The 10Y yield is forecast at {value:.3f}% for 2016-12-02 "
        f"(95% interval: {value - 0.2:.3f}% to {value + 0.2:.3f}%).",
        "The forecast is by m, from the quotes up to 2016-11-25: it has the best record 1 week "
        "ahead.",
    )


def test_a_model_that_loses_to_the_random_walk_does_not_give_the_headline():
    last, answer = 100 * yields()["10Y"].iloc[-1], headline(steady(0.001), None)
    assert answer.finding.startswith(f"The 10Y yield is forecast at {last:.3f}%")
    assert answer.details[0].startswith("The forecast is the random walk's")
    assert answer.details[1] == f"The best model, m, gives {last + 0.1:.3f}%."


def test_each_horizon_is_quoted_from_its_own_best_forecaster():
    observed = yields()
    near = forecasts_of("m", yields(101).shift(-1)[20:100], [1])
    far = forecasts_of("m", observed[20:] + 0.004, [4])
    run = run_of("cascade", backtest_tables(pd.concat([near, far]), observed))
    table = next(iter(headline(run, None).tables.values()))
    best = run.tables["ranking"].query("horizon == 4")["model"].iloc[0]
    assert list(table["By"]) == ["m"] * 3 + [best] * 3
    assert best != "m"


def test_an_implausible_model_gives_way_to_the_next():
    run = backtest({"a": 0.9, "b": 0.8}, implausible_models={"a": ["It explodes."]})
    answer = headline(run, None)
    assert "by a," not in answer.details[0]
    assert "The best model, a," not in " ".join(answer.sentences)


def test_an_implausible_result_stands_first_in_place_of_the_finding():
    run = backtest({"a": 0.9}, implausible=["It <explodes>."], failures=["a: no luck"])
    assert headline(run, None).sentences[:2] == (IMPLAUSIBLE, "It <explodes>.")
    text = Page(render(run, None)).text
    assert text.index(f"{IMPLAUSIBLE} It <explodes>.") < text.index("For diagnosis only")
    assert text.index("For diagnosis only") < text.index("is forecast at")


def test_the_change_since_the_previous_run_is_in_basis_points():
    table = next(iter(headline(steady(0.001), steady(0.001, steps=99)).tables.values()))
    expected = 1e4 * yields().diff().iloc[-1]
    assert list(table["Maturity"]) == ["2Y", "10Y", "15Y"]
    assert list(table["Since previous run (bp)"]) == [f"{change:+.1f}" for change in expected]


def test_a_price_is_compared_with_the_same_contract_not_the_same_rank():
    now = backtest({"m": 1}, contracts=["B", "C", "D"])
    then = backtest({"m": 1}, contracts=["A", "B", "C"])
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
        (
            {"a": -0.2, "b": -0.5},
            20,
            "No model beats the random walk. Benchmarks aside, the best, a, has",
        ),
        ({"a": -0.2}, 20, "The forecasts of a do not beat the random walk."),
        (
            {"a": 0.02, "b": -0.5},
            20,
            "No model is shown to beat the random walk. Benchmarks aside, the best, a,",
        ),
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
    assert "best" not in set(next(iter(answer.tables.values()))["By"])


def test_a_forecast_from_long_before_the_last_quote_is_called_stale():
    assert "stale" in said(steady(0, last_date="2017-01-06"))
    assert "stale" not in said(steady(0))


def with_coverage(*shares):
    run = backtest({"m": 1}, horizons=(1, 2, 4))
    ranking = run.tables["ranking"]
    ranking["coverage"] = ranking["horizon"].map(dict(zip((1, 2, 4), shares, strict=True)))
    return said(run)


def test_intervals_that_failed_in_the_backtest_are_doubted_at_their_worst_horizon():
    assert "narrow: in the backtest, 2 weeks ahead, they held 60.0%" in with_coverage(
        0.86, 0.6, 0.8
    )
    assert "too wide" in with_coverage(1, 0.95, 0.95)
    assert "may be too" not in with_coverage(0.95, 0.93, 0.97)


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


def test_the_short_ranking_shows_the_runs_own_model_however_low_it_ranks():
    run = backtest({"weak": -3.0}, horizons=(1, 4))
    assert (run.tables["ranking"].query("model == 'weak'")["rank"] > 3).all()
    assert list(headline(run, None).tables["Backtest ranking"]["Model"]).count("weak") == 2
