"""Prices for a desk: a curve through the quotes, and options and paths that start from it."""
