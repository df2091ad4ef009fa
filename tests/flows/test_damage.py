"""A damaged file costs its own run and no other, and a warning names it."""

import json
import shutil
from contextlib import nullcontext
from uuid import uuid4

import pandas as pd
import pytest

import curvework
from curvework.cli import main
from curvework_records.store import RunStore
from flows.scheduling.progress import Entry, Progress
from panels.errors import CurveworkError, InputError
from panels.workspace import Workspace
from tests.support import small_panel

pytestmark = pytest.mark.slow

SMALL = {"test_start": "2024-09-01", "bootstrap": 0}


def cut_short(path):
    path.write_bytes(path.read_bytes()[:100])


def with_other_numbers(path):
    pd.read_parquet(path).assign(forecast=0.5).to_parquet(path)


def edited(**changes):
    return lambda path: path.write_text(json.dumps(json.loads(path.read_bytes()) | changes))


DAMAGE = {
    "record cut short": ("run.json", cut_short),
    "record empty": ("run.json", lambda path: path.write_bytes(b"")),
    "record not text": ("run.json", lambda path: path.write_bytes(bytes(range(128, 256)))),
    "record a list": ("run.json", lambda path: path.write_text("[]")),
    "record without a time zone": ("run.json", edited(started="2025-01-01T00:00:00")),
    "record of another run": ("run.json", edited(id="other")),
    "record of a later format": ("run.json", edited(format_version=99)),
    "forecasts cut short": ("tables/latest_forecast.parquet", cut_short),
    "forecasts changed": ("tables/latest_forecast.parquet", with_other_numbers),
    "table cut short": ("tables/vintages.parquet", cut_short),
    "table deleted": ("tables/term_premia.parquet", lambda path: path.unlink()),
    "fit cut short": ("fits/acm.fit", cut_short),
}


@pytest.fixture(scope="module")
def history(new_home, run_in):
    home = new_home(small_panel("acm"))
    return home, [run_in(home, "acm", end=end, **SMALL) for end in ("2024-10-31", "2024-11-29")]


@pytest.fixture
def damaged(history, tmp_path, monkeypatch):
    """Gives a workspace whose second run has this damage, and the damaged file."""

    def make(how):
        home = shutil.copytree(history[0], tmp_path / "workspace")
        monkeypatch.setenv("CURVEWORK_HOME", str(home))
        part, damage = DAMAGE[how]
        path = home / "data" / "runs" / history[1][1].record.id / part
        damage(path)
        return home, path

    return make


@pytest.mark.parametrize("how", DAMAGE)
def test_only_whoever_asks_for_the_damaged_run_gets_an_error(how, history, damaged, capsys):
    (home, path), (october, november) = damaged(how), (run.record for run in history[1])
    assert main(["report", november.id]) == 2
    assert str(path) in capsys.readouterr().err.splitlines()[-1]
    assert main(["report", october.id]) == 0
    assert "October 2024" in capsys.readouterr().out

    runs = RunStore(Workspace(home).runs)
    assert runs.load_nearest(november.job, "acm", november.as_of).record.id == october.id
    (warning,) = runs.warnings
    assert str(path) in warning


@pytest.mark.parametrize("how", ["record cut short", "forecasts changed"])
def test_the_next_run_completes_is_logged_and_follows_the_run_before(how, history, damaged, run_in):
    (home, path), october = damaged(how), history[1][0].record
    with pytest.warns(UserWarning, match="left out") if "record" in how else nullcontext():
        run = run_in(home, "acm", **SMALL)
    assert (run.record.status, run.record.previous_run) == ("completed", october.id)
    assert run.record.mlflow_run_id
    assert str(path) in run.record.warnings[0]
    assert set(run.tables["published_scores"]["run"]) == {october.id}


def test_listings_and_the_latest_run_say_what_they_passed_over(history, damaged, capsys):
    (_, path), october = damaged("record cut short"), history[1][0].record
    for command in ("runs", "report", "sync"):
        assert main([command]) == 0
        assert capsys.readouterr().err.count(str(path)) == 1
    with pytest.warns(UserWarning, match="run.json is damaged"):
        assert curvework.load_run().record.id == october.id
    with pytest.raises(InputError, match=r"run\.json is damaged"):
        curvework.load_run(path.parent.name)


def test_a_damaged_run_that_awaits_logging_holds_up_no_other(history, damaged, capsys):
    home, path = damaged("table cut short")
    for record in home.glob("data/runs/*/run.json"):
        edited(mlflow_run_id=None)(record)
    assert main(["sync"]) == 0
    printed = capsys.readouterr()
    assert (printed.out, str(path) in printed.err) == ("Runs logged: 1\n", True)


def test_a_report_outlives_the_run_that_it_was_compared_with(history, damaged, capsys):
    home, _ = damaged("fit cut short")
    october, november = (home / "data" / "runs" / run.record.id for run in history[1])
    shutil.copy(history[0] / november.relative_to(home) / "fits/acm.fit", november / "fits")
    cut_short(october / "tables" / "refits.parquet")
    assert main(["report"]) == 0
    printed = capsys.readouterr()
    assert "November 2024" in printed.out
    assert f"{october}/tables/refits.parquet is damaged" in printed.err


def test_a_damaged_ledger_is_set_aside_with_a_warning(home):
    progress = Progress(Workspace(home), "premium")
    progress.write(Entry(deployment=uuid4(), through="2025-01-01T00:00:00Z"))
    assert progress.set_aside_if_damaged() is None
    progress.path.write_text('{"deployment": ')
    with pytest.raises(CurveworkError, match=r"premium\.json is damaged\. Restart"):
        progress.read()
    assert "curvework trigger premium --as-of" in progress.set_aside_if_damaged()
    assert progress.read() is None
    assert progress.path.with_suffix(".damaged").read_text() == '{"deployment": '
