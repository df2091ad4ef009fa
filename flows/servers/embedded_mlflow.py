"""The application of the MLflow server that `ui` starts. `pyproject.toml` names it to MLflow."""

from starlette.types import ASGIApp

from flows.servers.doors import Door, guarded
from flows.servers.processes import end_with_parent
from tasks.tracking.connection import web_application


def application() -> ASGIApp:
    end_with_parent()
    return guarded(web_application(), Door.inherited(), ask_password=True)
