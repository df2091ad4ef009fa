"""Windows, losses, benchmarks and forecast tests."""
