"""Whatever interrupts a run, the same command finishes it with the same tables."""

import json
import multiprocessing
import os
import shutil
import signal
import socket
import sqlite3
import subprocess
from contextlib import closing, redirect_stderr
from dataclasses import replace
from functools import partial

import psutil
import pytest
from mlflow import MlflowClient

from curvework.cli import main
from panels.workspace import Workspace
from tasks.tracking.connection import embedded_uri
from tests.support import (
    BIN,
    assert_same_tables,
    environment,
    eventually,
    read_tables,
    run_arguments,
    small_panel,
    working_in,
    write_curve,
)

pytestmark = pytest.mark.slow


def mlflow_statuses(home):
    with closing(sqlite3.connect(home / "mlruns" / "mlflow.db", timeout=60)) as database:
        return [status for (status,) in database.execute("SELECT status FROM runs")]


def mentions(log, word):
    return word in log.read_text()


def run_logged(arguments, home, api, log):
    with log.open("w") as output, redirect_stderr(output), working_in(home, api):
        main(arguments)


def test_a_run_killed_at_several_points_is_finished_by_the_same_command(
    undisturbed, new_home, prefect_api, command_in
):
    home, arguments = new_home(small_panel("cascade")), run_arguments("cascade")
    points = {
        "Refit": lambda: any(home.glob("data/refits/*/*.fit")),
        "Store": lambda: any(home.glob("data/runs/*/tables/*")),
        "Track": lambda: any(home.glob("mlruns/mlflow.db")) and "RUNNING" in mlflow_statuses(home),
    }
    # Each victim is a process of its own, but the libraries are imported only once.
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(
        ["flows.stages", "estimators.cascade.model", "mlflow.store.tracking.sqlalchemy_store"]
    )
    for stage, reached in points.items():
        log = home / f"{stage}.log"
        log.touch()
        victim = processes.Process(target=run_logged, args=(arguments, home, prefect_api, log))
        victim.start()
        try:
            eventually(partial(mentions, log, stage), f"{stage} begins", every=0.02)
            eventually(reached, f"{stage} has written something", every=0.002)
        finally:
            victim.kill()
            victim.join()
        assert victim.exitcode == -signal.SIGKILL

    status, finished, _ = command_in(home, arguments)
    assert (status, finished["refits"]["computed"]) == (0, 0)
    assert_same_tables(read_tables(finished), undisturbed("cascade")[1].tables)
    assert "RUNNING" not in mlflow_statuses(home)


def test_two_runs_share_a_new_workspace_and_leave_no_server_behind(undisturbed, tmp_path):
    """Nothing is configured here, so both create the embedded Prefect and MLflow at once."""
    home = tmp_path / "new? 100%41 #1"
    shutil.copytree(undisturbed("acm")[0] / "data" / "panels", home / "data" / "panels")
    (home / "tasks.py").write_text("raise SystemExit('the tasks.py of the user was imported')")
    settings = environment(home)
    del settings["PREFECT_HOME"]
    pair = [
        subprocess.Popen(
            [BIN / "curvework", *run_arguments("acm")],
            cwd=home,
            env=settings,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        for _ in range(2)
    ]
    for process in pair:
        output, progress = process.communicate()
        assert process.returncode == 0, progress
        assert len(progress.splitlines()) < 40
        assert_same_tables(read_tables(json.loads(output)), undisturbed("acm")[1].tables)
    assert mlflow_statuses(home) == ["FINISHED"] * 4
    with closing(sqlite3.connect(home / "data" / "prefect" / "prefect.db")) as database:
        tracked = database.execute("SELECT state_type FROM task_run WHERE name LIKE 'track%'")
        assert tracked.fetchall() == [("COMPLETED",)] * 2
    assert not [p for p in psutil.process_iter(["cwd"]) if str(home) in (p.info["cwd"] or "")]


def test_results_wait_for_a_tracking_server_that_is_down(copy_of, run_in, monkeypatch):
    home = copy_of("acm")
    with socket.socket() as closed, monkeypatch.context() as patch:
        closed.bind(("127.0.0.1", 0))
        patch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{closed.getsockname()[1]}")
        patch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
        run = run_in(home, "acm")
    assert (run.record.status, run.record.mlflow_run_id) == ("completed", None)
    assert len(mlflow_statuses(home)) == 2

    monkeypatch.setenv("CURVEWORK_HOME", str(home))
    assert (main(["sync"]), main(["sync"])) == (0, 0)
    assert mlflow_statuses(home) == ["FINISHED"] * 4


def test_a_moved_workspace_keeps_its_artifacts_and_its_model_predicts_in_another_process(
    new_home, run_in, tmp_path, monkeypatch
):
    panel = small_panel("acm")
    home = new_home(panel)
    run = run_in(home, "acm", job="premium")
    moved = home.rename(tmp_path / "año 2?a=1&b #3 %41 [x]*")
    monkeypatch.setenv("CURVEWORK_HOME", str(moved))
    assert main(["sync"]) == 0
    uri = embedded_uri(Workspace(moved))
    listed = MlflowClient(uri).list_artifacts(run.record.mlflow_run_id)
    assert "report.html" in [artifact.path for artifact in listed]

    write_curve(panel, tmp_path / "curve.csv")
    (tmp_path / "copy").mkdir()  # MLflow takes a path with ?, # or % for an address.
    script = (
        "import mlflow, pandas;"
        "model = mlflow.pyfunc.load_model('models:/premium@current', dst_path='copy');"
        "premia = model.predict(pandas.read_csv('curve.csv'));"
        "print(premia.query('maturity_months == 120')['term_premium'].iloc[-1])"
    )
    settings = {**os.environ, "MLFLOW_TRACKING_URI": uri}
    printed = subprocess.check_output([BIN / "python", "-c", script], cwd=tmp_path, env=settings)
    expected = run.latest["acm"].metrics["term_premium_10y_bp"]
    assert 1e4 * float(printed) == pytest.approx(expected, abs=1e-6)


def test_a_failed_refit_is_recorded_the_others_are_kept_and_the_run_fails(new_home, command_in):
    panel = small_panel("futures")
    frame = panel.frame.drop(panel.frame.loc["2024-06-20":"2024-10-02"].index)
    home = new_home(replace(panel, frame=frame))
    arguments = run_arguments("futures", models="1", window_years="0.25")
    status, summary, messages = command_in(home, arguments)
    assert status == 1
    assert "Traceback" not in messages
    assert summary["refits"] == {"computed": 3, "reused": 0, "failed": 1}
    failed = read_tables(summary)["refits"].query("error != ''").squeeze()
    assert str(failed["refit_date"].date()) == "2024-09-30"
    assert "has no quotes" in failed["error"]
    assert failed["error"] in messages
    assert mlflow_statuses(home) == ["FAILED"] * 2
