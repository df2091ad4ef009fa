"""The connection to MLflow: the server that the user names, or a store in the workspace."""

import logging
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import FileLock

from panels.atomic import write_atomically
from panels.workspace import Workspace, sqlite_url
from tasks.environment import keep_local

if TYPE_CHECKING:
    from mlflow import MlflowClient

_PATH_COLUMNS = {
    "experiments": ["artifact_location"],
    "runs": ["artifact_uri"],
    "logged_models": ["artifact_location"],
    "model_versions": ["source", "storage_location"],
}


def configured_uri() -> str | None:
    return os.environ.get("MLFLOW_TRACKING_URI") or None


def embedded_uri(workspace: Workspace) -> str:
    return sqlite_url(workspace.mlruns / "mlflow.db")


def artifact_root(workspace: Workspace) -> str:
    return (workspace.mlruns / "artifacts").as_uri()


@contextmanager
def connect(workspace: Workspace) -> Iterator["MlflowClient"]:
    """A client, for one process of the workspace at a time."""
    keep_local()
    from mlflow import MlflowClient

    logging.getLogger("mlflow").setLevel(logging.ERROR)
    logging.getLogger("alembic").setLevel(logging.ERROR)
    workspace.mlruns.mkdir(parents=True, exist_ok=True)
    with FileLock(workspace.mlruns / ".lock"):
        uri = configured_uri() or _prepare_embedded(workspace)
        yield MlflowClient(uri, registry_uri=os.environ.get("MLFLOW_REGISTRY_URI") or uri)


def warm_up(workspace: Workspace) -> None:
    """Import MLflow and open its store ahead of need. A fault is reported when a run is logged."""
    with suppress(Exception), connect(workspace):
        pass


def _prepare_embedded(workspace: Workspace) -> str:
    database, marker = workspace.mlruns / "mlflow.db", workspace.mlruns / "artifact-root.txt"
    root = artifact_root(workspace)
    if not database.exists():
        _create(database, root)
    previous = marker.read_text(encoding="utf-8") if marker.exists() else None
    if previous != root:
        if previous:
            _move_artifacts(database, previous, root)
        write_atomically(marker, root.encode())
    return embedded_uri(workspace)


def _create(database: Path, root: str) -> None:
    """Build the schema aside: MLflow cannot open a database whose creation was interrupted."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    for leftover in database.parent.glob(".new-*"):
        leftover.unlink()
    new = database.with_name(f".new-{os.urandom(4).hex()}.db")
    SqlAlchemyStore(sqlite_url(new), root).engine.dispose()  # type: ignore[no-untyped-call]
    new.replace(database)


def _move_artifacts(database: Path, old: str, new: str) -> None:
    """MLflow keeps absolute artifact paths; point them at the workspace's present place."""
    with closing(sqlite3.connect(database, timeout=60)) as connection, connection:
        for table, columns in _PATH_COLUMNS.items():
            for column in columns:
                connection.execute(
                    f"UPDATE {table} SET {column} = :new || substr({column}, :length + 1) "
                    f"WHERE substr({column}, 1, :length) = :old",
                    {"old": old, "new": new, "length": len(old)},
                )
