"""What a daily ACM job with the default options adds to the disk, and what `prune` leaves.

python -m benchmarks.disk [MARKET [RUNS]]

The runs are real. Five years are worked out from them: 1,826 runs, of which `prune` keeps each
month's last and 30 days, and 2% more for held ones.
"""

import os
import sqlite3
import sys
import tempfile
from contextlib import closing
from datetime import timedelta
from pathlib import Path

from benchmarks.markets import market
from flows import launch
from flows.planning import plan_run
from flows.scheduling.retention import prune_workspace
from flows.studies.acm import ACM, AcmJob
from panels.store import PanelStore
from panels.workspace import Workspace

_RUNS = 1826
_KEPT = 60 + 30 + 0.02 * _RUNS


def megabytes(folder):
    """As `du` counts them, but for SQLite's journals, which do not grow."""
    for database in folder.rglob("prefect.db"):
        with closing(sqlite3.connect(database, timeout=60)) as connection:
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    paths = (path for path in folder.rglob("*") if not path.name.endswith(("-wal", "-shm")))
    blocks = {found.st_ino: found.st_blocks for found in map(Path.stat, paths)}
    return sum(blocks.values()) * 512 / 1e6


def age_events(workspace):
    """Prefect keeps its events for a week, and these runs all took place just now."""
    with closing(sqlite3.connect(workspace.prefect / "prefect.db")) as connection, connection:
        for table in ("events", "event_resources"):
            connection.execute(f"UPDATE {table} SET occurred = datetime(occurred, '-8 days')")


def main(name="colombia_nelson_siegel_daily", runs="10"):
    panel = market(name)
    month = panel.between(None, panel.last_date.replace(day=1) - timedelta(days=1))
    days = month.dates[-int(runs) - 1 : -1].date
    with tempfile.TemporaryDirectory() as home:
        os.environ["CURVEWORK_HOME"], workspace, sizes = home, Workspace(Path(home)), []
        for some in (days[:2], days[2:]):
            with launch.engine():
                for day in some:
                    PanelStore(workspace.panels).add("curve", panel.between(None, day))
                    launch.start(plan_run(ACM, AcmJob(panel="curve", job="daily"), workspace))
            sizes.append(megabytes(workspace.root))
            age_events(workspace)
            removed = prune_workspace(workspace, None, 1, dry_run=False).removed
            sizes.append(megabytes(workspace.root))
    added, left = ((size - sizes[1]) / len(removed) for size in sizes[2:])
    print(f"A run adds {added:.1f} MB, and leaves {left:z.3f} MB when it is pruned.")
    total = sizes[1] + _KEPT * added + (_RUNS - _KEPT) * max(left, 0)
    print(f"Five years: {_RUNS * added / 1e3:.1f} GB, or {total / 1e3:.2f} GB when pruned.")


if __name__ == "__main__":
    main(*sys.argv[1:])
