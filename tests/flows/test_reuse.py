"""A run computes only what is new or revised, and can be repeated."""

import re
import shutil
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest
from mlflow import MlflowClient

import curvework
from panels.parquet import encode
from panels.workspace import Workspace
from tasks.progress import reporting_to
from tasks.spans import forecast_spans
from tasks.tracking.connection import embedded_uri
from tests.support import STUDIES, assert_same_tables, small_panel, store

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


def pictures(home, run):
    report = (home / "data" / "runs" / run.record.id / "report.html").read_text()
    return re.findall(r'<img src="([^"]+)"', report)


def logged(home, run):
    """Every point of every metric, by model."""
    client = MlflowClient(embedded_uri(Workspace(home)))
    experiment = client.get_experiment_by_name(run.record.study).experiment_id
    found = client.search_runs([experiment], f"tags.`curvework.run` = '{run.record.id}'")
    return {
        (each.data.tags.get("curvework.model"), name): [
            (point.step, point.value) for point in client.get_metric_history(each.info.run_id, name)
        ]
        for each in found
        for name in each.data.metrics
        if not name.startswith("refits_")
    }


@pytest.mark.parametrize("study", STUDIES)
def test_a_run_with_the_same_inputs_takes_the_results_and_figures_of_the_stored_one(
    undisturbed, copy_of, run_in, study
):
    """The second run could not draw a figure: it is not `drawn`."""
    home, first = copy_of(study), undisturbed(study)[1]
    again = run_in(home, study, workers=1)
    assert counts(again) == {"computed": 0, "reused": counts(first)["computed"], "failed": 0}
    assert again.record.results_from == first.record.id
    assert_same_tables(again.all_tables(), first.all_tables())
    assert again.record.figures == first.record.figures
    assert again.record.warnings == first.record.warnings
    assert pictures(home, again) == pictures(home, first) != []
    assert logged(home, again) == logged(home, first) != {}


def test_another_option_or_a_note_on_the_data_has_the_results_worked_out_again(
    undisturbed, copy_of, run_in
):
    home, first = copy_of("cascade"), undisturbed("cascade")[1]
    narrower = run_in(home, "cascade", level=0.8)
    assert (counts(narrower)["computed"], narrower.record.results_from) == (0, None)
    assert (narrower.tables["forecasts"]["upper"] < first.tables["forecasts"]["upper"]).all()
    assert not pictures(home, narrower)

    path = home / "yields.parquet"
    for note in ("One source.", "Another source."):
        path.write_bytes(encode(replace(small_panel("cascade"), notes=(note,))))
        noted = run_in(home, "cascade", panel=path)
        assert all(note in fit.warnings for fit in noted.latest.values())


def test_results_are_not_taken_from_a_damaged_run(undisturbed, copy_of, run_in):
    home, first = copy_of("cascade"), undisturbed("cascade")[1]
    (home / "data" / "runs" / first.record.id / "tables" / "ranking.parquet").write_bytes(b"PAR1")
    again = run_in(home, "cascade")
    assert again.record.results_from is None
    assert_same_tables(again.tables, first.tables)


def test_emptying_the_refits_has_the_results_worked_out_again_though_another_job_refills_them(
    copy_of, run_in
):
    home = copy_of("cascade")
    shutil.rmtree(home / "data" / "refits")
    run_in(home, "cascade", job="other")
    again = run_in(home, "cascade")
    assert (counts(again)["computed"], again.record.results_from) == (0, None)


def test_a_retraction_takes_its_forecasts_out_of_a_run_with_the_same_data(
    new_home, run_in, command_in
):
    panel = small_panel("acm")
    home = new_home(panel.between(None, date(2024, 11, 29)))
    november = run_in(home, "acm")
    store(home, panel)
    assert "published_scores" in run_in(home, "acm").tables
    command_in(home, ["retract", november.record.id, "--why", "Wrong file.", "--json"])
    assert "published_scores" not in run_in(home, "acm").tables


def test_one_more_day_takes_the_month_s_bootstrap_and_gives_what_a_new_workspace_does(
    new_home, run_in
):
    panel, stages = small_panel("acm").between(None, date(2024, 12, 11)), []
    home = new_home(panel.between(None, date(2024, 12, 10)))
    run_in(home, "acm")
    store(home, panel)
    with reporting_to(lambda stage, done, total: stages.append(stage)):
        later = run_in(home, "acm")
    assert "Analyse" in stages
    assert not any(stage.startswith("Bootstrap") for stage in stages)
    fresh = run_in(new_home(panel), "acm")
    assert_same_tables(later.latest["acm"].tables, fresh.latest["acm"].tables)


@pytest.mark.parametrize(("study", "column"), [("cascade", 4.0), ("futures", "price")])
def test_new_and_revised_quotes_have_only_the_forecasts_that_they_reach_made_again(
    new_home, run_in, monkeypatch, study, column
):
    """The revised quote is after the last refit, so no refit's key tells of it."""
    whole, made = small_panel(study), []
    before, after = (whole.between(None, date(2024, 12, day)) for day in (13, 20))
    home = new_home(before)
    options = {"refit_every": 12} if study == "cascade" else {}
    first = run_in(home, study, **options)

    def noting(wanted, recipe):
        made.extend(span.refit.window.end for _, span, _ in wanted)
        return forecast_spans(wanted, recipe)

    monkeypatch.setattr("tasks.forecasting.forecast_spans", noting)
    for panel in (after, revised(after, "2024-12-06", column)):
        made.clear()
        store(home, panel)
        later = run_in(home, study, **options)
        assert counts(later)["computed"] == 0
        assert set(made) == {first.tables["refits"]["refit_date"].max().date()}
        fresh = run_in(new_home(panel), study, **options)
        assert_same_tables({name: later.tables[name] for name in fresh.tables}, fresh.tables)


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
