"""The workspace's two SQLite files, which hold only copies of what the runs' folders have."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

REPAIR = "Run curvework repair, which sets it aside and rebuilds it from the stored runs."


def is_damaged(database: Path) -> bool:
    """A file that is absent, busy or on a full disk is not damaged."""
    if not database.exists():
        return False
    try:
        with closing(sqlite3.connect(database, timeout=60)) as connection:
            if connection.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                return True
            return not connection.execute("SELECT * FROM alembic_version").fetchall()
    except sqlite3.DatabaseError as error:
        faults = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
        return error.sqlite_errorcode & 0xFF in faults
    except UnicodeDecodeError:
        return True


def set_aside(database: Path, *others: Path) -> Path:
    """Move the database, its journals and `others` to a new folder beside it."""
    folder = database.with_name(f"damaged-{datetime.now(UTC):%Y%m%d-%H%M%S}")
    folder.mkdir(exist_ok=True)
    for path in (*others, *database.parent.glob(f"{database.name}-*"), database):
        if path.exists():
            path.rename(folder / path.name)
    return folder
