"""A job on a source that publishes late."""

from dataclasses import replace
from datetime import date

import pytest

from curvework.cli import main
from curvework_records.store import RunStore
from flows import deployed
from flows.scheduling.config import read_config
from flows.scheduling.refresh import require_fresh
from panels.errors import CurveworkError
from panels.samples import sample_curve, sample_futures
from panels.store import PanelStore
from panels.workspace import Workspace
from tests.support import store, working_in

JOB = '[jobs.premium]\nstudy = "acm"\npanel = "sample"\n'
CURVE = sample_curve(start="2016-01-01").between(None, "2024-09-20")


def declared(home, text):
    (home / "curvework.toml").write_text(JOB + text)
    return read_config(Workspace(home))


def test_the_us_curve_may_be_eleven_days_old_on_a_tuesday_morning_and_a_file_may_not(home):
    store(home, CURVE)
    job, tuesday = declared(home, 'source = "us-curve"').jobs["premium"], date(2024, 10, 1)
    assert require_fresh(job.job, tuesday, None, Workspace(home), job.lag_days) == CURVE.last_date
    with pytest.raises(CurveworkError, match="11 days before"):
        require_fresh(job.job, tuesday, None, Workspace(home))
    (warning,) = declared(home, 'source = "us-curve"\nmax_age_days = 7').warnings()
    assert "Remove that line" in warning


def test_a_quote_deleted_on_a_suspect_date_leaves_the_panel_once(tmp_path):
    panel, panels = sample_futures(start="2024-01-02"), PanelStore(tmp_path)
    panels.add("carbon", panel)
    repaired = replace(panel, frame=panel.frame.iloc[:-1])
    assert not panels.add("carbon", repaired).changed
    updates = [panels.add("carbon", repaired, withdrawn=[panel.last_date]) for _ in range(2)]
    assert [update.changed for update in updates] == [True, False]
    assert panels.load("carbon").digest() == repaired.digest()


def test_status_finds_stale_data_and_a_serve_that_is_not_running(home, capsys):
    store(home, CURVE)
    declared(home, 'schedule = { cron = "0 7 1 * *" }')
    assert main(["status"]) == 1
    shown = capsys.readouterr().out
    assert "Stale data: the last quote of panel sample is from 2024-09-20" in shown
    assert "curvework serve is not running" in shown


@pytest.mark.slow
def test_a_month_whose_end_is_not_out_yet_is_not_taken_as_complete(new_home, prefect_api):
    home = new_home(CURVE)
    options = "options = { test_start = 2024-07-01, bootstrap = 0 }"
    job = declared(home, f"lag_days = 11\nkeep = 1\n{options}").jobs["premium"].job
    with working_in(home, prefect_api):
        deployed.acm_job(**job.model_dump(mode="json"), as_of="2024-10-01")
    (record,) = RunStore(Workspace(home).runs).records()
    assert (record.as_of, record.publication) == (CURVE.last_date, "published")
    assert "for August 2024" in record.figures[0].text
    assert "only up to 2024-09-20" in " ".join(record.warnings)
