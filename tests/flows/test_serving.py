"""`curvework serve` with nothing configured: its own Prefect server, and embedded MLflow."""

import json
import subprocess
import threading
from datetime import UTC, date, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from uuid import uuid4

import httpx
import pytest

from curvework_records.store import RunStore
from flows.scheduling.deployments import CATCH_UP
from flows.scheduling.progress import Entry, Progress
from flows.scheduling.refresh import require_fresh
from flows.studies.acm import AcmJob
from panels.errors import CurveworkError
from panels.samples import sample_curve
from panels.workspace import Workspace
from tests.support import (
    BIN,
    background,
    curvework,
    environment,
    eventually,
    small_panel,
    store,
    write_curve,
)

JOBS = """
failure_webhook = "${{ALERTS_WEBHOOK}}"

[jobs.premium]
study = "acm"
panel = "curve"
files = "curve.csv"
schedule = {{ cron = "0 0 1 * *" }}
options = {{ test_start = {year}-01-01, bootstrap = 0 }}
"""


@pytest.fixture
def webhook():
    """The address of a local server, and the messages that it has received."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/hook", received
        server.shutdown()


def first_of_month(today, months_back):
    year, month = divmod(12 * today.year + today.month - 1 - months_back, 12)
    return date(year, month + 1, 1)


@pytest.mark.slow
def test_missed_runs_are_made_up_in_order_and_stale_data_call_the_webhook(home, webhook):
    (address, received), today = webhook, datetime.now(UTC).date()
    write_curve(sample_curve(0, f"{today.year - 10}-01-01", str(today)), home / "curve.csv")
    (home / "curvework.toml").write_text(JOBS.format(year=today.year - 1))
    (home / "tasks.py").write_text("raise SystemExit('the tasks.py of the user was imported')")
    down_since = datetime(*first_of_month(today, 2).timetuple()[:3], 12, tzinfo=UTC)
    Progress(Workspace(home), "premium").write(Entry(deployment=uuid4(), through=down_since))
    runs, log = RunStore(Workspace(home).runs), home / "serve.log"
    settings = environment(home, ALERTS_WEBHOOK=address)
    with background([BIN / "curvework", "serve", "--port=0"], log, env=settings, cwd=home) as serve:

        def made_up():
            assert serve.poll() is None, log.read_text()
            assert not received
            records = runs.records()
            return len(records) == 2 and records[1].mlflow_run_id and records

        earlier, later = eventually(made_up, "two missed runs end")
        assert [earlier.as_of, later.as_of] == [first_of_month(today, n) for n in (1, 0)]
        assert later.refits.computed == 1
        assert "published_scores" in runs.table_paths(later.id)

        second = curvework("serve", home=home, ALERTS_WEBHOOK=address)
        assert (second.returncode, "being served already" in second.stderr) == (2, True)

        api = (home / "data" / "prefect" / "served.url").read_text()
        far_ahead = f'as_of="{today.year + 2}-01-01"'
        subprocess.run(
            [BIN / "prefect", "deployment", "run", "acm-job/premium", "--param", far_ahead],
            env=settings | {"PREFECT_API_URL": api},
            check=True,
            capture_output=True,
        )
        (message,) = eventually(lambda: received, "the webhook is called")
    assert message["job"] == "premium"
    assert "Stale data: the last quote of panel curve" in message["cause"]
    assert len(runs.records()) == 2
    assert address not in log.read_text()


@pytest.mark.parametrize(("limit", "last_fresh_day"), [(None, 7), (2, 2)])
def test_data_go_stale_after_their_limit(home, limit, last_fresh_day):
    store(home, small_panel("acm"))
    job = AcmJob(panel="sample")
    require_fresh(job, date(2025, 1, last_fresh_day), limit, Workspace(home))
    with pytest.raises(CurveworkError, match=f"from 2024-12-31, {last_fresh_day + 1} days before"):
        require_fresh(job, date(2025, 1, last_fresh_day + 1), limit, Workspace(home))


@pytest.mark.slow
def test_prefects_scheduler_fires_a_job_beside_a_damaged_run_and_a_damaged_ledger(home):
    """A minute that turns before the scheduler has seen the job is made up by `serve` instead."""
    today = datetime.now(UTC).date()
    write_curve(sample_curve(0, f"{today.year - 10}-01-01", str(today)), home / "curve.csv")
    jobs = JOBS.format(year=today.year - 1).replace("0 0 1 * *", "* * * * *")
    (home / "curvework.toml").write_text(jobs.partition("\n\n")[2])
    damaged = [home / "data/runs/old/run.json", home / "data/jobs/premium.json"]
    for path in damaged:
        path.parent.mkdir(parents=True)
        path.write_text("{")
    runs, log = RunStore(Workspace(home).runs), home / "serve.log"
    command = [BIN / "curvework", "serve", "--port=0"]
    with background(command, log, env=environment(home), cwd=home) as serve:

        def fired():
            assert serve.poll() is None, log.read_text()
            for record in (record for record in runs.records() if record.mlflow_run_id):
                api = (home / "data" / "prefect" / "served.url").read_text()
                run = httpx.get(f"{api}/flow_runs/{record.prefect_run_id}", trust_env=False).json()
                if CATCH_UP not in run["tags"] and run["state_type"] != "RUNNING":
                    return record, run
            return None

        record, run = eventually(fired, "a scheduled run ends, and Prefect records it")
    assert (run["state_type"], run["auto_scheduled"]) == ("COMPLETED", True)
    set_for = datetime.fromisoformat(run["expected_start_time"])
    assert (set_for.second, set_for.date()) == (0, record.as_of)
    assert set_for <= record.started
    assert Progress(Workspace(home), "premium").read().through >= set_for
    assert all(str(path) in log.read_text() for path in damaged)
