"""`curvework ui`: MLflow's and Prefect's web pages on the workspace."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from urllib.parse import urlsplit

from filelock import FileLock, Timeout

from flows.servers.connection import connected
from flows.servers.doors import Door
from flows.servers.processes import Server, free_port, started
from panels.errors import CurveworkError
from panels.workspace import Workspace
from tasks.redaction import redact
from tasks.tracking.connection import artifact_root, configured_uri, embedded_uri
from tasks.tracking.embedded import damage
from tasks.tracking.runs import log_pending


@contextmanager
def interfaces(
    workspace: Workspace, mlflow_port: int, prefect_port: int, door: Door
) -> Iterator[tuple[dict[str, str], list[str]]]:
    """Start whichever of the two is not configured or running already.

    Yields both addresses, and the names of those that were started.
    """
    if log_pending(workspace).problem and not configured_uri() and (fault := damage(workspace)):
        raise CurveworkError(fault)
    with ExitStack() as stack:
        _mark_in_use(stack, workspace)
        mlflow = (
            None if configured_uri() else stack.enter_context(_mlflow(workspace, mlflow_port, door))
        )
        prefect = stack.enter_context(connected(workspace, "ui", prefect_port, door=door))
        if mlflow:
            mlflow.wait_until_healthy("/health")
        addresses = {
            "MLflow": mlflow.url if mlflow else redact(configured_uri() or ""),
            "Prefect": redact(prefect.api.removesuffix("/api")),
        }
        yield (
            addresses,
            [name for name, own in zip(addresses, (mlflow, prefect.server), strict=True) if own],
        )


def _mark_in_use(stack: ExitStack, workspace: Workspace) -> None:
    """So that `repair` replaces no database under a server."""
    workspace.prefect.mkdir(parents=True, exist_ok=True)
    with suppress(Timeout):
        stack.enter_context(FileLock(workspace.prefect / "ui.lock", timeout=1))


def _mlflow(workspace: Workspace, port: int, door: Door) -> AbstractContextManager[Server]:
    port = free_port(port)
    arguments = [
        *("mlflow", "server", "--host", "127.0.0.1", "--port", str(port), "--workers", "1"),
        *("--backend-store-uri", embedded_uri(workspace), "--no-serve-artifacts"),
        *("--default-artifact-root", artifact_root(workspace), "--app-name", "curvework"),
    ]
    # Without its job runner the server starts in a third of the time and memory.
    settings = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", **door.settings()}
    if door.origins:
        hosts = ["127.0.0.1:*", "localhost:*", *(urlsplit(o).netloc for o in door.origins)]
        allowed = {"ALLOWED_HOSTS": hosts, "CORS_ALLOWED_ORIGINS": door.origins}
        for name, items in ((f"MLFLOW_SERVER_{n}", items) for n, items in allowed.items()):
            settings[name] = os.environ.get(name) or ",".join(items)
    return started(arguments, port, settings, workspace.mlruns / "server.log")
