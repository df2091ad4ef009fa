"""Does the frequency search find the same minimum from every seed, and keep the nesting order?

Fits the nine one-factor models to the EUA futures: the papers' sample, the whole file and each year
from 2013 to 2021. Run with `python -m benchmarks.futures_search [FIRST_SEED]`.
"""

import sys
import time
from datetime import date

import numpy as np

from benchmarks.common import market_file
from estimators.futures.families.one_factor import NESTS
from estimators.futures.onefactor.model import OneFactorFit
from estimators.futures.spec import FuturesSpec
from panels.reading import read_panel
from panels.types import Panel

PAPERS_SAMPLE = (date(2013, 1, 1), date(2018, 3, 9))
SMALLEST_FIRST = "123748596"


def fit_in_order(
    panel: Panel, seed: int = 0, models: str = SMALLEST_FIRST, **options: object
) -> dict[str, OneFactorFit]:
    """Each model from the fits of those it nests, as a run does."""
    fits: dict[str, OneFactorFit] = {}
    for model in models:
        spec = FuturesSpec.model_validate({"model": model, **options})
        nested = [fits[inner.model] for inner in OneFactorFit.nested(spec)]
        fits[model] = OneFactorFit.estimate(panel, spec, seed, nested)
    return fits


def main(first_seed: int = 0) -> int:
    file = market_file("eua_futures_daily.csv")
    if file is None:
        sys.exit("This check needs the EUA futures: set CURVEWORK_MARKET_DATA.")
    panel = read_panel(file)
    periods = {"2013-01 to 2018-03": panel.between(*PAPERS_SAMPLE), "whole file": panel}
    periods |= {str(y): panel.between(date(y, 1, 1), date(y, 12, 31)) for y in range(2013, 2022)}
    print(f"{'period':<20}nesting  widest spread   CPU s  least SSE of models 1 to 9")
    passed = True
    for name, sample in periods.items():
        started = time.process_time()
        runs = [fit_in_order(sample, seed) for seed in range(first_seed, first_seed + 3)]
        sse = {model: np.array([run[model].metrics["sse"] for run in runs]) for model in NESTS}
        ordered = all((sse[m] <= sse[inner]).all() for m in NESTS for inner in NESTS[m])
        spread, model = max((np.ptp(values) / values.min(), m) for m, values in sse.items())
        passed &= ordered and spread < 0.01
        print(
            f"{name:<20}{'holds' if ordered else 'BROKEN':<9}{spread:.2%} (model {model})"
            f"{(time.process_time() - started) / 3:6.1f} ",
            *(f"{values.min():.5g}" for values in sse.values()),
            flush=True,
        )
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
