"""The production stack of docker-compose.yml."""

import secrets
import subprocess
from datetime import UTC, datetime, timedelta
from uuid import uuid4

import httpx
import pytest
from mlflow import MlflowClient

from flows.scheduling.progress import Entry, Progress
from panels.samples import sample_curve
from panels.workspace import Workspace
from tests.flows.compose import SERVICES, LocalStack, postgres_programs
from tests.support import BIN, ROOT, answer, eventually, write_curve

JOBS = """
[jobs.scheduled]
study = "acm"
panel = "curve"
files = "incoming"
schedule = {{ every = "1 day", anchor = {soon:%Y-%m-%dT%H:%M:%S} }}
options = {{ test_start = {year}-01-01, bootstrap = 0 }}

[jobs.manual]
study = "acm"
panel = "curve"
files = "incoming"
options = {{ test_start = {year}-01-01, bootstrap = 0 }}
"""


@pytest.mark.parametrize(
    ("file", "schema"),
    [
        ("docker-compose.yml", "compose-spec"),
        (".github/workflows/ci.yml", "github-workflows"),
        ("CITATION.cff", "citation-file-format"),
    ],
)
def test_a_file_for_another_tool_follows_that_tool_s_schema(file, schema):
    options = ["--builtin-schema", f"vendor.{schema}", "--default-filetype", "yaml"]
    checked = subprocess.run([BIN / "check-jsonschema", *options, ROOT / file])
    assert checked.returncode == 0


@pytest.mark.parametrize("name", SERVICES)
def test_a_service_is_checked_private_and_has_no_default_secret(name):
    service = SERVICES[name]
    assert service["healthcheck"]["test"]
    assert set(service.get("depends_on", ())) <= set(SERVICES)
    assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
    assert service.get("user") or "\nUSER curvework\n" in (ROOT / "Dockerfile").read_text()
    for key, value in service["environment"].items():
        if "PASSWORD" in key or "AUTH" in key:
            assert value.startswith("${")
            assert ":?" in value


def test_no_single_file_is_mounted_in_the_scheduler_and_workers_have_a_memory_limit():
    assert not [volume for volume in SERVICES["scheduler"]["volumes"] if ".toml" in volume]
    worker = SERVICES["dask-worker"]
    assert f"--memory-limit={worker['mem_limit']}" in worker["command"]


@pytest.mark.skipif(not postgres_programs(), reason="needs PostgreSQL: apt install postgresql")
@pytest.mark.slow
def test_the_services_complete_a_scheduled_and_a_manual_run_and_keep_their_secrets(tmp_path):
    home, today = tmp_path / "workspace", datetime.now(UTC).date()
    write_curve(sample_curve(0, f"{today.year - 10}-01-01", str(today)), home / "incoming/c.csv")
    password = secrets.token_hex()
    variables = {"POSTGRES_PASSWORD": password + "@/", "PREFECT_AUTH_STRING": f"team:{password}"}
    variables["MLFLOW_HOSTS"] = "tracking.example.org"
    with LocalStack(tmp_path, variables) as stack:
        stack.start("postgres")
        stack.start("prefect", "mlflow", "dask")
        now = datetime.now(UTC)
        jobs = JOBS.format(year=today.year - 1, soon=now + timedelta(seconds=45))
        (tmp_path / "config").mkdir()
        (tmp_path / "config" / "curvework.toml").write_text(jobs)
        # Should the scheduler take longer than that to start, it makes the run up.
        Progress(Workspace(home), "scheduled").write(Entry(deployment=uuid4(), through=now))
        stack.start("scheduler", "dask-worker")
        settings = stack.settings("scheduler")
        deployments = f"{settings['PREFECT_API_URL']}/deployments/filter"
        assert httpx.post(deployments).status_code == 401
        listed = httpx.post(deployments, auth=("team", password)).json()
        assert {deployment["name"] for deployment in listed} == {"scheduled", "manual"}

        changes = ["--factors=3", "--runner=dask", stack.local("--dask-address=tcp://dask:8786")]
        command = [BIN / "curvework", "trigger", "manual", *changes, "--json"]
        manual = answer(subprocess.run(command, env=settings, capture_output=True, text=True))
        tracking = MlflowClient(settings["MLFLOW_TRACKING_URI"])
        by_hand = tracking.get_run(manual["mlflow_run_id"])
        assert (by_hand.info.status, by_hand.data.params["factors"]) == ("FINISHED", "3")

        def finished_on_schedule():
            wanted = "params.job = 'scheduled' and attributes.status = 'FINISHED'"
            return tracking.search_runs([by_hand.info.experiment_id], wanted)

        on_schedule = eventually(finished_on_schedule, "a scheduled run ends", every=1)[0]
        assert on_schedule.data.tags["curvework.as_of"] >= str(today)
        report = f"/get-artifact?run_uuid={on_schedule.info.run_id}&path=report.html"
        assert "premium" in httpx.get(settings["MLFLOW_TRACKING_URI"] + report).text
        for host, code in {"tracking.example.org": 200, "localhost:1": 200, "x.test": 403}.items():
            page = httpx.get(settings["MLFLOW_TRACKING_URI"] + report, headers={"Host": host})
            assert page.status_code == code
        logged = httpx.post(f"{settings['PREFECT_API_URL']}/logs/filter", auth=("team", password))
        assert manual["run_id"] in logged.text
        assert password not in f"{logged.text} {listed} {by_hand} {stack.logs()}"
    stored = [path for path in (home / "data").rglob("*") if path.is_file()]
    assert not [path for path in stored if password.encode() in path.read_bytes()]
