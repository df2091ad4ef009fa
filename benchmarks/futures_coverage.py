"""How often the one-factor models' 95% intervals hold the true parameter.

Run with `python -m benchmarks.futures_coverage [SAMPLES]`. The errors are not the process that the
standard errors assume: they follow a contract through its rolls, and may come in a burst.
"""

import sys
from dataclasses import dataclass, field
from math import hypot

import pandas as pd

from benchmarks.futures_market import Errors, Params, simulate_panel
from estimators import fitting
from estimators.futures.spec import FuturesSpec

LEAST_COVERAGE = 0.88
BASE = {"kappa": 0.8, "alpha": 3.0, "sigma": 0.4}
SWING = {"swing_x": 0.3, "swing_y": -0.2, "swing_frequency": 0.07}


def season(name: str, x: float, y: float, frequency: float) -> dict[str, float]:
    return {f"{name}_x": x, f"{name}_y": y, f"{name}_frequency": frequency}


def by_rank(*ranks: int) -> dict[str, float]:
    terms = [season(f"c{rank}_season1", 0.05, 0.01 * rank, 0.6 + 0.1 * rank) for rank in ranks]
    return {name: value for term in terms for name, value in term.items()}


@dataclass(frozen=True)
class Scenario:
    spec: FuturesSpec
    truth: Params
    errors: Errors = field(default_factory=Errors)
    months_apart: int = 3
    years: int = 4


SCENARIOS = {
    "model 1": Scenario(FuturesSpec(model="1"), BASE),
    "model 2, a burst of errors": Scenario(
        FuturesSpec(model="2"), BASE | season("season1", 0.05, 0.03, 1.0), Errors(burst=3)
    ),
    "model 7": Scenario(FuturesSpec(model="7"), BASE | by_rank(2, 3, 4, 5, 6)),
    "model 4, shared": Scenario(
        FuturesSpec(model="4", seasonality="shared"),
        BASE | SWING | season("season1", 0.05, 0.03, 0.9),
        years=8,
    ),
    "model 1, like EUA": Scenario(
        FuturesSpec(model="1"),
        {"kappa": 0.03, "alpha": 3.0, "sigma": 0.4},
        Errors(size=0.02, persistence=0.99, correlation=0.9),
        months_apart=12,
    ),
}


def _with_amplitudes(truth: Params) -> dict[str, float]:
    cycles = [name.removesuffix("_x") for name in truth if name.endswith("_x")]
    return {**truth, **{f"{c}_amplitude": hypot(truth[f"{c}_x"], truth[f"{c}_y"]) for c in cycles}}


def coverage(scenario: Scenario, samples: int) -> pd.DataFrame:
    """By parameter: the truth, the median estimate, and of the samples that gave a standard error,
    their share (`identified`) and the share of them whose interval holds the truth (`coverage`)."""
    tables = []
    for seed in range(samples):
        design = {"years": scenario.years, "months_apart": scenario.months_apart}
        panel = simulate_panel(scenario.truth, seed, scenario.errors, **design)
        fit = fitting.fit(panel, scenario.spec, seed)
        tables.append(fit.parameter_table())
        if "cycles" in fit.tables:
            cycles = fit.tables["cycles"]
            amplitudes = {"value": cycles["amplitude"], "std_error": cycles["amplitude_std_error"]}
            tables.append(pd.DataFrame({"parameter": cycles["cycle"] + "_amplitude", **amplitudes}))
    table = pd.concat(tables).query("note != 'fixed'")
    table = table.assign(truth=table["parameter"].map(_with_amplitudes(scenario.truth))).dropna(
        subset="truth"
    )
    miss = (table["value"] - table["truth"]).abs() / table["std_error"]
    table = table.assign(identified=miss.notna(), coverage=(miss < 1.96).where(miss.notna()))
    return table.groupby("parameter", sort=False).agg(
        truth=("truth", "first"),
        median=("value", "median"),
        identified=("identified", "mean"),
        coverage=("coverage", lambda hits: hits.astype(float).mean()),
    )


def main(samples: int = 200) -> int:
    least = 1.0
    for name, scenario in SCENARIOS.items():
        table = coverage(scenario, samples)
        print(f"\n{name}: {samples} samples\n{table.round(3).to_string()}", flush=True)
        least = min(least, table.loc[table["identified"] >= 0.5, "coverage"].min())
    print(f"\nLeast coverage of a parameter identified in at least half the samples: {least:.1%}")
    return int(least < LEAST_COVERAGE)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
