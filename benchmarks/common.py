"""What the benchmarks share: the data folder, a timer and one row of results."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Comparison:
    """The same work done by Curvework and by a baseline, and the optimum that each reached."""

    work: str
    baseline: str
    our_seconds: float
    baseline_seconds: float
    target: float
    our_result: str
    baseline_result: str

    @property
    def ratio(self) -> float:
        return self.baseline_seconds / self.our_seconds


def market_file(name: str) -> Path | None:
    """A clean file of real data, or None where the benchmark must simulate its own."""
    folder = os.environ.get("CURVEWORK_MARKET_DATA")
    return Path(folder, "clean", name) if folder else None


def best_seconds(work: Callable[[], object], repeats: int = 5, calls: int = 1) -> float:
    """Processor seconds per call: the best of `repeats` batches, after one call to warm up."""
    work()
    batches = []
    for _ in range(repeats):
        started = time.process_time()
        for _ in range(calls):
            work()
        batches.append((time.process_time() - started) / calls)
    return min(batches)
