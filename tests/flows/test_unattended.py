"""A real `serve` on its embedded servers, and what goes wrong when nobody is there."""

import json
import signal
import stat
from datetime import UTC, datetime, timedelta

import psutil
import pytest

from benchmarks.faults import last_quote_100_bp_off
from benchmarks.served import Served, Webhook, wait_for
from flows.scheduling.progress import Progress
from panels.samples import sample_curve
from tests.support import write_curve

pytestmark = pytest.mark.slow

NOW = datetime.now(UTC)
TODAY = NOW.date()
CURVE = sample_curve(0, f"{TODAY.year - 9}-01-01", str(TODAY))
LAST_TIME = (NOW - timedelta(hours=12)).replace(microsecond=0)
JOBS = f"""
password = true
failure_webhook = "http://alerts.example.org/bad"
success_webhook = "http://alerts.example.org/good"
heartbeat_url = "http://alerts.example.org/alive"

[jobs.premium]
study = "acm"
panel = "curve"
files = "curve.csv"
schedule = {{ every = "1 day", anchor = {LAST_TIME:%Y-%m-%dT%H:%M:%S} }}
options = {{ test_start = {TODAY - timedelta(days=100)}, bootstrap = 0 }}
"""


@pytest.fixture(scope="module")
def webhook():
    with Webhook() as server:
        yield server


@pytest.fixture(scope="module")
def _served(webhook, tmp_path_factory):
    """Behind a proxy, which here is the webhook: it is the only way to alerts.example.org."""
    home = tmp_path_factory.mktemp("served")
    write_curve(CURVE, home / "curve.csv")
    (home / "curvework.toml").write_text(JOBS)
    proxy = {"HTTP_PROXY": webhook.url, "http_proxy": webhook.url, "NO_PROXY": "", "no_proxy": ""}
    with Served(home, **proxy) as served:
        yield served.start()
    assert all(path.startswith("http://alerts.example.org/") for path in webhook.paths)


@pytest.fixture
def served(_served, webhook):
    webhook.notices.clear()
    yield _served
    print(_served.log.read_text()[-4000:], webhook.notices)
    assert wait_for(lambda: not _served.ledger("premium").running)
    write_curve(CURVE, _served.home / "curve.csv")
    (_served.home / "curvework.toml").write_text(JOBS)


def edit(served, extra):
    (served.home / "curvework.toml").write_text(JOBS + extra)


def miss_the_last_time(served):
    progress = Progress(served.workspace, "premium")
    with progress.lock():
        progress.change(through=LAST_TIME - timedelta(hours=1))


def status(served):
    code, output, _ = served.command("status", "--json")
    found = json.loads(output)
    assert (code == 0) == found["healthy"]
    return found


def ended(served, run_id):
    def state():
        found = served.api("GET", f"/flow_runs/{run_id}").json()["state"]
        return found["type"] in ("COMPLETED", "FAILED", "CRASHED") and found

    return wait_for(state)


def test_prefect_asks_for_the_password_and_serves_no_other_origin(served):
    assert stat.S_IMODE((served.workspace.prefect / "password").stat().st_mode) == 0o600
    ask = ("POST", "/deployments/filter")
    assert served.api(*ask, auth=None).status_code == 401
    assert [deployment["name"] for deployment in served.api(*ask).json()] == ["premium"]
    foreign = {"Origin": "https://example.org", "Access-Control-Request-Method": "POST"}
    for method in ("POST", "OPTIONS"):
        reply = served.api(method, ask[1], headers=foreign)
        assert (reply.status_code, "access-control-allow-origin" in reply.headers) == (403, False)


