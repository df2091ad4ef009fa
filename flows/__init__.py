"""Prefect flows, one per study; job configuration; schedules."""
