"""`curvework serve`: the process that runs the jobs."""

import hashlib
import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, chdir, contextmanager, suppress
from datetime import date

from filelock import FileLock, Timeout

from flows.scheduling import lifeline
from flows.scheduling.access import door_of, door_warnings
from flows.scheduling.config import Config, DeclaredJob, config_path, read_config
from flows.scheduling.notices import Notice, Notifier
from flows.scheduling.pulse import pulse_path
from flows.scheduling.supervisor import ROUND_SECONDS, Supervisor
from flows.servers.connection import announcing, connected
from panels.atomic import write_atomically
from panels.errors import InputError
from panels.workspace import Workspace
from tasks.steps import Failure
from tasks.tracking.runs import log_pending

Announce = Callable[[str, Mapping[str, DeclaredJob]], None]
Warn = Callable[[str], None]


def serve(workspace: Workspace, port: int, announce: Announce, warn: Warn) -> None:
    """Run the declared jobs, one at a time, until interrupted."""
    with _reporting_an_end(workspace, None):
        config = read_config(workspace)
    workspace.prefect.mkdir(parents=True, exist_ok=True)
    try:
        only_one = FileLock(workspace.prefect / "scheduler.lock").acquire(timeout=2)
    except Timeout:
        raise InputError(f"{workspace.root} is being served already. Stop that first.") from None
    with only_one, _reporting_an_end(workspace, config), ExitStack() as stack:
        connection = stack.enter_context(
            connected(workspace, "serve", port, door=door_of(workspace, config))
        )
        if connection.server:
            stack.enter_context(FileLock(workspace.prefect / "embedded.lock"))
        os.environ.update(CURVEWORK_HOME=str(workspace.root), PREFECT_API_URL=connection.api)
        lifeline.offer()
        # Prefect looks for a flow's module in the current folder first, so leave the user's own.
        stack.enter_context(chdir(workspace.prefect))
        doors = door_warnings(config, ["Prefect"] if connection.server else [])
        for warning in (*doors, *config.warnings(), *log_pending(workspace).warnings):
            warn(warning)
        supervisor = Supervisor(workspace, config, connection, warn)
        stack.callback(supervisor.stop)
        supervisor.start_runner()
        # Only now, or `status` would be content while `trigger` cannot find a job yet.
        stack.enter_context(announcing(workspace, connection.api))
        announce(connection.api, config.jobs)
        try:
            while True:
                supervisor.round()
                time.sleep(ROUND_SECONDS)
        except (KeyboardInterrupt, SystemExit):
            pulse_path(workspace).unlink(missing_ok=True)
            raise


@contextmanager
def _reporting_an_end(workspace: Workspace, config: Config | None) -> Iterator[None]:
    """Once a day for one cause: a service manager will start `serve` again and again."""
    marker = workspace.prefect / "last-refusal"
    try:
        yield
    except Exception as error:
        cause = Failure.of(error).cause
        mark = (
            hashlib.sha256(f"{date.today()} {cause}".encode(errors="replace")).hexdigest().encode()
        )
        if config_path(workspace).exists() and not (
            marker.exists() and marker.read_bytes() == mark
        ):
            notice = Notice(event="problem", text="curvework serve has ended.", cause=cause)
            if Notifier(workspace, config).deliver(notice):
                with suppress(OSError):
                    write_atomically(marker, mark)
        raise
