"""Where refits run does not change them."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

from tests.support import (
    assert_same_tables,
    eventually,
    read_tables,
    run_arguments,
    small_panel,
)

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("study", ["cascade", "futures"])
def test_one_worker_gives_the_tables_of_two(study, undisturbed, new_home, run_in):
    alone = run_in(new_home(small_panel(study)), study, workers=1)
    assert_same_tables(alone.tables, undisturbed(study)[1].tables)


def test_a_local_dask_cluster_gives_the_tables_of_threads(
    undisturbed, new_home, command_in, monkeypatch
):
    home = new_home(small_panel("cascade"))
    (home / "tasks.py").write_text("raise SystemExit('the tasks.py of the user was imported')")
    arguments = run_arguments("cascade", runner="dask", workers=2)
    monkeypatch.chdir(home)
    status, finished, messages = command_in(home, arguments)
    assert status == 0, messages
    assert_same_tables(read_tables(finished), undisturbed("cascade")[1].tables)


def test_workers_of_an_existing_scheduler_need_no_workspace_and_one_may_be_killed(
    undisturbed, new_home, run_in, tmp_path, monkeypatch
):
    home, elsewhere = new_home(small_panel("acm")), tmp_path / "no such folder"
    monkeypatch.setenv("CURVEWORK_HOME", str(elsewhere))
    loopback = "127.0.0.1:0"
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=loopback,
            worker_dashboard_address=loopback,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
        ThreadPoolExecutor(1) as meanwhile,
    ):
        process_ids = client.run(os.getpid)

        def kill_a_busy_worker():
            def busy():
                return [address for address, keys in client.processing().items() if keys]

            os.kill(process_ids[eventually(busy, "a refit starts", 0.01)[0]], signal.SIGKILL)

        killing = meanwhile.submit(kill_a_busy_worker)
        run = run_in(home, "acm", runner="dask", dask_address=cluster.scheduler_address)
        killing.result()
        assert client.run(os.getpid) != process_ids
    assert_same_tables(run.tables, undisturbed("acm")[1].tables)
    assert not elsewhere.exists()