def test_a_hold_notifies_and_deleting_the_bad_row_publishes(served, webhook):
    write_curve(last_quote_100_bp_off(CURVE), served.home / "curve.csv")
    code, output, _ = served.command("trigger", "premium", "--json")
    run = json.loads(output)
    assert (code, run["publication"]) == (0, "held")
    notice = webhook.take("held")
    assert (notice["holds"], notice["run_id"]) == (run["holds"], run["run_id"])
    assert f"curvework approve {run['run_id']} --why" in notice["next"]
    assert ended(served, notice["prefect_run_id"])["name"] == "Held"
    (job,) = status(served)["jobs"]
    assert (job["published_run"], "is held" in job["problems"][0]) == (None, True)

    write_curve(CURVE.between(None, CURVE.dates[-2]), served.home / "curve.csv")
    served.ask_for("premium")
    notice = webhook.take("published", "held", "failed")
    assert (notice["event"], "term premium" in notice["headline"]) == ("published", True)
    found = status(served)
    assert (found["healthy"], found["jobs"][0]["published_run"]) == (True, notice["run_id"])
    assert found["jobs"][0]["next"] == (LAST_TIME + timedelta(days=1)).isoformat()
    assert "http://alerts.example.org/alive" in webhook.paths


def test_a_typo_and_a_full_disk_are_told_and_so_is_their_end(served, webhook):
    edit(served, "time_limt = '1 hour'")
    assert 'Did you mean "time_limit"' in webhook.take("problem")["cause"]
    assert "time_limt" in " ".join(status(served)["problems"])
    (served.home / "curvework.toml").write_text("min_free_gb = 1e9" + JOBS)
    assert "time_limt" in webhook.take("resolved")["cause"]
    assert "curvework prune" in webhook.take("problem")["cause"]
    edit(served, "")
    assert "GB free" in webhook.take("resolved")["cause"]


def test_a_dead_server_is_started_again_and_a_hung_run_is_stopped(served, webhook):
    edit(served, "time_limit = '3 seconds'")
    served.server_process().kill()
    assert "has died" in webhook.take("problem")["cause"]
    assert webhook.take("resolved")
    run_id = served.ask_for("premium")
    hung = served.job_process("premium")
    hung.send_signal(signal.SIGSTOP)
    assert "time limit of 3 seconds" in webhook.take("failed")["cause"]
    assert ended(served, run_id)["type"] == "CRASHED"
    assert wait_for(lambda: not hung.is_running())
    assert not webhook.notices


def test_a_scheduled_run_waits_for_its_data_then_fails_and_prefects_retry_runs_it(served, webhook):
    (served.home / "curve.csv").unlink()
    edit(served, "retry_for = '5 seconds'\nretry_every = '5 seconds'")
    miss_the_last_time(served)
    assert "curve.csv" in wait_for(lambda: served.ledger("premium").waiting).cause
    assert not webhook.notices
    notice = webhook.take("failed")
    assert f"curvework trigger premium --as-of {LAST_TIME.date()}" in notice["next"]
    assert ended(served, notice["prefect_run_id"])["type"] == "FAILED"

    write_curve(CURVE, served.home / "curve.csv")
    retry = {"state": {"type": "SCHEDULED", "name": "AwaitingRetry"}}
    served.api("POST", f"/flow_runs/{notice['prefect_run_id']}/set_state", json=retry)
    again = webhook.take("published", "failed")
    assert (again["event"], again["as_of"]) == ("published", str(LAST_TIME.date()))
    assert again["prefect_run_id"] == notice["prefect_run_id"]
    # Before noon that is not the day on which the earlier tests' runs failed.
    assert wait_for(
        lambda: LAST_TIME.date() not in [f.day for f in served.ledger("premium").failures]
    )


def test_a_run_cut_off_with_serve_leaves_no_orphan_and_is_made_up(served, webhook):
    miss_the_last_time(served)
    served.job_process("premium")
    family = served.descendants()
    waiting = served.begin("trigger", "premium", "--as-of=2000-01-01")
    served.process.kill()

    def alive():
        return [p for p in family if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]

    assert wait_for(lambda: not alive(), 60), alive()
    assert ("serve" in waiting.communicate(timeout=200)[1], waiting.returncode) == (True, 1)
    found = status(served)
    assert (found["serving"], "missed 1 run" in found["jobs"][0]["problems"][0]) == (False, True)
    served.start()
    assert "serve was killed" in webhook.take("failed")["cause"]
    assert webhook.take("published")["as_of"] == str(LAST_TIME.date())
    assert wait_for(lambda: served.ledger("premium").through == LAST_TIME)
