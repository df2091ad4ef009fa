"""A DataFrame read as an earlier file was. It starts at `frames.read_like`."""
