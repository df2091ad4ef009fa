"""Curvework refits term-structure models on rolling windows and keeps the evidence."""
