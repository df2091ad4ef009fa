"""Holds, decisions, pruning and repairs, as the commands show them and as MLflow has them."""

import getpass
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import mlflow
import pandas as pd
import pytest

import curvework
from benchmarks import faults
from curvework.cli import main
from curvework_records.store import RunStore
from panels.samples import sample_curve
from panels.store import PanelStore
from panels.workspace import Workspace
from tests.support import curvework as installed
from tests.support import snapshot, store, working_in

pytestmark = pytest.mark.slow

CURVE = sample_curve(start="2016-01-01")
OPTIONS = {"test_start": "2024-08-01", "bootstrap": 0, "horizons": "1", "job": "premium"}
DAYS = ("2024-09-27", "2024-09-30", "2024-10-30", "2024-10-31", "2024-11-01")


@pytest.fixture(scope="module")
def _history(new_home, run_in):
    """A daily job's published runs, each on its own version of the panel; then a held one."""
    home, ids = new_home(CURVE.between(None, "2024-08-30")), []
    for day in DAYS:
        store(home, CURVE.between(None, day))
        ids.append(run_in(home, "acm", **OPTIONS).record.id)
    store(home, faults.last_quote_100_bp_off(CURVE.between(None, "2024-11-29")))
    with pytest.warns(UserWarning, match="held.*2024-11-29 is suspect"):
        return home, [*ids, run_in(home, "acm", **OPTIONS).record.id]


class Desk:
    def __init__(self, home, ids, api, capsys):
        self.home, self.ids, self._api, self._capsys = home, ids, api, capsys
        self.runs = RunStore(Workspace(home).runs)

    def __call__(self, *arguments, status=0):
        with working_in(self.home, self._api):
            assert main(arguments) == status, self._capsys.readouterr().err
        printed = self._capsys.readouterr()
        return json.loads(printed.out) if "--json" in arguments else printed.out + printed.err

    @property
    def tracking(self):
        return mlflow.MlflowClient(f"sqlite:///{self.home}/mlruns/mlflow.db")

    @property
    def current(self):
        """The same run, wherever one asks."""
        alias = self.tracking.get_model_version_by_alias("premium", "current").tags["run"]
        assert self.runs.find("premium@current").id == alias
        return alias


@pytest.fixture
def desk(_history, tmp_path, prefect_api, capsys):
    home = shutil.copytree(_history[0], tmp_path / "desk")
    return Desk(home, _history[1], prefect_api, capsys)


def test_a_held_run_is_stored_and_tracked_and_repaired_data_publish_by_themselves(desk, run_in):
    *_, before, held = desk.ids
    shown = desk("report", held, "--json")
    assert (shown["publication"], desk.current) == ("held", before)
    assert (
        desk.tracking.get_run(shown["mlflow_run_id"]).data.tags["curvework.publication"] == "held"
    )
    assert "This run is held" in Path(shown["report"]).read_text()
    found = desk("status", "--json", status=1)
    assert (found["healthy"], found["jobs"][0]["published_run"]) == (False, before)

    store(desk.home, CURVE)
    run = run_in(desk.home, "acm", **OPTIONS)
    assert (run.record.publication, run.record.previous_run) == ("published", before)
    assert desk.current == run.record.id
    assert set(run.tables["published_scores"]["run"]) <= set(desk.ids[:-1])
    assert "All is well" in desk("status")


def test_approve_publishes_and_retract_restores_the_run_before(desk, run_in):
    *_, before, held = desk.ids
    assert "--why" in desk("approve", held, status=2)
    assert "published already" in desk("approve", before, "--why=x", status=2)
    approved = desk("approve", "premium", "--why=The jump is <real>", "--json")
    assert (approved["publication"], desk.current) == ("published", held)
    (decision,) = approved["decisions"]
    assert (decision["who"], decision["why"]) == (getpass.getuser(), "The jump is <real>")
    assert "The jump is &lt;real&gt;" in Path(approved["report"]).read_text()
    assert held in set(desk.runs.published_forecasts("premium", "acm", CURVE.last_date)["run"])

    # In a process of its own: this one's MLflow remembers where the copied runs' files were.
    retraction = ("retract", "premium@current", "--why=It was a typo", "--who=desk")
    assert before in installed(*retraction, home=desk.home).stdout
    assert desk.current == desk("report", "premium", "--json")["run_id"] == before
    assert held not in set(desk.runs.published_forecasts("premium", "acm", CURVE.last_date)["run"])
    tags = desk.tracking.get_run(approved["mlflow_run_id"]).data.tags
    assert [tags[f"curvework.{n}"] for n in ("publication", "decided_by")] == ["retracted", "desk"]
    copy = desk.tracking.download_artifacts(approved["mlflow_run_id"], "report.html", desk.home)
    assert "Retracted by desk" in Path(copy).read_text()
    assert desk.runs.report_path(held).stat().st_nlink == 2
    assert "retracted" in " ".join(desk("repeat", held, "--json")["holds"])


def test_a_decision_made_while_mlflow_is_down_reaches_it_later(desk, monkeypatch):
    *_, earlier, last, _ = desk.ids
    with monkeypatch.context() as patch:
        patch.setenv("MLFLOW_TRACKING_URI", "unreachable://")
        assert "has not moved yet" in desk("retract", last, "--why=x")
    desk("sync")
    assert desk.current == earlier


def test_a_bad_run_of_the_first_release_is_no_yardstick_for_its_repair(desk, run_in):
    path = desk.runs.record_path(desk.ids[-1])
    added = ("publication", "holds", "figures", "suspect_quotes", "implausible")
    path.write_text(
        json.dumps({k: v for k, v in json.loads(path.read_text()).items() if k not in added})
    )
    assert desk.runs.find("premium@current").id == desk.ids[-1]
    PanelStore(Workspace(desk.home).panels).add("sample", CURVE.between(None, "2024-11-29"))
    assert run_in(desk.home, "acm", **OPTIONS).record.id == desk.current


