"""What the study in the manual's "Add a study" gets from the shared code."""

import json
import re
from dataclasses import replace
from datetime import date

import mlflow
import pandas as pd
import pytest

import curvework
from curvework.cli import main
from flows.studies import STUDIES
from panels.errors import InputError
from tests.estimators import test_contract as contract
from tests.manual.follow import blocks
from tests.support import ROOT, small_panel, store

# The page's files all become part of this module, so they need not import each other.
for block in blocks(ROOT / "docs/how-to/add-a-study.md"):
    if block.file:
        exec(re.sub(r"from \S+\.slope\b.*", "", block.text), globals())
SLOPE = globals()["SLOPE"]


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(STUDIES, "slope", SLOPE)


def mean_slope(years, end=None):
    quotes = small_panel("cascade").frame.loc[:end]
    return (quotes[years] - quotes[1]).mean()


def test_it_gets_a_fit_command_with_its_options_figures_and_saved_fits(home, capsys):
    store(home, small_panel("cascade"))
    assert main(["fit", "slope", "--help"]) == 0
    assert "--long-years" in capsys.readouterr().out
    assert main(["fit", "slope", "sample", "--long-years=0"]) == 2
    assert main(["fit", "slope", "sample", "--long-years=7", f"--save={home}/slope.fit"]) == 0
    saved = curvework.load(home / "slope.fit")
    assert saved.params["mean"] == pytest.approx(mean_slope(7))
    assert list(saved.figures()) == ["slope"]
    with pytest.raises(InputError, match="makes no forecasts"):
        saved.forecast(small_panel("cascade"))


def test_it_gets_a_run_planned_once_with_a_report_tracking_and_a_registered_model(
    new_home, command_in, monkeypatch, capsys
):
    panel, plans = small_panel("cascade"), []
    counted = replace(SLOPE, plan=lambda *given: plans.append(1) or SLOPE.plan(*given))
    monkeypatch.setitem(STUDIES, "slope", counted)
    home = new_home(panel)
    status, summary, messages = command_in(home, ["run", "slope", "sample", "--json"])
    assert (status, summary["refits"]["computed"], len(plans)) == (0, 15, 1), messages

    sentence = f"The slope averages {1e4 * mean_slope(10, '2024-09-30'):.1f} bp."
    page = (home / summary["report"]).read_text()
    assert all(text in page for text in (sentence, "The slope and its mean", "across refits"))
    assert "could not be drawn" not in page
    monkeypatch.setenv("CURVEWORK_HOME", str(home))
    assert main(["report"]) == 0
    assert sentence in capsys.readouterr().out

    uri = f"sqlite:///{home}/mlruns/mlflow.db"
    client = mlflow.MlflowClient(uri)
    experiment = client.get_experiment_by_name("slope").experiment_id
    (child,) = client.search_runs([experiment], "params.model_name = 'slope-10y'")
    history = sorted(client.get_metric_history(child.info.run_id, "mean"), key=lambda m: m.step)
    assert history[0].value == pytest.approx(mean_slope(10, "2021-03-31"))
    source = client.get_model_version_by_alias("slope-sample", "current").source
    quotes = (100 * panel.frame).rename(columns=lambda years: f"{years:g}Y")
    fitted = mlflow.pyfunc.load_model(source).predict(quotes)["fitted"]
    assert list(fitted.unique()) == pytest.approx([mean_slope(10, "2024-09-30")])

    status, again, _ = command_in(home, ["repeat", summary["run_id"], "--json"])
    assert (status, again["refits"]["reused"]) == (0, 15)
    estimates = (pd.read_parquet(run["tables"]["estimates"]) for run in (summary, again))
    pd.testing.assert_frame_equal(*estimates)


def test_it_can_be_a_job_with_a_deployment_and_a_run_form(home, capsys):
    from flows import deployed

    job = '[jobs.steepness]\nstudy = "slope"\npanel = "sample"\noptions = { long_years = 7 }\n'
    (home / "curvework.toml").write_text(job)
    assert main(["jobs", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["jobs"][0]["study"] == "slope"
    assert deployed.slope_job.name == "slope-job"
    assert deployed.slope_job.parameters.properties["long_years"]["default"] == 10


@pytest.mark.parametrize("promise", contract.PROMISES)
def test_its_model_keeps_the_contract(promise):
    panel = SLOPE.model.sample_panel()
    promise(contract.Case.of(panel, SLOPE.model.spec(), date(2024, 6, 28)))
