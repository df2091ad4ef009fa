"""The short cuts to the embedded databases give what the libraries' own ways give."""

import sqlite3
from contextlib import closing

import pytest
from mlflow import MlflowClient

from flows.servers.connection import HEALTH, database, local_server
from panels.workspace import Workspace
from tasks import blanks
from tasks.tracking import embedded
from tasks.tracking.children import Child, log_children
from tasks.tracking.connection import artifact_root, connect, warm_up


def schema(path):
    with closing(sqlite3.connect(path)) as connection:
        return sorted(connection.execute("SELECT type, name, tbl_name FROM sqlite_master"))


@pytest.fixture
def no_blanks(tmp_path, monkeypatch):
    monkeypatch.setattr(blanks, "FOLDER", tmp_path / "blanks")
    return tmp_path / "blanks"


def test_a_second_store_is_a_copy_that_keeps_its_artifacts_in_its_own_workspace(
    tmp_path, no_blanks
):
    first, second = Workspace(tmp_path / "first"), Workspace(tmp_path / "second")
    with connect(first) as client:
        client.create_experiment("private")
    (blank,) = no_blanks.iterdir()
    assert b"private" not in blank.read_bytes()
    assert str(tmp_path).encode() not in blank.read_bytes()
    with connect(second) as client:
        (default,) = client.search_experiments()
    assert default.artifact_location == f"{artifact_root(second)}/0"
    assert (
        default.creation_time
        == MlflowClient(f"sqlite:///{embedded.database(first)}").get_experiment("0").creation_time
    )
    assert schema(embedded.database(second)) == schema(embedded.database(first))


def test_a_damaged_blank_is_replaced_and_one_that_cannot_be_kept_is_done_without(
    tmp_path, no_blanks
):
    no_blanks.write_text("A file, where the folder should be.")
    with connect(Workspace(tmp_path / "first")) as client:
        assert len(client.search_experiments()) == 1
    no_blanks.unlink()
    no_blanks.mkdir()
    blanks.Blank("mlflow").path.write_bytes(b"SQLite format 3\0" + bytes(4000))
    second = Workspace(tmp_path / "second")
    warm_up(second)
    assert blanks.Blank("mlflow").has_schema_of(embedded.database(second))


@pytest.mark.slow
def test_prefect_s_blank_has_the_schema_that_its_migrations_make(tmp_path):
    """An empty file is no new database, so Prefect builds it. The blank must hold no secret."""
    copied, migrated = Workspace(tmp_path / "copied"), Workspace(tmp_path / "migrated")
    migrated.prefect.mkdir(parents=True)
    database(migrated).touch()
    for workspace in (migrated, copied):
        with local_server(workspace, "run") as server:
            server.wait_until_healthy(HEALTH)
    assert schema(database(copied)) == schema(database(migrated))
    address = f"{blanks.Blank('prefect').path.as_uri()}?immutable=1"
    with closing(sqlite3.connect(address, uri=True)) as blank:
        assert not blank.execute("SELECT * FROM configuration").fetchall()


def test_children_written_in_bulk_read_as_those_that_mlflow_wrote(tmp_path, monkeypatch):
    points = [("rmse (bp)", 0.1 * step, 5000 - step, step) for step in (3, 0, 1200, 7)]
    points += [("rmse (bp)", float("nan"), 9, 2000), ("b", 2.0, 1, 0), ("b", -1.0, 1, 0)] * 2
    params = {"factors": [1, 2], "long": "x" * 7000, "panel": "O'Neil; DROP TABLE runs"}
    children = [
        Child("first", 20, "FINISHED", {"curvework.model": "a"}, params, points),
        Child("second", 10, "FAILED", {}, {}, [("b", 7.0, 0, 0)]),
    ]

    def read_back(workspace):
        with connect(workspace) as client:
            parent = client.create_run("0", 0, run_name="parent").info.run_id
            log_children(client, parent, children, workspace)
            found = []
            for run in client.search_runs(["0"], f"tags.mlflow.parentRunId = '{parent}'"):
                run_id, shown = run.info.run_id, run.to_dictionary()
                assert shown["info"].pop("end_time") > 1e12
                assert shown["info"].pop("artifact_uri").endswith(f"/0/{run_id}/artifacts")
                del shown["info"]["run_id"], shown["data"]["tags"]["mlflow.parentRunId"]
                for name in run.data.metrics:
                    history = client.get_metric_history(run_id, name)
                    shown[name] = [(p.step, p.timestamp, p.value) for p in history]
                found.append(shown)
        return found

    with monkeypatch.context() as patch:
        patch.setattr("tasks.tracking.children.log_values", None)  # No falling back.
        bulk = read_back(Workspace(tmp_path / "bulk"))
    other = Workspace(tmp_path / "other")
    warm_up(other)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{embedded.database(other)}")
    assert bulk == read_back(other)
    assert [run["data"]["metrics"] for run in bulk] == [{"rmse _bp_": 120.0, "b": 2.0}, {"b": 7.0}]
    assert len(bulk[0]["rmse _bp_"]) == 4
