"""Where a flow's refits run."""

import logging
from typing import Any

from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from flows.jobs import Job


def task_runner(job: Job) -> TaskRunner[Any]:
    if job.runner == "threads":
        return ThreadPoolTaskRunner(max_workers=job.worker_count)

    from prefect_dask.task_runners import DaskTaskRunner

    if job.dask_address:
        return DaskTaskRunner(address=job.dask_address)
    # By default a local cluster and its dashboards listen on every interface.
    return DaskTaskRunner(
        cluster_kwargs={
            "n_workers": job.worker_count,
            "threads_per_worker": 1,
            "processes": True,
            "host": "127.0.0.1",
            "dashboard_address": "127.0.0.1:0",
            "worker_dashboard_address": "127.0.0.1:0",
            "silence_logs": logging.CRITICAL,
        }
    )
