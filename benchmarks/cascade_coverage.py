"""How often the cascade's 95% intervals hold the true parameters.

python -m benchmarks.cascade_coverage [SAMPLES [BOOTSTRAP_REPLICATIONS]]
"""

import sys

import numpy as np
import pandas as pd

from benchmarks.cascade_samples import TRUTH, simulate
from estimators.cascade.spec import CascadeSpec
from estimators.fitting import fit

TARGET = 0.88
JUDGED = ["k", "b", "sigma", "sigma_e"]
DESIGNS = {
    "standard, normal": (CascadeSpec(starts=4), TRUTH, None),
    "standard, Student's t(6)": (CascadeSpec(starts=4), TRUTH, 6),
    "sv, normal": (CascadeSpec(starts=4, variant="sv"), TRUTH | {"s": -0.25}, None),
}


def coverage(spec, truth, tail, samples, replications=0, weeks=589):
    """By parameter: each interval's coverage, and the mean standard error over the true spread.

    A parameter without a standard error counts as not covered.
    """
    true = pd.Series(truth)[list(spec.bounds)]
    estimates, errors, in_band = [], [], []
    for seed in range(samples):
        panel = simulate(seed, truth, spec.factors, weeks, tail)
        fitted = fit(panel, spec, seed)
        estimates.append(fitted.params)
        errors.append(fitted.std_errors)
        if replications:
            drawn = fitted.replicate(panel, range(seed * replications, (seed + 1) * replications))
            bands = fitted.with_replications(panel, drawn, 0.95).tables["bootstrap"]
            bands = bands.set_index("quantity").loc[true.index]
            in_band.append(true.between(bands["lower"], bands["upper"]))
    estimates, errors = (pd.DataFrame(rows, columns=true.index) for rows in (estimates, errors))
    table = {
        "sandwich": ((estimates - true).abs() < 1.96 * errors).mean(),
        "error / spread": errors.mean() / estimates.std(),
    }
    return pd.DataFrame(table | ({"bootstrap": pd.DataFrame(in_band).mean()} if in_band else {}))


def main(samples=300, replications=0):
    lowest = np.inf
    for name, design in DESIGNS.items():
        table = coverage(*design, samples, replications)
        print(f"\n{name}: {samples} samples of 589 weeks\n{table.round(3)}", flush=True)
        lowest = min(lowest, table.drop(columns="error / spread").loc[JUDGED].min(axis=None))
    print(f"\nLowest coverage of {', '.join(JUDGED)}: {lowest:.1%}; the target is {TARGET:.0%}.")
    return int(lowest < TARGET)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
