"""`serve` on a Prefect server of the user's, which other workspaces use too."""

import shutil
from datetime import UTC, datetime, timedelta

import pytest

from benchmarks.served import Served, Webhook, wait_for
from flows.scheduling.catching_up import Care
from flows.scheduling.config import read_config
from flows.scheduling.deployments import deploy, is_paused, runs_of, workspace_id
from flows.scheduling.notices import Notifier
from flows.scheduling.progress import Progress
from flows.servers.connection import HEALTH, impatient_client, local_server
from panels.workspace import Workspace
from tests.support import working_in

pytestmark = pytest.mark.slow

JOB = """
[jobs.{name}]
study = "acm"
panel = "missing"
schedule = {{ cron = "0 7 1 * *" }}
"""


@pytest.fixture
def client(home, prefect_api):
    with working_in(home, prefect_api), impatient_client() as client:
        yield client


def deployed(client, home, name, warnings=None):
    (home / "curvework.toml").write_text(JOB.format(name=name))
    workspace = Workspace(home)
    deploy(
        client,
        workspace,
        read_config(workspace).jobs,
        ([] if warnings is None else warnings).append,
    )
    return client.read_deployment(Progress(workspace, name).entry().deployment)


def test_a_copy_of_a_workspace_gets_its_own_deployment_and_a_moved_one_keeps_it(client, home):
    first, warnings = deployed(client, home, "twin"), []
    copy = shutil.copytree(home, home.with_name("copy"))
    second = deployed(client, copy, "twin", warnings)
    assert second.name == f"twin@{workspace_id(Workspace(copy))}"
    assert second.name in warnings[0]
    assert deployed(client, copy, "twin").id == second.id != first.id
    moved = home.rename(home.with_name("moved"))
    assert deployed(client, moved, "twin").id == first.id
    assert client.read_deployment_by_name("acm-job/twin").id == first.id


@pytest.mark.parametrize("switch", ["deployment", "schedule"])
def test_a_pause_survives_a_restart_and_its_times_are_not_made_up(client, home, switch):
    name, workspace = f"paused-{switch}", Workspace(home)
    first = deployed(client, home, name)
    if switch == "deployment":
        client.pause_deployment(first.id)
    else:
        client.update_deployment_schedule(first.id, first.schedules[0].id, active=False)
    assert is_paused(deployed(client, home, name))
    config = read_config(workspace)
    care = Care(config.jobs[name], Notifier(workspace, config))
    long_ago = datetime.now(UTC) - timedelta(days=70)
    care.progress.change(through=long_ago)
    assert care.follow_pause(client).paused
    assert not care.queue_missed(client)

    care.progress.change(through=long_ago)
    assert [care.queue_missed(client), care.queue_missed(client)] == [True, False]
    assert len(runs_of(client, first.id, ["SCHEDULED"])) == 1


def test_serve_outlasts_an_outage_and_makes_up_what_fell_in_it(home, tmp_path):
    with Webhook() as webhook, local_server(Workspace(tmp_path / "server"), "serve") as server:
        jobs = f'failure_webhook = "{webhook.url}"' + JOB.format(name="premium")
        (home / "curvework.toml").write_text(jobs)
        server.wait_until_healthy(HEALTH)
        with Served(home, PREFECT_API_URL=f"{server.url}/api") as served:
            served.start()
            server.stop()
            assert "does not answer" in webhook.take("problem")["cause"]
            assert wait_for(lambda: "does not answer" in served.command("status")[1])
            progress = Progress(served.workspace, "premium")
            last = (
                read_config(served.workspace)
                .jobs["premium"]
                .schedule.last_time("UTC", datetime.now(UTC))
            )
            with progress.lock():
                progress.change(through=last - timedelta(days=1))
            server.restart()
            assert webhook.take("resolved")
            assert webhook.take("failed")["as_of"] == str(last.date())
            assert served.process.poll() is None
