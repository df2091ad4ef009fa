"""The connection to MLflow: the server that the user names, or a store in the workspace."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, cast

from filelock import BaseFileLock, FileLock

from panels.workspace import Workspace, sqlite_url
from tasks.environment import keep_local
from tasks.redaction import redact
from tasks.tracking import embedded

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from starlette.types import ASGIApp


def configured_uri() -> str | None:
    return os.environ.get("MLFLOW_TRACKING_URI") or None


def embedded_uri(workspace: Workspace) -> str:
    return sqlite_url(embedded.database(workspace))


def artifact_root(workspace: Workspace) -> str:
    return (workspace.mlruns / "artifacts").as_uri()


def lock(workspace: Workspace) -> BaseFileLock:
    workspace.mlruns.mkdir(parents=True, exist_ok=True)
    return FileLock(workspace.mlruns / ".lock")


@contextmanager
def connect(workspace: Workspace) -> Iterator["MlflowClient"]:
    """A client, for one process of the workspace at a time."""
    keep_local()
    from mlflow import MlflowClient

    logging.getLogger("mlflow").setLevel(logging.ERROR)
    logging.getLogger("alembic").setLevel(logging.ERROR)
    with lock(workspace):
        if not (uri := configured_uri()):
            embedded.prepare(workspace, artifact_root(workspace))
            uri = embedded_uri(workspace)
        yield MlflowClient(uri, registry_uri=os.environ.get("MLFLOW_REGISTRY_URI") or uri)


def warm_up(workspace: Workspace) -> None:
    """Import MLflow and open its store ahead of need. A fault is reported when a run is logged."""
    with suppress(Exception), connect(workspace):
        pass


def explained(error: Exception, workspace: Workspace) -> str:
    """MLflow passes on the errors of HTTP, SQL and storage libraries as they are."""
    damage = None if configured_uri() else embedded.damage(workspace)
    return (damage or redact(str(error)).partition("\n")[0][:300]).rstrip(".")


def web_application() -> "ASGIApp":
    """In a process that `mlflow server` has started."""
    from mlflow.server.fastapi_app import app

    return cast("ASGIApp", app)
