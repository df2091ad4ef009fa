"""The parts of a report. Each takes a run and the one before it, and yields blocks."""
