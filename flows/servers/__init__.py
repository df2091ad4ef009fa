"""The Prefect and MLflow servers that Curvework starts itself, on loopback."""
