"""`curvework ui`: MLflow's and Prefect's web pages on the workspace."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from flows.servers.connection import connected
from flows.servers.processes import free_port, started
from panels.workspace import Workspace
from tasks.redaction import redact
from tasks.tracking.connection import artifact_root, configured_uri, embedded_uri
from tasks.tracking.runs import log_pending


@contextmanager
def interfaces(
    workspace: Workspace, mlflow_port: int, prefect_port: int
) -> Iterator[dict[str, str]]:
    """Start whichever of the two is not configured or running already; yield both addresses."""
    log_pending(workspace)
    with ExitStack() as stack:
        mlflow = None
        if not configured_uri():
            port = free_port(mlflow_port)
            arguments = [
                *("mlflow", "server", "--host", "127.0.0.1", "--port", str(port), "--workers", "1"),
                *("--backend-store-uri", embedded_uri(workspace), "--no-serve-artifacts"),
                *("--default-artifact-root", artifact_root(workspace)),
            ]
            # Without its job runner the server starts in a third of the time and memory.
            settings = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
            log = workspace.mlruns / "server.log"
            mlflow = stack.enter_context(started(arguments, port, settings, log))
        api, _ = stack.enter_context(connected(workspace, "ui", prefect_port))
        if mlflow:
            mlflow.wait_until_healthy("/health")
        tracking = mlflow.url if mlflow else redact(configured_uri() or "")
        yield {"MLflow": tracking, "Prefect": redact(api.removesuffix("/api"))}
