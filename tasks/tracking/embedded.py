"""The MLflow store in the workspace: made, moved, and migrated when MLflow is upgraded."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

from panels.atomic import write_atomically
from panels.errors import CurveworkError
from panels.workspace import Workspace, sqlite_url
from tasks.blanks import Blank
from tasks.databases import REPAIR, is_damaged

_BLANK, _BLANK_ROOT = Blank("mlflow"), "blank://artifacts"
_PATH_COLUMNS = {
    "experiments": ["artifact_location"],
    "runs": ["artifact_uri"],
    "logged_models": ["artifact_location"],
    "model_versions": ["source", "storage_location"],
}


def database(workspace: Workspace) -> Path:
    return workspace.mlruns / "mlflow.db"


def damage(workspace: Workspace) -> str | None:
    """What to say if the database is damaged. It reads the whole file."""
    path = database(workspace)
    return f"{path} is damaged. {REPAIR}" if is_damaged(path) else None


def prepare(workspace: Workspace, root: str) -> None:
    """root: where the artifacts are now."""
    path, marker = database(workspace), workspace.mlruns / "artifact-root.txt"
    if not path.exists():
        _create(path, root)
    if not _BLANK.has_schema_of(path):
        _migrate(path)
    previous = marker.read_text(encoding="utf-8") if marker.exists() else None
    if previous != root:
        if previous:
            _move_artifacts(path, previous, root)
        write_atomically(marker, root.encode())


def run_mlflow(*arguments: str) -> None:
    """One of MLflow's own commands."""
    command = [sys.executable, "-P", "-m", "mlflow", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        cause = (done.stderr.strip().splitlines() or ["no reason given"])[-1]
        raise CurveworkError(f"mlflow {arguments[0]} failed: {cause}")


def _create(path: Path, root: str) -> None:
    """Build the schema aside: MLflow cannot open a database whose creation was interrupted."""
    new = _scratch(path)
    if not _BLANK.copy_to(new):
        from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

        SqlAlchemyStore(sqlite_url(new), _BLANK_ROOT).engine.dispose()  # type: ignore[no-untyped-call]
        _BLANK.keep(new)
    _move_artifacts(new, _BLANK_ROOT, root)
    new.replace(path)


def _migrate(path: Path) -> None:
    """A migration is no transaction, so it works on a copy. The original stays as a backup."""
    from alembic.script import ScriptDirectory
    from mlflow.store import db_migrations

    with closing(sqlite3.connect(path, timeout=60)) as old:
        (revision,) = old.execute("SELECT version_num FROM alembic_version").fetchone()
        scripts = ScriptDirectory(str(Path(db_migrations.__file__).parent))
        if revision in scripts.get_heads():
            return
        if revision not in {script.revision for script in scripts.walk_revisions()}:
            raise CurveworkError(f"a later MLflow has written {path}: upgrade MLflow")
        new = _scratch(path)
        with closing(sqlite3.connect(new)) as copy:
            old.backup(copy)
        run_mlflow("db", "upgrade", sqlite_url(new))
        with closing(sqlite3.connect(path.with_name(f"mlflow-{revision}.backup.db"))) as backup:
            old.backup(backup)
    new.replace(path)


def _scratch(path: Path) -> Path:
    for leftover in path.parent.glob(".new-*"):
        leftover.unlink()
    return path.with_name(f".new-{os.urandom(4).hex()}.db")


def _move_artifacts(path: Path, old: str, new: str) -> None:
    """MLflow keeps absolute artifact paths; point them at the workspace's present place."""
    with closing(sqlite3.connect(path, timeout=60)) as connection, connection:
        for table, columns in _PATH_COLUMNS.items():
            for column in columns:
                connection.execute(
                    f"UPDATE {table} SET {column} = :new || substr({column}, :length + 1) "
                    f"WHERE substr({column}, 1, :length) = :old",
                    {"old": old, "new": new, "length": len(old)},
                )
