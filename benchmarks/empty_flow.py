"""The floor for a whole command: a plain Prefect flow that logs one metric to MLflow."""

import os

from mlflow import MlflowClient
from prefect import flow


@flow
def empty() -> None:
    client = MlflowClient(f"sqlite:///{os.environ['CURVEWORK_HOME']}/floor.db")
    run = client.create_run("0").info.run_id
    client.log_metric(run, "metric", 1.0)
    client.set_terminated(run)


if __name__ == "__main__":
    empty()
