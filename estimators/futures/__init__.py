"""Commodity futures models."""
