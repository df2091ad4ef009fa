"""Take pruned runs out of the embedded Prefect database, which need not have a server up."""

import sqlite3
from collections.abc import Collection
from contextlib import closing

from flows.servers.connection import damage, database
from panels.workspace import Workspace

_WITH_SUBFLOWS = """
    SELECT :id UNION SELECT flow_run.id FROM flow_run
    JOIN task_run ON task_run.id = flow_run.parent_task_run_id WHERE task_run.flow_run_id = :id
"""
# Prefect's own period, which it enforces only while a server is up.
_EVENTS_LAST = "-7 days"


def forget(workspace: Workspace, flow_runs: Collection[str], *, shrink: bool) -> str | None:
    """What went wrong, if anything. shrink: also give the free pages back to the disk."""
    path = database(workspace)
    if not path.exists() or not (flow_runs or shrink):
        return None
    try:
        with closing(sqlite3.connect(path, timeout=60)) as connection:
            connection.execute("PRAGMA foreign_keys = ON")
            with connection:
                ids = [
                    r for id in flow_runs for r in connection.execute(_WITH_SUBFLOWS, {"id": id})
                ]
                connection.executemany("DELETE FROM log WHERE flow_run_id = ?", ids)
                connection.executemany("DELETE FROM flow_run WHERE id = ?", ids)
                for table in ("event_resources", "events"):
                    old = f"DELETE FROM {table} WHERE occurred < datetime('now', ?)"
                    connection.execute(old, [_EVENTS_LAST])
            if shrink:
                connection.execute("VACUUM")
                connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    except sqlite3.Error as error:
        return damage(workspace) or f"Prefect's database still has the pruned runs ({error})."
    return None
