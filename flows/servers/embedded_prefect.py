"""The embedded Prefect server, as `python -m flows.servers.embedded_prefect PORT ROLE`.

Without arguments it is a `Standby`. It ends when its standard input closes, so it cannot outlive
a parent that was killed.
"""

import asyncio
import gc
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import FileLock

from flows.servers.chores import do_chores_in_spells
from flows.servers.doors import Door
from flows.servers.processes import end_with_parent
from flows.servers.standby import await_orders
from tasks.blanks import Blank

if TYPE_CHECKING:
    from fastapi import FastAPI

# Half of what Prefect loads. It reads its settings as it loads, so it must itself wait for them.
_LIBRARIES = ("docket", "fastapi", "sqlalchemy.ext.asyncio", "uvicorn", "pydantic_settings")


def main(port: int, role: str) -> None:
    end_with_parent()
    home = Path(os.environ["PREFECT_HOME"])
    with FileLock(home / "schema.lock"):
        _migrate(home / "prefect.db")

    import uvicorn
    from prefect.server.api.server import create_app

    from flows.servers.report_pages import with_reports

    # Only `serve` schedules: the other roles record runs, and `ui` also shows them.
    app = create_app(ephemeral=role == "run", webserver_only=role == "ui", final=True)
    if role == "run":
        do_chores_in_spells()
    _build_routes(app)
    gc.freeze()
    gc.set_threshold(100_000)
    gc.enable()
    uvicorn.run(
        with_reports(app, home.parent, Door.inherited()),
        host="127.0.0.1",
        port=port,
        log_level="error",
        timeout_graceful_shutdown=2,
    )


def _build_routes(app: "FastAPI") -> None:
    """FastAPI would build them at the flow's first request. Now the command is still loading."""
    nowhere = {"type": "http", "method": "GET", "path": "/nowhere", "headers": []}
    for mount in app.routes:
        for route in getattr(mount, "routes", ()):
            route.matches(dict(nowhere))


def _migrate(database: Path) -> None:
    """Bring the schema up to date. One whose creation was interrupted is made again."""
    blank, unfinished = Blank("prefect"), database.with_name("schema.unfinished")
    is_new = unfinished.exists() or not database.exists()
    if is_new:
        unfinished.touch()
        for part in database.parent.glob(f"{database.name}*"):
            part.unlink()
        blank.copy_to(database)
    if not blank.has_schema_of(database):
        from prefect.server.database import provide_database_interface

        asyncio.run(provide_database_interface().create_db())
        if is_new:
            blank.keep(database)
    unfinished.unlink(missing_ok=True)


if __name__ == "__main__":
    gc.disable()  # Until the libraries are loaded.
    port, role = sys.argv[1:] or await_orders(_LIBRARIES)
    main(int(port), role)
