"""Small studies, and ways to run the product as a user does."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd
import psutil
import pytest

from panels.samples import sample_curve, sample_futures, sample_yields
from panels.store import PanelStore

BIN = Path(sys.executable).parent
ROOT = Path(__file__).parent.parent

STUDIES = {
    "acm": {"test_start": "2024-01-01", "bootstrap": 25, "horizons": "1,3"},
    "cascade": {"test_start": "2024-06-01", "factors": "2,3", "variant": "standard"},
    "futures": {"test_start": "2024-04-01", "models": "1,7", "window_years": "1"},
}


def small_panel(study):
    if study == "acm":
        return sample_curve(start="2014-01-01")
    if study == "cascade":
        return sample_yields(start="2021-01-01")
    return sample_futures(start="2023-01-02")


def store(home, panel, name="sample"):
    PanelStore(home / "data" / "panels").add(name, panel)


def flags(options):
    return [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]


def run_arguments(study, **changes):
    return ["run", study, "sample", *flags(STUDIES[study] | changes), "--json"]


def environment(home, **settings):
    path = f"{BIN}{os.pathsep}{os.environ['PATH']}"
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONSAFEPATH"}
    return {**inherited, "PATH": path, "CURVEWORK_HOME": str(home), **settings}


def curvework(*arguments, home, **settings):
    """The installed command, in a process of its own."""
    return subprocess.run(
        [BIN / "curvework", *map(str, arguments)],
        cwd=home,
        env=environment(home, **settings),
        capture_output=True,
        text=True,
        timeout=600,
    )


@contextmanager
def working_in(home, api, *, drawn=False):
    """This process's workspace and Prefect server. Laying out figures is most of a small run."""
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with pytest.MonkeyPatch.context() as patch, temporary_settings({PREFECT_API_URL: api}):
        patch.setenv("CURVEWORK_HOME", str(home))
        if not drawn:
            patch.setattr("reports.page.data_address", lambda figure: "")
            patch.setattr("reports.painter.Painter.start", lambda painter: None)
        yield


def answer(finished):
    assert finished.returncode == 0, finished.stderr
    return json.loads(finished.stdout)


@contextmanager
def background(command, log, **keywords):
    """A process that ends with the block, and takes its descendants with it."""
    with log.open("ab") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, **keywords)
    try:
        yield process
    finally:
        descendants = []
        if process.poll() is None:
            descendants = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(signal.SIGINT if "postgres" in str(command) else signal.SIGTERM)
        with suppress(subprocess.TimeoutExpired):
            process.wait(20)
        process.kill()
        process.wait()
        for descendant in descendants:
            with suppress(psutil.NoSuchProcess):
                descendant.kill()


def children(module, parent=None):
    """The living processes `python -m MODULE` of this process, or of another."""
    found = psutil.process_iter(["ppid", "cmdline"])
    own = (process for process in found if process.info["ppid"] == (parent or os.getpid()))
    return [process for process in own if module in (process.info["cmdline"] or ())]


def eventually(condition, what, every=0.5, patience=400):
    """The first true value of `condition`. The patience only keeps a fault from hanging the run."""
    deadline = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < deadline, f"never happened: {what}"
        time.sleep(every)
    return value


def read_tables(summary):
    return {name: pd.read_parquet(path) for name, path in summary["tables"].items()}


def assert_same_tables(found, expected):
    assert found.keys() == expected.keys()
    for name, table in expected.items():
        pd.testing.assert_frame_equal(found[name], table, check_exact=True, obj=name)


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def write_curve(panel, path):
    """A curve's parameters in the clean layout."""
    betas = [name for name in panel.frame if name.startswith("beta")]
    path.parent.mkdir(parents=True, exist_ok=True)
    panel.frame.assign(**(100 * panel.frame[betas])).to_csv(path)
