import os
from datetime import UTC, date, datetime

import pytest

from benchmarks.served import Webhook
from curvework.cli import main
from flows.scheduling.config import read_config
from flows.scheduling.lifeline import Process
from flows.scheduling.notices import Notice, Notifier, undelivered
from flows.scheduling.outcomes import Ending
from flows.scheduling.progress import Attempt
from panels.errors import CurveworkError
from panels.workspace import Workspace
from tasks.environment import bypass_proxy_on_loopback

JOB = '\n[jobs.premium]\nstudy = "acm"\npanel = "curve"\n'


@pytest.fixture
def webhook():
    with Webhook() as server:
        yield server


def notifier(home, text):
    (home / "curvework.toml").write_text(text + JOB)
    return Notifier(Workspace(home), read_config(Workspace(home)))


def test_a_notice_that_cannot_be_delivered_waits_and_status_says_so(home, webhook, capsys):
    sender = notifier(home, f'failure_webhook = "{webhook.url}"')
    webhook.status = 503
    for day in (1, 2):
        sender.send(Notice(event="failed", text="", job="premium", as_of=date(2024, 1, day)))
    sender.flush()
    assert (main(["status"]), "2 notices could not" in capsys.readouterr().out) == (1, True)
    webhook.status = 204
    sender.flush()
    assert [notice["as_of"] for notice in webhook.notices] == ["2024-01-01", "2024-01-02"]
    assert not undelivered(Workspace(home))


def test_an_ending_that_the_ledger_cannot_take_is_told_once(home, webhook):
    sender = notifier(home, f'failure_webhook = "{webhook.url}"')
    now = datetime.now(UTC)
    attempt = Attempt(
        process=Process.this(), prefect_run_id="a", started=now, day=now.date(), due=None
    )
    for _ in range(2):
        with pytest.raises(CurveworkError, match="ledger"):
            Ending(sender.config.jobs["premium"], sender, attempt).failed("No space left.")
    assert [notice["cause"] for notice in webhook.notices] == ["No space left."]


def test_success_is_told_only_to_its_own_webhook(home, webhook):
    notifier(home, f'failure_webhook = "{webhook.url}"').send(
        Notice(event="published", text="", job="premium")
    )
    assert not webhook.notices


def test_text_from_a_file_cannot_become_a_link_or_a_mention():
    body = Notice(event="failed", text="Failed.", cause="<!channel> <http://x|y> @here").body()
    assert not {"<", ">"} & set(body["text"])
    assert "@here" not in body["text"]
    assert body["cause"] == "<!channel> <http://x|y> @here"


def test_serve_tells_once_of_a_file_that_it_cannot_parse(home, webhook, monkeypatch):
    monkeypatch.setattr("curvework.commands.operate._stop_on_sigterm", lambda: None)
    (home / "curvework.toml").write_text(f'failure_webhook = "{webhook.url}"\n[jobs.premium')
    assert [main(["serve"]), main(["serve"])] == [2, 2]
    (notice,) = webhook.notices
    assert "curvework.toml" in notice["cause"]


def test_loopback_bypasses_the_proxy_and_other_hosts_use_it(home, webhook, monkeypatch):
    with Webhook() as proxy:
        for name, value in {"http_proxy": proxy.url, "no_proxy": "intranet"}.items():
            monkeypatch.setenv(name, value)
            monkeypatch.setenv(name.upper(), value)
        bypass_proxy_on_loopback()
        for address in (webhook.url, "http://alerts.example.org/"):
            notifier(home, f'failure_webhook = "{address}"').send(Notice(event="problem", text=""))
    assert (webhook.paths, proxy.paths) == (["/"], ["http://alerts.example.org/"])
    assert os.environ["NO_PROXY"].startswith("intranet,")
