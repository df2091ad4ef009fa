import gc
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from selenium import webdriver
from threadpoolctl import threadpool_limits

from flows.servers.connection import local_server
from panels.workspace import Workspace
from tasks.environment import keep_local

QUIET = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1",
)


def pytest_configure(config):
    """Before Prefect or MLflow is imported: no test may reach a developer's own servers."""
    for name in [name for name in os.environ if name.startswith(("PREFECT_", "MLFLOW_"))]:
        del os.environ[name]
    scratch = tempfile.mkdtemp(prefix="curvework-tests-")
    config.add_cleanup(lambda: shutil.rmtree(scratch, ignore_errors=True))
    os.environ.update(
        CURVEWORK_HOME=scratch,
        PREFECT_HOME=scratch,
        PREFECT_PROFILES_PATH=f"{scratch}/profiles.toml",
        PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL="CRITICAL",
    )
    keep_local()
    gc.set_threshold(100_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests run on one worker, and so do all that share a Prefect server.

    The flows take longest, so they start first.
    """
    for item in items:
        file = item.nodeid.partition("::")[0]
        group = "prefect" if "prefect_api" in item.fixturenames else file
        item.add_marker(pytest.mark.xdist_group(group))
    items.sort(key=lambda item: not item.nodeid.startswith(("tests/flows", "tests/releases")))


@pytest.fixture(scope="session")
def market():
    """The folder of real market data, which the project does not ship."""
    folder = os.environ.get("CURVEWORK_MARKET_DATA")
    if not folder:
        pytest.skip("needs real market data: set CURVEWORK_MARKET_DATA")
    return Path(folder).resolve()


@pytest.fixture(scope="session", autouse=True)
def _one_blas_thread():
    import scipy.linalg  # noqa: F401  (a library must be loaded before it can be limited)

    with threadpool_limits(1):
        yield


@pytest.fixture
def home(tmp_path, monkeypatch):
    """An empty workspace."""
    folder = tmp_path / "workspace"
    folder.mkdir()
    monkeypatch.setenv("CURVEWORK_HOME", str(folder))
    return folder


@pytest.fixture(scope="session")
def prefect_api(tmp_path_factory):
    """One real Prefect server for many tests: starting one takes longer than a small run."""
    from prefect.settings import get_current_settings

    assert get_current_settings().api.url is None
    with local_server(Workspace(tmp_path_factory.mktemp("prefect")), "run") as server:
        server.wait_until_healthy("/api/health")
        yield f"{server.url}/api"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    names = ("chromium", "chromium-browser", "google-chrome")
    binary, driver = (
        next(filter(None, map(shutil.which, names)), None),
        shutil.which("chromedriver"),
    )
    if not binary or not driver:
        pytest.skip("needs chromium and chromedriver on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for flag in (*QUIET, f"--user-data-dir={tmp_path_factory.mktemp('profile')}"):
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome
