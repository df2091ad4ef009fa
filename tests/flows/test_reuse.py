"""A run computes only what is new or revised, and can be repeated."""

from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

import curvework
from tests.support import assert_same_tables, small_panel, store

pytestmark = pytest.mark.slow


def counts(run):
    return run.record.refits.model_dump()


def revised(panel, day, column):
    frame = panel.frame.copy()
    frame.loc[day, column] *= 1.002
    return replace(panel, frame=frame)


def recomputed(run, before):
    refits = run.tables["refits"]
    return refits[~refits["key"].isin(before.tables["refits"]["key"])]


def test_a_repeated_run_computes_nothing_and_gives_the_same_tables(undisturbed, copy_of, run_in):
    first, again = undisturbed("cascade")[1], run_in(copy_of("cascade"), "cascade")
    assert counts(again) == {"computed": 0, "reused": counts(first)["computed"], "failed": 0}
    assert_same_tables(again.tables, first.tables)


def test_one_more_month_computes_one_refit_and_scores_what_was_published(new_home, run_in):
    panel = small_panel("acm")
    home = new_home(panel.between(None, date(2024, 11, 29)))
    november = run_in(home, "acm")
    store(home, panel)
    december = run_in(home, "acm")
    assert counts(december) == {"computed": 1, "reused": 11, "failed": 0}
    assert december.record.previous_run == november.record.id

    wanted = "model == 'acm' and horizon == 1 and instrument == '10Y'"
    scored = december.tables["published_scores"].query(wanted).squeeze()
    published = november.tables["latest_forecast"].query(wanted).squeeze()
    assert scored["forecast"] == published["forecast"]
    assert abs(scored["actual"] - panel.at([10]).frame.iloc[-1, 0]) < 1e-12


def test_a_revised_quote_recomputes_only_later_vintages_and_the_old_run_still_repeats(
    undisturbed, copy_of, run_in, command_in, monkeypatch
):
    home, first = copy_of("acm"), undisturbed("acm")[1]
    store(home, revised(small_panel("acm"), "2024-09-30", "beta0"))
    second = run_in(home, "acm")
    assert counts(second) == {"computed": 4, "reused": 8, "failed": 0}
    assert recomputed(second, first)["refit_date"].min() == pd.Timestamp("2024-09-30")

    for stored in (home / "data" / "refits").rglob("*.fit"):
        stored.write_bytes(stored.read_bytes()[:100])
    monkeypatch.setenv("CURVEWORK_HOME", str(home))
    assert command_in(home, ["repeat", first.record.id, "--json"])[0] == 0
    repeated = curvework.load_run()
    assert counts(repeated)["computed"] == 12
    assert repeated.record.panel == first.record.panel
    assert_same_tables(repeated.tables, first.tables)


def test_a_rolling_window_that_has_dropped_a_revised_quote_is_reused(undisturbed, copy_of, run_in):
    """Model 7 takes its frequencies from all earlier data, so the quote stays in its reach."""
    home = copy_of("futures")
    store(home, revised(small_panel("futures"), "2023-08-15", "price"))
    again = recomputed(run_in(home, "futures"), undisturbed("futures")[1])
    by_model = again.groupby("model")["refit_date"].agg(lambda days: list(days.dt.month))
    assert by_model.to_dict() == {"model-1-1y": [3, 6], "model-7-1y": [3, 6, 9, 12]}
