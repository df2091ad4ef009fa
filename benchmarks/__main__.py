"""`make bench`: each piece of work beside its baseline. Name some of `PAIRS` to run only those."""

import os
import sys
from importlib import import_module

PAIRS = ("cascade_speed", "futures_speed", "acm_speed", "bond_curves", "workers")


def main(names: list[str]) -> None:
    if unknown := set(names) - set(PAIRS):
        sys.exit(f"There is no benchmark {unknown.pop()}. Choose from {', '.join(PAIRS)}.")
    print("Real data" if os.environ.get("CURVEWORK_MARKET_DATA") else "Simulated data")
    for name in names or PAIRS:
        for pair in import_module(f"benchmarks.{name}").comparisons():
            verdict = "reached" if pair.ratio >= pair.target else "NOT reached"
            print(
                f"\n{pair.work}: {pair.ratio:.3g}× (target {pair.target:g}×, {verdict})\n"
                f"  Curvework: {pair.our_seconds:.3g} s, {pair.our_result}\n"
                f"  {pair.baseline}: {pair.baseline_seconds:.3g} s, {pair.baseline_result}",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1:])
