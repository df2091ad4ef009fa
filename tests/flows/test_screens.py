"""What MLflow's and Prefect's pages show of a run, in a browser."""

import re
from pathlib import Path

import httpx
import pytest
from starlette.responses import PlainTextResponse
from starlette.testclient import TestClient

from curvework_records.store import RunSummary
from flows.deployed import in_form_order
from flows.servers.doors import Door
from flows.servers.report_pages import with_reports
from flows.studies import STUDIES
from tasks.artifacts import as_markdown
from tests.support import (
    BIN,
    answer,
    background,
    curvework,
    environment,
    eventually,
    run_arguments,
    small_panel,
    store,
)


@pytest.mark.slow
def test_ui_opens_on_the_latest_models_and_prefect_leads_to_the_report(home, tmp_path, browser):
    def shows(text):
        eventually(lambda: text in browser.find_element("tag name", "body").text, text, 1, 120)

    store(home, small_panel("cascade"))
    run = answer(curvework(*run_arguments("cascade", job="my_curve"), home=home))
    command = [BIN / "curvework", "ui", "--mlflow-port=0", "--prefect-port=0", "--no-browser"]
    with background(command, log := tmp_path / "ui.log", env=environment(home)):
        prefect = eventually(lambda: re.search(r"Prefect: (\S+)\n", log.read_text()), "ui")[1]
        browser.get(re.search(r"models: (\S+)", log.read_text())[1])
        shows("Comparing 2 Runs")
        shows(f"standard-3 {run['as_of']}")
        assert "AI Gateway" not in browser.find_element("tag name", "body").text

        (artifact,) = httpx.post(f"{prefect}/api/artifacts/filter", trust_env=False).json()
        browser.get(f"{prefect}/artifacts/artifact/{artifact['id']}")
        shows(f"my_curve {run['as_of']}")
        shows("The forecast of 10Y for")
        browser.get(browser.find_element("link text", "Open the report").get_attribute("href"))
        shows(f"Yield curve forecasts, as of {run['as_of']}")


def test_only_the_pages_are_served_and_only_with_the_password(tmp_path):
    for name in ("runs/a/report.html", "runs/a/run.json", "index.html", "report.html"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(name)
    client = TestClient(with_reports(PlainTextResponse("API"), tmp_path, Door("me:secret")))
    assert client.get("/api/health").text == "API"
    assert client.get("/reports/runs/a/report.html").status_code == 401
    client.auth = ("me", "secret")
    assert client.get("/reports/runs/a/report.html").text == "runs/a/report.html"
    assert client.get("/reports/").text == "index.html"
    for path in ("a/run.json", "b/report.html", "%2e%2e/report.html"):
        assert client.get(f"/reports/runs/{path}").status_code == 404


@pytest.mark.slow
def test_a_held_run_s_artifact_gives_its_reasons_as_text_and_no_figure(undisturbed, monkeypatch):
    held = {"publication": "held", "holds": ["[Dec25](x) is <b>suspect"]}
    record = undisturbed("acm")[1].record.model_copy(update=held)
    monkeypatch.setenv("CURVEWORK_REPORTS_URL", "https://intranet.example/")
    text = as_markdown(RunSummary(record, Path("report.html"), {}))
    assert r"- \[Dec25\]\(x\) is \<b\>suspect" in text
    assert "premium" not in text
    assert f"(https://intranet.example/runs/{record.id}/report.html)" in text


@pytest.mark.parametrize("study", STUDIES.values(), ids=STUDIES)
def test_a_run_form_has_every_option_and_begins_with_the_usual_ones(study):
    order = in_form_order(study)
    assert set(order) == {"as_of", *study.job.model_fields}
    assert order[0] == "as_of"
    assert order.index("end") < 9 < order.index("encoding")
