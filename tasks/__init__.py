"""Prefect tasks: load, refit, score, store, track. The only code that imports MLflow."""
