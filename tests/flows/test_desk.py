"""A futures job as a desk uses it: the quarter's outlook, and prices from its published fit."""

import json

import numpy as np
import pandas as pd
import pytest

import curvework
from curvework.cli import main
from tests.estimators.futures.desk.worlds import without
from tests.flows.test_studies import tracking
from tests.support import small_panel, store

pytestmark = pytest.mark.slow

PANEL = small_panel("futures")
QUOTES = PANEL.frame.pivot(columns="contract", values="price")


def test_the_spot_and_the_front_contract_are_scored_apart_and_to_the_quarters_end(undisturbed):
    home, run = undisturbed("futures")
    tables = run.tables
    assert set(tables["forecasts"]["instrument"]) == {"c2", "c3", "c4", "c5", "c6"}
    assert (
        set(tables["forecasts"]["horizon"]) == set(tables["front_ranking"]["horizon"]) == {1, 5, 21}
    )
    assert set(tables["front_ranking"]["series"]) == {"spot", "c1"}
    for name in ("ranking", "front_ranking", "quarter_ranking"):
        assert {"cost-of-carry", "model-7-1y-anchored"} < set(tables[name]["model"])

    spots = QUOTES.loc["2024-03-29":, "spot"]
    ends = spots.groupby(spots.index.to_period("Q")).transform("last").shift(-1)
    walk = tables["quarter_ranking"].query("series == 'spot' and model == 'random-walk'").iloc[0]
    assert walk["rmse"] == pytest.approx(np.sqrt(((ends - spots) ** 2).mean()))
    metrics = tracking(home).get_run(run.record.mlflow_run_id).data.metrics
    assert {"quarter_front_relative_rmse", "front_spot_interval_coverage_h21"} < metrics.keys()


def test_the_report_leads_with_the_front_december_and_its_measured_coverage(undisturbed):
    home, run = undisturbed("futures")
    front = run.tables["outlook"].query("series == 'front'").iloc[0]
    assert (front["contract"], front["target"]) == ("Dec25", pd.Timestamp("2025-03-31"))
    past = run.tables["quarter_forecasts"].query("series == 'front'").dropna(subset="actual")
    errors = ((past["forecast"] - past["actual"]) ** 2).groupby(past["model"]).mean()
    assert front["model"] == errors.idxmin()
    own = past[past["model"] == front["model"]]
    assert front["coverage"] == own["actual"].between(own["lower"], own["upper"]).mean()
    fan, ends = run.tables["outlook_fan"], ["lower", "forecast", "upper"]
    np.testing.assert_allclose(fan[ends].iloc[-1], front[ends].astype(float))
    assert (fan["upper"] / fan["lower"]).is_monotonic_increasing
    assert run.record.figures[0].value == front["forecast"]
    answer = (home / "data/runs" / run.record.id / "report.html").read_text().partition("<nav>")[0]
    assert "Chart: Dec25 to 2025-03-31" in answer
    assert f"held {front['coverage']:.0%} of the time" in answer


def test_the_papers_one_day_errors_are_the_same_with_or_without_the_rest(
    undisturbed, new_home, run_in
):
    papers = run_in(new_home(PANEL), "futures", outlook=False, restraints=False)
    assert "outlook" not in papers.tables
    full = undisturbed("futures")[1].tables["errors_by_instrument"].query("horizon == 1")
    pd.testing.assert_frame_equal(
        full.reset_index(drop=True), papers.tables["errors_by_instrument"]
    )


def test_a_last_day_without_the_spot_or_c1_still_gives_a_report(new_home, run_in):
    home = new_home(without(without(PANEL.between(None, "2024-08-15"), "spot"), "Dec24"))
    run = run_in(home, "futures", models="1", test_start="2024-07-01")
    assert set(run.tables["outlook"]["series"]) == {"front", "fitted"}
    page = (home / "data/runs" / run.record.id / "report.html").read_text()
    assert "Contract Dec25 is forecast at" in page
    assert "could not be drawn" not in page


def test_a_job_prices_with_its_published_fit(new_home, run_in, monkeypatch, capsys):
    home = new_home(PANEL.between(None, "2024-10-04"))
    options = {"job": "desk", "models": "7,schwartz-smith", "test_start": "2024-10-01"}
    run = run_in(home, "futures", **options)
    monkeypatch.setenv("CURVEWORK_HOME", str(home))
    store(home, PANEL)

    def price(*arguments, status=0):
        capsys.readouterr()
        assert main(["price", *arguments, "--expiry=Dec26", "--json"]) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out)

    published = price("desk")
    assert published == price("desk@current") == curvework.price("desk", expiry="Dec26").to_dict()
    assert (published["run_id"], published["model"]) == (run.record.id, "schwartz-smith")
    assert published["futures"] == QUOTES.loc["2024-10-04", "Dec26"]
    assert "curvework price sample --fit desk" in published["warnings"][0]
    today = price("sample", "--fit=desk", "--model=7")
    assert (today["futures"], today["model"]) == (QUOTES["Dec26"].iloc[-1], "model-7")
    assert today["options"][0]["volatility"] == pytest.approx(0.4, rel=0.15)
    assert "Choose --model from" in price("desk", "--model=2", status=2)
    assert main(["retract", "desk@current", "--why=wrong"]) == 0
    assert "no published run" in price("desk", status=2)
    assert "Retracted" in " ".join(price(run.record.id)["warnings"])
