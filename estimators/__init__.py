"""Mathematics only: no Prefect, MLflow, files, printing or global state."""
