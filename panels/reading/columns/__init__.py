"""Stage 3: what the columns mean. It starts at `series.find_series`, then `kinds.kind_of`."""
