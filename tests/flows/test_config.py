"""`curvework.toml` and its schedules."""

import re
from datetime import UTC, date, datetime, timedelta

import pytest

from flows.scheduling.config import read_config, read_jobs
from flows.scheduling.template import write_template
from panels.errors import InputError
from panels.workspace import Workspace

JOB = '[jobs.premium]\nstudy = "acm"\npanel = "curve"\n'


def declared(folder, text, encoding="utf-8"):
    (folder / "curvework.toml").write_bytes(text.encode(encoding))
    return read_jobs(Workspace(folder))


@pytest.fixture
def template(tmp_path):
    return write_template(Workspace(tmp_path), date(2026, 12, 20)).read_text()


@pytest.mark.parametrize(
    ("job", "days", "utc_hours"),
    [
        ("carbon", "01-01 04-01 07-01 10-01 01-01 04-01", [6, 5, 5, 5, 6, 5]),
        ("yield-curve", "12-25 02-05 03-19 04-30 06-11 07-23", [18, 18, 18, 17, 17, 17]),
        ("term-premium", "01-01 02-01 03-01 04-01 05-01 06-01", [6, 6, 6, 5, 5, 5]),
    ],
)
def test_default_schedules_keep_their_local_hour_across_daylight_saving(
    job, days, utc_hours, template, tmp_path
):
    """Madrid moves from UTC+1 to UTC+2 on 28 March 2027."""
    jobs = declared(tmp_path, template.replace('"UTC"', '"Europe/Madrid"'))
    times = jobs[job].next_times(6, datetime(2026, 12, 20, tzinfo=UTC))
    assert [f"{time:%m-%d}" for time in times] == days.split()
    assert [time.astimezone(UTC).hour for time in times] == utc_hours
    assert times[1].year == 2027


def test_the_template_is_valid_with_its_commented_settings_switched_on(
    template, tmp_path, monkeypatch
):
    monkeypatch.setenv("CURVEWORK_WEBHOOK", "https://example.org/hook")
    for name in ("CURVEWORK_SUCCESS_WEBHOOK", "CURVEWORK_HEARTBEAT_URL"):
        monkeypatch.setenv(name, "https://example.org/other")
    for key in set(re.findall(r"(?m)^# (\w+) =", template)):
        template = template.replace(f"# {key} =", f"{key} =")
    jobs = declared(tmp_path, template)
    assert jobs["carbon"].failure_webhook == "https://example.org/hook"
    assert jobs["carbon"].job.models == tuple("123456789")
    assert jobs["yield-curve"].source == "euro-area"
    assert jobs["term-premium"].job.factors == 4
    assert (jobs["carbon"].keep, jobs["carbon"].retry_for) == (timedelta(30), timedelta(2))
    assert (jobs["carbon"].lag_days, jobs["yield-curve"].lag_days) == (0, 2)
    assert read_config(Workspace(tmp_path)).password


@pytest.mark.parametrize(
    ("every", "after", "local"),
    [
        ("12 hours", "2027-03-27T00:00Z", "07:00 19:00 07:00 19:00"),
        ("12 hours", "2027-10-30T00:00Z", "07:00 19:00 07:00 19:00"),
        ("90 minutes", "2027-03-28T03:00Z", "05:30 07:00 08:30 10:00"),
        ("24 hours", "2027-03-27T00:00Z", "07:00 07:00 07:00 07:00"),
    ],
)
def test_an_interval_keeps_its_hours_across_daylight_saving(tmp_path, every, after, local):
    schedule = f'schedule = {{ every = "{every}", anchor = 2026-12-01T07:00:00 }}'
    (job,) = declared(tmp_path, f'timezone = "Europe/Madrid"\n{JOB}{schedule}').values()
    times = job.next_times(4, datetime.fromisoformat(after))
    assert [f"{time:%H:%M}" for time in times] == local.split()


def test_init_never_overwrites(template, tmp_path):
    with pytest.raises(InputError, match="exists already"):
        write_template(Workspace(tmp_path), date(2030, 1, 1))
    assert (tmp_path / "curvework.toml").read_text() == template


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(tmp_path, encoding):
    jobs = declared(tmp_path, JOB.replace("\n", "\r\n").replace("curve", "cupón"), encoding)
    assert jobs["premium"].job.panel == "cupón"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (JOB + 'schedul = { cron = "0 7 1 * *" }', 'schedul is not known. Did you mean "schedule"'),
        (JOB + "options = { factor = 3 }", 'options.factor is not known. Did you mean "factors"'),
        (JOB + "options = { test-start = 2020-01-01 }", 'Did you mean "test_start"'),
        (JOB + "factors = 3", r"Move it under \[jobs.premium.options\]"),
        (JOB + "options = { factors = 0 }", 'options.factors cannot be "0"'),
        (JOB + 'timezone = "Madrid"', "Europe/Madrid"),
        (JOB + 'source = "euro"', "euro-area"),
        (JOB + 'schedule = { cron = "monthly" }', "cron is not valid"),
        (JOB + 'schedule = { every = "6 weeks" }', "anchor"),
        (JOB + 'failure_webhook = "${NO_SUCH_VARIABLE}"', "NO_SUCH_VARIABLE.*not set"),
        (JOB.replace("jobs.", "job."), 'Did you mean "jobs"'),
        (JOB.replace("acm", "ACM2"), "study cannot be"),
        (JOB + "panel", "end of document"),
        (JOB + "password = true", "Move it to the top of the file"),
        ('password = "hunter2"\n' + JOB, "password cannot be"),
        (JOB + "time_limit = 60", 'time_limit cannot be "60".*"30 minutes"'),
        (JOB + "keep = 0", "a number of runs, or a time"),
        (JOB + 'success_webhook = "example.org"', "success_webhook should be an address"),
        ('origins = ["https://example.org/prefect"]\n' + JOB, "without a path"),
        ("format_version = 2\n" + JOB, "Upgrade"),
    ],
)
def test_a_mistake_is_named_with_its_fix(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        declared(tmp_path, text)


def test_a_file_to_import_that_is_not_there_is_named(tmp_path):
    (tmp_path / "here.csv").touch()
    declared(tmp_path, JOB + 'files = ["here.csv", "gone.csv"]\n')
    (warning,) = read_config(Workspace(tmp_path)).missing_files(Workspace(tmp_path))
    assert warning.startswith("premium imports gone.csv, which is not there")
