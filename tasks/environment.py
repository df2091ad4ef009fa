"""Settings that Prefect and MLflow read when they are imported. The user's own always win."""

import os
from pathlib import Path

from panels.workspace import Workspace

LOOPBACK = ("127.0.0.1", "localhost", "::1")
_PROXIES = ("http_proxy", "https_proxy", "all_proxy")
_DEFAULTS = {
    # Nothing leaves the machine unasked.
    "DO_NOT_TRACK": "true",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_DISABLE_AGENT_HINT": "true",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    # A tracking server that is down costs seconds, not minutes: the run is logged later.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "60",
    # MLflow would print a link for every run to standard output, in the middle of our JSON.
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    # Python subprocesses must not find the user's `tasks.py` or `flows/` in place of ours.
    "PYTHONSAFEPATH": "1",
}


def keep_local() -> None:
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    # A pooled connection would hold on to a database that `repair` has set aside.
    if not any(name.startswith("MLFLOW_SQLALCHEMYSTORE_") for name in os.environ):
        os.environ["MLFLOW_SQLALCHEMYSTORE_POOLCLASS"] = "NullPool"
    bypass_proxy_on_loopback()


def bypass_proxy_on_loopback() -> None:
    """HTTP clients send even a call to this machine through a proxy, unless NO_PROXY names it."""
    if not any(value for name, value in os.environ.items() if name.lower() in _PROXIES):
        return
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    hosts = [host.strip() for host in listed.split(",") if host.strip()]
    if "*" not in hosts:
        for name in ("no_proxy", "NO_PROXY"):
            os.environ[name] = ",".join(dict.fromkeys([*hosts, *LOOPBACK]))


def settle_prefect(workspace: Workspace) -> None:
    """Before Prefect is imported: its files go in the workspace, and the user's profiles apply."""
    keep_local()
    if "PREFECT_HOME" not in os.environ:
        workspace.prefect.mkdir(parents=True, exist_ok=True)
        os.environ["PREFECT_HOME"] = str(workspace.prefect)
        os.environ.setdefault("PREFECT_PROFILES_PATH", str(Path.home() / ".prefect/profiles.toml"))