def test_neither_a_repeat_nor_a_mistyped_end_date_takes_the_place_of_later_work(desk, run_in):
    store(desk.home, CURVE)
    mistyped = run_in(desk.home, "acm", **OPTIONS, end="2099-12-31").record
    other = run_in(desk.home, "acm", **OPTIONS, factors=3).record
    assert (desk.current, "has been checked" in other.cautions[0]) == (other.id, True)
    repeated = desk("repeat", mistyped.id, "--json")
    assert desk.current == other.id
    assert f"not the job's current run: {other.id}" in repeated["warnings"][0]
    desk.runs.record_path(repeated["run_id"]).write_text("{")
    assert "may be an older run" in desk("status", status=1)


def test_an_approved_run_stays_the_yardstick_and_its_approval_outlives_it(desk, run_in):
    desk("approve", desk.ids[-1], "--why=real")
    approved = faults.last_quote_100_bp_off(CURVE.between(None, "2024-11-29"))
    store(desk.home, faults.history_shifted_50_bp(approved))
    with pytest.warns(UserWarning, match="revised since the run as of 2024-11-29"):
        run_in(desk.home, "acm", **OPTIONS)
    store(desk.home, approved)
    for _ in range(2):
        run_in(desk.home, "acm", **OPTIONS)
    assert desk.ids[-1] in desk("prune", "--keep=1", "--json")["removed"]
    assert run_in(desk.home, "acm", **OPTIONS).record.holds == []


def test_prune_removes_only_what_no_kept_run_needs(desk):
    desk("sync")
    forecasts = desk.runs.published_forecasts("premium", "acm", CURVE.last_date)
    gone, untouched = [desk.ids[0], desk.ids[2]], snapshot(desk.home / "data")
    logged = [desk.runs.record(run).mlflow_run_id for run in gone]
    assert desk("prune", "--keep=1", "--dry-run", "--json")["removed"] == gone
    assert snapshot(desk.home / "data") == untouched
    assert desk("prune", "--keep=1", "--json")["removed"] == gone
    assert {path.name for path in desk.runs.folder.iterdir()} == set(desk.ids) - set(gone)
    panels = PanelStore(Workspace(desk.home).panels)
    assert [version.number for version in panels.versions("sample")] == [1, 3, 5, 6, 7]
    assert len(list(panels.folder.glob("_used/*"))) == 4
    assert len(desk.tracking.search_model_versions("name = 'premium'")) == 4
    assert not [run for run in logged if list(desk.home.glob(f"mlruns/artifacts/*/{run}/*/*"))]
    after = desk.runs.published_forecasts("premium", "acm", CURVE.last_date)
    pd.testing.assert_frame_equal(after, forecasts)
    assert "was pruned" in desk("report", gone[0], status=2)
    repeated = desk("repeat", desk.ids[1], "--json")
    assert (repeated["publication"], repeated["refits"]["computed"]) == ("published", 0)
    assert desk.current == desk.ids[-2]


def test_a_runs_long_tables_are_stored_once_and_its_fit_still_loads_whole(desk, tmp_path):
    (path,) = desk.runs.fit_paths(desk.ids[0]).values()
    daily = pd.read_parquet(desk.runs.table_paths(desk.ids[0])["daily_premia"])
    pd.testing.assert_frame_equal(curvework.load(path).tables["daily_premia"], daily)
    apart = curvework.load(shutil.copy(path, tmp_path))
    assert ("daily_premia" in apart.tables, "run's folder" in apart.notes[-1]) == (False, True)


def test_damaged_databases_are_named_set_aside_rebuilt_and_pruned(desk):
    workspace = Workspace(desk.home)
    workspace.prefect.mkdir(exist_ok=True)
    desk("sync")  # Like `serve`, this process has the store open from before the damage.
    for path in (workspace.mlruns / "mlflow.db", workspace.prefect / "prefect.db"):
        path.write_bytes(b"no database" * 999)
    assert "curvework repair" in installed("sync", home=desk.home).stderr
    repaired = installed("repair", home=desk.home)
    assert repaired.returncode == 0, repaired.stderr
    assert len(list(desk.home.rglob("damaged-*/*.db"))) == 2
    assert desk.current == desk.ids[-2]
    assert len(desk.tracking.search_model_versions("name = 'premium'")) == len(desk.ids)

    def in_prefect():
        with closing(sqlite3.connect(workspace.prefect / "prefect.db")) as database:
            return dict(
                database.execute("SELECT name, id FROM flow_run WHERE state_type = 'COMPLETED'")
            )

    assert in_prefect().keys() == set(desk.ids)
    assert {desk.runs.record(run).prefect_run_id for run in desk.ids} == set(in_prefect().values())
    removed = desk("prune", "--keep=1", "--json")["removed"]
    assert in_prefect().keys() == set(desk.ids) - set(removed)
    assert len(in_prefect()) == 4


def test_the_store_of_an_older_mlflow_is_backed_up_and_migrated(desk):
    from alembic import command
    from mlflow.store.db.utils import _get_alembic_config

    database = desk.home / "mlruns" / "mlflow.db"
    command.downgrade(_get_alembic_config(f"sqlite:///{database}"), "-2")
    assert installed("sync", home=desk.home).returncode == 0
    assert desk.current == desk.ids[-2]
    (backup,) = database.parent.glob("mlflow-*.backup.db")
    with closing(sqlite3.connect(backup)) as old:
        assert old.execute("SELECT count(*) FROM model_versions").fetchone() == (len(desk.ids),)
