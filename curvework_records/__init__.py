"""What a stored run is: its schema, the ranking of its models, and its store.

The name is long so that no `records.py` beside a user's script can hide it.
"""
