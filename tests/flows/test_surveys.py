"""Surveys, a neutral rate and an overlay, from the command line and in a scheduled job."""

import json
from datetime import date

import mlflow
import pandas as pd
import pytest

import curvework
from curvework.cli import main
from flows import deployed
from flows.scheduling.config import read_jobs
from panels.errors import InputError
from panels.samples import sample_curve, sample_premium, sample_surveys
from panels.workspace import Workspace
from tests.support import store, working_in, write_curve

CURVE, SURVEY = sample_curve(start="2012-01-01"), sample_surveys(start="2012-01-01")
JOB = """
[jobs.desk]
study = "acm"
panel = "sample"
companions.poll = { files = "poll.csv" }

[jobs.desk.options]
test_start = 2024-05-01
bootstrap = 25
surveys = "poll"
neutral_rate = "4%"
"""


def write_survey(survey, path):
    rows = (100 * survey.frame).stack().dropna().items()
    lines = [f"{day:%Y-%m-%d},{q[:-1].replace('-', ',')},{rate:.3f}\n" for (day, q), rate in rows]
    path.write_text("date,start_months,end_months,value\n" + "".join(lines))


def test_fit_takes_what_python_does_and_a_negative_neutral_rate(home, capsys):
    store(home, CURVE)
    write_survey(SURVEY, home / "poll.csv")
    surveys = [f"--surveys={home}/poll.csv:{question}" for question in SURVEY.frame]
    assert main(["fit", "acm", "sample", *surveys, "--neutral-rate", "-0.5%", "--json"]) == 0
    panel = CURVE.with_surveys(curvework.open_surveys(home / "poll.csv"))
    expected = curvework.fit(panel.with_neutral_rate(-0.005), curvework.AcmSpec())
    assert json.loads(capsys.readouterr().out)["metrics"] == pytest.approx(expected.metrics)
    expected.save(home / "held.fit")
    loaded = curvework.load(home / "held.fit")
    pd.testing.assert_frame_equal(loaded.apply(CURVE), expected.tables["daily_premia"])
    assert {"changes", "anchored", "surveys"} <= loaded.figures().keys()


def test_a_companion_that_no_option_names_is_refused(home):
    (home / "curvework.toml").write_text(JOB.replace('surveys = "poll"', ""))
    with pytest.raises(InputError, match=r"companions\.poll is named by no option"):
        read_jobs(Workspace(home))


@pytest.mark.slow
def test_a_job_takes_up_new_surveys_and_keeps_its_earlier_vintages(
    new_home, prefect_api, monkeypatch
):
    home = new_home(CURVE)
    monkeypatch.chdir(home)
    store(home, sample_premium(start="2012-01-01"), "truth")
    (home / "curvework.toml").write_text(JOB)
    job, runs = read_jobs(Workspace(home))["desk"].job.model_dump(mode="json"), []
    with working_in(home, prefect_api):
        for day, overlay in ((date(2024, 8, 31), []), (date(2024, 12, 31), ["truth"])):
            write_survey(SURVEY.between(None, day), home / "poll.csv")
            deployed.acm_job(**job | {"overlay": overlay}, as_of=day)
            runs.append(curvework.load_run("desk@current"))
        (home / "poll.csv").unlink()
        assert main(["repeat", "desk"]) == 0
        repeated = curvework.load_run("desk")
    first, second = runs
    assert second.record.as_of == date(2024, 12, 31)
    assert not second.record.cautions
    assert second.tables["anchors"]["date"].max() == SURVEY.dates[-1]
    assert second.record.refits.reused == 4
    earlier = second.tables["vintages"].head(len(first.tables["vintages"]))
    pd.testing.assert_frame_equal(earlier, first.tables["vintages"])
    for name in ("term_premia", "overlay_fit"):
        pd.testing.assert_frame_equal(repeated.tables[name], second.tables[name])
    report = (home / "data" / "runs" / second.record.id / "report.html").read_text()
    for words in ("band of the change", "Each point more of neutral rate", "Against true-premium"):
        assert words in report

    client = mlflow.MlflowClient(f"sqlite:///{home}/mlruns/mlflow.db")
    model = mlflow.pyfunc.load_model(client.get_model_version_by_alias("desk", "current").source)
    write_curve(CURVE.between("2024-12-01"), home / "quotes.csv")
    premium = 1e4 * model.predict(pd.read_csv("quotes.csv"))["term_premium"].iloc[-1]
    assert premium == pytest.approx(second.latest["acm"].metrics["term_premium_10y_bp"])
