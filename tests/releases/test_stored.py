"""What a release stored opens whole, and gives what the release gave."""

import json
from datetime import datetime
from pathlib import Path

import mlflow
import pandas as pd
import pytest

import curvework
from curvework.cli import main
from flows.scheduling.config import read_jobs
from flows.scheduling.progress import Progress
from panels.workspace import Workspace
from tests.releases import surface
from tests.support import working_in

pytestmark = pytest.mark.usefixtures("workspace")

# A search ends within its tolerance of the optimum, and where exactly depends on the processor.
SEARCHED = {"rtol": 1e-3, "atol": 1e-6}
REPEATED_TABLES = ("term_premia", "vintages", "forecasts", "robustness_premia", "rankings")


def assert_holds(found, released, **tolerance):
    """Later versions may add columns."""
    tolerance = tolerance or {"rtol": 1e-9, "atol": 1e-12}
    pd.testing.assert_frame_equal(found[list(released)], released, check_freq=False, **tolerance)


@pytest.fixture
def tracking(workspace):
    """The release's MLflow store, once Curvework has seen that the workspace has moved."""
    assert main(["sync"]) == 0
    mlflow.set_tracking_uri(f"sqlite:///{workspace}/mlruns/mlflow.db")
    yield mlflow.MlflowClient()
    mlflow.set_tracking_uri(None)


def test_a_panel_has_its_quotes_and_takes_the_same_file_as_no_change(release, panel):
    stored = curvework.open_panel(panel)
    assert_holds(stored.frame.rename(columns=str), release.answer("panels", panel))
    again = surface.printed("import", f"incoming/{panel}.csv", f"--kind={stored.kind}")
    assert (again["changed"], again["version"]) == (False, 1)


def test_a_saved_fit_prices_and_forecasts_as_it_did(release, fit):
    result = curvework.load(f"fits/{fit}.fit")
    panel = curvework.open_panel(release.contents["fits"][fit].split()[1])
    # The first release had only the models' own intervals.
    own = {} if "intervals" in release.answer(fit, "forecast") else {"intervals": "model"}
    for name, table in surface.outputs(result, panel, **own).items():
        assert_holds(table, release.answer(fit, name))
    assert result.spec.label in result.summary()


def test_a_run_opens_with_all_its_tables_and_fits_and_its_report_is_drawn_again(release, job):
    run = curvework.load_run(job)
    folder = Path("data/runs", release.contents["runs"][job])
    written = json.loads((folder / "run.json").read_bytes())
    assert not surface.missing(
        set(surface.of_json("", written)),
        set(surface.of_json("", run.record.model_dump(mode="json"))),
    )
    assert set(run.tables) >= {path.stem for path in folder.glob("tables/*")}
    assert set(run.latest) == {path.stem for path in folder.glob("fits/*")}

    figures = (folder / "report.html").read_text().count("<figure")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("reports.page.data_address", lambda figure: "")
        assert surface.printed("report", job, "--rebuild")["run_id"] == folder.name
    page = (folder / "report.html").read_text()
    assert page.count("<figure") >= figures > 0
    assert "could not be drawn" not in page


@pytest.mark.slow
def test_a_run_repeats_with_its_numbers_keys_columns_and_mlflow_names(
    release, job, workspace, tracking, prefect_api
):
    released = curvework.load_run(job)
    with working_in(workspace, prefect_api):
        summary = surface.printed("repeat", released.record.id)
    repeated = curvework.load_run(summary["run_id"])
    assert repeated.record.previous_run == released.record.id
    assert repeated.record.panel.digest == released.record.panel.digest
    compared = released.tables.keys() & set(REPEATED_TABLES)
    assert compared
    for name in compared:
        now, then = repeated.tables[name], released.tables[name]
        if "model" in then:  # Later versions may add benchmarks.
            now = now[now["model"].isin(then["model"])].reset_index(drop=True)
        assert_holds(now, then, **SEARCHED)
    current = set(surface.of_run(summary, tracking))
    assert not surface.missing(release.surface(f"run {job}"), current)
    if job in release.contents["models"]:
        versions = tracking.search_model_versions(f"name = '{job}'")
        newest = max(int(version.version) for version in versions)
        assert int(tracking.get_model_version_by_alias(job, "current").version) == newest > 1


def test_a_registered_model_predicts_as_it_did(release, model, tracking):
    quotes = pd.read_csv(f"incoming/{release.contents['models'][model]}.csv")
    predicted = mlflow.pyfunc.load_model(f"models:/{model}@current").predict(quotes)
    assert_holds(predicted, release.answer("models", model))


def test_mlflow_still_has_every_run_with_its_report(release, tracking):
    for record in surface.printed("runs")["runs"]:
        logged = tracking.get_run(record["mlflow_run_id"])
        assert (logged.info.status, logged.data.tags["curvework.run"]) == ("FINISHED", record["id"])
        assert "report.html" in [file.path for file in tracking.list_artifacts(logged.info.run_id)]


def test_the_jobs_and_their_ledgers_are_read(release, workspace):
    jobs, ledgers = read_jobs(Workspace(workspace)), Progress.all(Workspace(workspace))
    assert {ledger.job for ledger in ledgers} == set(jobs) != set()
    for ledger in ledgers:
        written, entry = json.loads(ledger.path.read_bytes()), ledger.read()
        assert str(entry.deployment) == written["deployment"]
        assert entry.through == datetime.fromisoformat(written["through"])
        ran = curvework.load_run(ledger.job).record.options
        declared = jobs[ledger.job].job.model_dump(mode="json", exclude_unset=True)
        assert declared.items() <= ran.items()
        assert len(jobs[ledger.job].next_times(3)) == 3


def test_a_futures_job_and_saved_futures_fits_price_from_the_quotes(release):
    quotes = curvework.open_panel("carbon").frame
    quote = quotes[quotes["rank"] == 2].iloc[-1]
    for source in (["desk"], *(["carbon", f"--fit=fits/{n}-factor.fit"] for n in ("one", "two"))):
        answer = surface.printed("price", *source, f"--expiry={quote['contract']}")
        assert (answer["futures"], answer["quoted"]) == (quote["price"], True)
        assert answer["options"][0]["volatility"] == pytest.approx(0.4, rel=0.15)
