"""The server's process starts before a run's input is known to be good."""

import subprocess
import sys
from contextlib import closing

import psutil
import pytest

from flows.servers.connection import HEALTH, local_server
from flows.servers.standby import Standby
from panels.workspace import Workspace
from tests.support import BIN, children, environment, eventually

pytestmark = pytest.mark.slow
MODULE = "flows.servers.embedded_prefect"


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("killed", [False, True])
def test_a_run_that_is_refused_or_killed_at_once_leaves_no_file_and_no_process(killed, tmp_path):
    settings = environment(tmp_path)
    del settings["PREFECT_HOME"]
    command = [BIN / "curvework", "run", "cascade", "absent.csv"]
    with psutil.Popen(command, cwd=tmp_path, env=settings, stderr=subprocess.PIPE) as run:
        (standby,) = eventually(lambda: children(MODULE, run.pid), "it starts", 0.002, 60)
        if killed:
            run.kill()
        assert (b"absent.csv" in run.stderr.read()) != killed
    eventually(lambda: is_gone(standby), "the standby ends", every=0.05)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("lost", [False, True])
def test_the_standby_becomes_the_server_and_one_that_is_lost_is_replaced(lost, tmp_path):
    workspace, others = Workspace(tmp_path), children(MODULE)
    with closing(Standby(MODULE)) as standby:
        (waiting,) = set(children(MODULE)) - set(others)
        if lost:
            waiting.kill()
            eventually(lambda: is_gone(waiting), "the standby ends", every=0.01)
        with local_server(workspace, "run", standby=standby) as server:
            server.wait_until_healthy(HEALTH)
            process = psutil.Process(server.process.pid)
            assert (process == waiting) != lost
            assert process.cwd() == str(workspace.prefect)
            assert str(server.log) in {file.path for file in process.open_files()}
    assert (workspace.prefect / "prefect.db").exists()
    assert not process.is_running()


def test_what_a_standby_loads_reads_none_of_prefect_s_settings():
    script = f"""
import sys, importlib, {MODULE} as server
[*map(importlib.import_module, server._LIBRARIES)]
sys.exit("prefect" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
