"""Public sources of market data."""
