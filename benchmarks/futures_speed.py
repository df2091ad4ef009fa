"""Models 4, 7 and 9 to the best known sum of squares, against SciPy with random restarts.

Our time is that of a whole estimate: the nested models, the search and the spot's process. The
baseline gets the linear coefficients by projection too, and stops at the first evaluation within
0.1% of our sum, or at a limit. The ratio is that of the median run. It is measured only if that
run reached our sum; if the limit stopped it, it is a lower bound and the output says so.
"""

import time
from contextlib import suppress

import numpy as np
from scipy.optimize import least_squares

from benchmarks.common import Comparison, best_seconds, market_file
from benchmarks.futures_search import PAPERS_SAMPLE
from estimators import fitting
from estimators.arrays import Vector
from estimators.futures.onefactor.sample import Sample
from estimators.futures.spec import FuturesSpec
from panels.reading import read_panel
from panels.samples import sample_futures
from panels.types import Panel

LIMIT_SECONDS = 30
BASELINE_RUNS = {"4": 3, "7": 3, "9": 1}


class Stop(Exception):
    """The baseline has reached the goal or used up its time."""


def projected_errors(x: Vector, sample: Sample) -> Vector:
    """x: κ, the swing's frequency if any, then by rank a frequency and the steps to the others."""
    quotes, layout = sample.quotes, sample.layout
    kappa, D = x[0], np.exp(-x[0] * quotes.tau)

    def cycle(frequency: float, rows: slice | Vector) -> Vector:
        omega, columns = 2 * np.pi * frequency, np.zeros((2, len(D)))
        turn = np.exp(1j * omega * quotes.T[rows]) - D[rows] * np.exp(1j * omega * quotes.t[rows])
        columns[:, rows] = turn.real, turn.imag
        return columns

    blocks = [(1 - D)[None] / kappa, *([cycle(x[1], slice(None))] if layout.has_swing else [])]
    steps = x[1 + layout.has_swing :].reshape(len(layout.ranks), -1)
    for rank, frequencies in zip(layout.ranks, np.cumsum(steps, axis=1), strict=True):
        blocks += [cycle(min(frequency, 2.0), quotes.rank == rank) for frequency in frequencies]
    X = np.vstack([*blocks, -((1 - D) ** 2) / (4 * kappa)]).T
    y = quotes.log_price - D * quotes.log_spot
    coefficients = np.linalg.lstsq(X, y)[0]
    if coefficients[-1] < 0:
        X, coefficients = X[:, :-1], np.linalg.lstsq(X[:, :-1], y)[0]
    return np.asarray(y - X @ coefficients)


def random_restarts(sample: Sample, goal: float, seconds: float, seed: int) -> tuple[float, float]:
    """The seconds used and the least sum of squares seen."""
    layout, rng = sample.layout, np.random.default_rng(seed)
    of_rank = [(0.1, 2.0)] + [(0.02, 1.9)] * (layout.terms - 1)
    lower, upper = np.transpose(
        [(1e-4, 20.0), *[(0.02, 0.1)] * layout.has_swing, *of_rank * len(layout.ranks)]
    )
    started, least = time.process_time(), np.inf

    def errors(x: Vector) -> Vector:
        nonlocal least
        found = projected_errors(x, sample)
        least = min(least, found @ found)
        if least <= goal or time.process_time() - started > seconds:
            raise Stop
        return found

    with suppress(Stop):
        while True:
            start = np.exp(rng.uniform(np.log(lower), np.log(upper)))
            least_squares(errors, start, bounds=(lower, upper), x_scale="jac", ftol=1e-5)
    return time.process_time() - started, float(least)


def compare(panel: Panel, model: str) -> Comparison:
    spec = FuturesSpec(model=model)
    sse = fitting.estimate(panel, spec).metrics["sse"]
    ours = best_seconds(lambda: fitting.estimate(panel, spec), repeats=2)
    sample, count = Sample.of(panel, spec), BASELINE_RUNS[model]
    goal = 1.001 * sse
    runs = sorted(random_restarts(sample, goal, LIMIT_SECONDS, seed) for seed in range(count))
    seconds, least = runs[count // 2]
    ratios = (f"{'' if found <= goal else 'stopped at '}{used / ours:.0f}×" for used, found in runs)
    is_measured = least <= goal
    return Comparison(
        work=f"futures model {model}, {len(sample.quotes):,} quotes"
        + ("" if is_measured else ", ONLY A LOWER BOUND"),
        baseline="SciPy, random restarts" + ("" if is_measured else ", stopped unfinished"),
        our_seconds=ours,
        baseline_seconds=seconds,
        target=10,
        our_result=f"SSE {sse:.5g}",
        baseline_result=f"SSE {np.median([found for _, found in runs]):.5g}; "
        f"each run's time to our sum: {', '.join(ratios)}",
    )


def comparisons() -> list[Comparison]:
    file = market_file("eua_futures_daily.csv")
    panel = read_panel(file).between(*PAPERS_SAMPLE) if file else sample_futures()
    return [compare(panel, model) for model in BASELINE_RUNS]
