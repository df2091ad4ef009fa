"""Empty databases of Prefect and MLflow, kept beside the bytecode of the installation.

Each library builds a new database by running every migration that it ever had, which takes
seconds. That is done once for each version, and later databases are copies.
"""

import sqlite3
from contextlib import closing, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from panels.atomic import write_atomically
from tasks.databases import is_damaged

FOLDER = Path(__file__).parent / "__pycache__"


@dataclass(frozen=True)
class Blank:
    library: str

    @property
    def path(self) -> Path:
        return FOLDER / f"{self.library}-{version(self.library)}.db"

    def copy_to(self, database: Path) -> bool:
        """False if there is none to copy."""
        try:
            content = self.path.read_bytes()
        except OSError:
            return False
        write_atomically(database, content)
        if is_damaged(database):
            database.unlink()
        return database.exists()

    def keep(self, database: Path) -> None:
        """`database` must be new. An installation that cannot be written to keeps none."""
        with suppress(OSError), closing(sqlite3.connect(database)) as connection:
            write_atomically(self.path, connection.serialize())

    def has_schema_of(self, database: Path) -> bool:
        """If so, `database` needs no migration, and the library need not be asked."""
        try:
            return _revision(self.path, "immutable=1") == _revision(database, "mode=rw")
        except (sqlite3.Error, UnicodeDecodeError):
            return False


def _revision(database: Path, access: str) -> list[tuple[str]]:
    address = f"{database.absolute().as_uri()}?{access}"
    with closing(sqlite3.connect(address, timeout=60, uri=True)) as connection:
        return connection.execute("SELECT version_num FROM alembic_version").fetchall()
