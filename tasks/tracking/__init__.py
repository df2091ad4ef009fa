"""MLflow's copy of the stored runs. No other code imports MLflow."""
