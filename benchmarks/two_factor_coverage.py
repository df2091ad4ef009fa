"""How often the two-factor models' 95% intervals hold the true parameters.

python -m benchmarks.two_factor_coverage [--samples 200] [--weeks 260] [MODEL ...]
"""

import argparse
from collections.abc import Iterable

import pandas as pd

from benchmarks.two_factor_samples import CONTRACTS, RATE, TRUTH, TWO_FACTOR, simulate
from estimators.fitting import fit
from estimators.futures.spec import FuturesSpec

TARGET = 0.88


def estimates(model: str, seeds: Iterable[int], weeks: int = 260) -> pd.DataFrame:
    """One row for each parameter of each sample's fit. Nothing starts from the truth."""
    spec = FuturesSpec(model=model, contracts=CONTRACTS, rate=RATE)
    fits = (fit(simulate(TRUTH[model], seed, weeks)[0], spec) for seed in seeds)
    table = pd.concat(fitted.parameter_table() for fitted in fits)
    return table.assign(truth=table["parameter"].map(TRUTH[model]))


def coverage(table: pd.DataFrame) -> pd.DataFrame:
    """By parameter. `covered` is a share of the `intervals`: the samples that gave one."""
    inside = (table["value"] - table["truth"]).abs() <= 1.96 * table["std_error"]
    groups = table.assign(inside=inside).groupby("parameter", sort=False)
    summary = groups.agg(
        truth=("truth", "first"),
        median=("value", "median"),
        spread=("value", "std"),
        std_error=("std_error", "median"),
        intervals=("std_error", "count"),
    )
    return summary.assign(covered=groups["inside"].sum() / summary["intervals"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=TWO_FACTOR)
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--weeks", type=int, default=260)
    options = parser.parse_args()
    lowest = 1.0
    for name in options.models:
        model = FuturesSpec(model=name).model
        summary = coverage(estimates(model, range(options.samples), options.weeks))
        print(f"\n{model}: {options.samples} samples of {options.weeks} weeks")
        print(summary.to_string(float_format="{:.4f}".format), flush=True)
        lowest = min(lowest, summary["covered"].min())
    print(f"\nLowest coverage: {lowest:.1%}; the target is {TARGET:.0%}.")
    return int(lowest < TARGET)


if __name__ == "__main__":
    raise SystemExit(main())
