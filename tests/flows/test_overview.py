"""The workspace's page follows what is published."""

import html
import re
from datetime import UTC, date, datetime, timedelta
from uuid import uuid4

import pytest

from flows.overview import overview_path, write_overview
from flows.scheduling.progress import Entry, Failed, Progress
from panels.workspace import Workspace
from reports.overview import JobView, overview
from tests.flows.test_reuse import revised
from tests.support import small_panel, store


def read(home):
    """The page's text outside the lists of recent runs, and its links, which must all lead on."""
    path = overview_path(Workspace(home))
    page = re.sub(r"<style>.*?</style>|<details>.*?</details>", "", path.read_text(), flags=re.S)
    links = re.findall(r'<a href="([^"]+)"', path.read_text())
    assert all((path.parent / link).is_file() for link in links)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", page)).split()), links


@pytest.mark.slow
def test_it_shows_the_figure_its_change_and_a_hold_until_that_is_decided(
    new_home, run_in, command_in
):
    panel = small_panel("acm")
    home = new_home(panel.between(None, date(2024, 11, 29)))
    november = run_in(home, "acm")
    assert "Published before" not in read(home)[0]
    store(home, panel)
    december = run_in(home, "acm")
    then, now = (run.latest["acm"].metrics["term_premium_10y_bp"] for run in (november, december))
    text = read(home)[0]
    assert f"The {december.record.figures[0].text}" in text
    assert f"with any revision of that figure, is {now - then:+.1f} bp." in text
    assert "like for like" not in text
    assert "Simulated data" in text

    store(home, revised(panel, "2024-09-30", "beta0"))
    with pytest.warns(UserWarning, match="held"):
        held = run_in(home, "acm", max_revision=0.01)
    text, links = read(home)
    assert "is held" in text
    assert f"The {december.record.figures[0].text}" in text
    assert f"runs/{held.record.id}/report.html" in links

    for run in (held, december):
        command_in(home, ["retract", run.record.id, "--why", "Wrong file.", "--json"])
    text = read(home)[0]
    assert "is held" not in text
    assert f"The {november.record.figures[0].text}" in text


@pytest.mark.slow
def test_no_difference_is_given_between_two_contracts_and_other_causes_are_named(undisturbed):
    now = undisturbed("futures")[1].record
    figure = now.figures[0]

    def page(text, **changes):
        old = {"text": text, "day": date(2020, 1, 1), "value": figure.value / 1.25}
        changes |= {
            "figures": [figure.model_copy(update=old)],
            "started": now.started - timedelta(1),
        }
        view = JobView(now.job, [now.model_copy(update=changes), now], figure, [], [])
        return overview([view], [], now.started)

    assert "+25.00%" in page(figure.text)
    assert "+25.00%" not in page("forecast of Dec19 for 2020-03-31: 20.00")
    assert "the previous run was implausible" in page(figure.text, implausible=["Too high."])


def test_a_job_that_has_only_failed_is_there_with_its_cause_as_text(home):
    workspace, now = Workspace(home), datetime.now(UTC)
    failed = Failed(day=date(2025, 1, 1), time=now, cause="No column <script>x</script>.")
    Progress(workspace, "carbon").write(Entry(deployment=uuid4(), through=now, failures=[failed]))
    write_overview(workspace)
    text = read(home)[0]
    assert "carbon Nothing is published." in text
    assert "The run as of 2025-01-01 failed. No column <script>x</script>." in text
