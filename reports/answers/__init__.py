"""What a run found, in a few sentences and small tables."""

import pandas as pd

Answer = tuple[list[str], dict[str, pd.DataFrame]]
"""Sentences, the finding first, and tables by title. Both are empty if the run has no result."""
