"""A warning where a forecaster's intervals have been much too narrow, or much too wide."""

import numpy as np
import pandas as pd

from curvework_records.run import Run, table_of
from reports.display import units_of

# Intervals that miss this many times as often as they claim are worth a sentence.
_TOO_MANY_MISSES, _TOO_FEW_MISSES = 2.0, 0.1
_MISSES_EXPECTED, _FEWEST_ORIGINS = 3, 12


def coverage_warning(run: Run, quoted: pd.DataFrame) -> list[str]:
    """Of the worst among the models and horizons of the forecasts `quoted`."""
    ranking, claimed = table_of(run, "ranking"), 1 - run.record.level
    if ranking is None:
        return []
    own = ranking.merge(quoted[["model", "horizon"]].drop_duplicates())
    own = own[own["origins"] >= np.maximum(_FEWEST_ORIGINS, own["horizon"])]
    misses = (1 - own["coverage"]) / claimed
    enough = claimed * own["origins"] / own["horizon"] >= _MISSES_EXPECTED
    narrow = own[misses > _TOO_MANY_MISSES].nsmallest(1, "coverage")
    wide = own[enough & (misses < _TOO_FEW_MISSES)].nlargest(1, "coverage")
    fault, rows = ("wide", wide) if narrow.empty else ("narrow", narrow)
    adaptive = run.record.options.get("intervals") == "adaptive"
    advice = "Quote that beside them" if adaptive else "Try --intervals adaptive"
    return [
        f"The intervals may be too {fault}: in the backtest, {units_of(run).horizon(row.horizon)} "
        f"ahead, they held {row.coverage:.1%} of outcomes. {advice}."
        for row in rows.itertuples()
    ]
