"""What the hand-written SIMD code gains on whole refits, against its twin in plain Numba.

Each version has a process of its own. They take turns, model by model, so that a busy machine slows
both alike. Compilation is not timed.
"""

import os
import sys
import time
from datetime import date
from functools import cache
from multiprocessing import get_context
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import plain_kernels
from benchmarks.common import market_file
from estimators.cascade.model import CascadeFit
from estimators.cascade.spec import CascadeSpec
from estimators.evaluation.windows import period_ends, refit_dates
from estimators.fitting import estimate
from estimators.futures.spec import FuturesSpec
from panels.reading import read_panel

ROUNDS = 3
CASCADES = [CascadeSpec(factors=n, variant=v) for n in range(1, 9) for v in ("standard", "sv")]
TWO_FACTORS = [spec for spec in FuturesSpec.every_model() if spec.family == "two-factor"]
# The models, the test's start, and how many periods of what length lie between refits.
BACKTESTS = {
    "colombia_zero_weekly": (CASCADES, date(2017, 1, 1), 6, "weekly"),
    "us_fama_bliss_monthly": (CASCADES, date(1995, 1, 1), 12, "monthly"),
    "heating_oil_futures_daily": (TWO_FACTORS, date(1999, 1, 1), 72, "monthly"),
}


@cache
def _windows(market):
    _, test_start, every, period = BACKTESTS[market]
    panel = read_panel(market_file(f"{market}.csv"))
    ends = refit_dates(period_ends(panel, period), test_start, every)
    return [panel.between(end=end) for end in ends]


def _compile(plain):
    threadpool_limits(1)
    if plain:
        plain_kernels.install()
    CascadeFit.estimate(_windows("colombia_zero_weekly")[0], CASCADES[0], 0, [])
    estimate(_windows("heating_oil_futures_daily")[0], FuturesSpec(model="schwartz-smith"))


@cache
def _nested(market, spec_number):
    spec = BACKTESTS[market][0][spec_number]
    return [estimate(_windows(market)[0], smaller) for smaller in spec.estimator().nested(spec)]


def _refits(market, spec_number):
    """Processor seconds for one model's first fit and warm refits, and their log-likelihoods."""
    spec, (window, *later) = BACKTESTS[market][0][spec_number], _windows(market)
    nested = _nested(market, spec_number)
    started = time.process_time()
    first = spec.estimator().estimate(window, spec, 0, nested)
    fits = [first, *(first.refit(window, 0) for window in later)]
    return time.process_time() - started, [fit.metrics["log_likelihood"] for fit in fits]


def _compare(market, workers):
    models = len(BACKTESTS[market][0])
    seconds, maxima = np.zeros((ROUNDS, models, 2)), {}
    for turn, model in np.ndindex(ROUNDS, models):
        for side in (0, 1) if (turn + model) % 2 else (1, 0):
            found = workers[side].apply(_refits, (market, model))
            seconds[turn, model, side], maxima[side, model] = found
    gaps = np.abs([np.subtract(maxima[0, model], maxima[1, model]) for model in range(models)])
    (simd, plain), rounds = seconds.sum(axis=1).mean(axis=0), seconds.sum(axis=1)
    print(
        f"{market}, {gaps.size} refits: {simd:.1f} s against {plain:.1f} s in plain Numba, "
        f"{plain / simd:.2f}× (by round {np.round(rounds[:, 1] / rounds[:, 0], 2)}).\n"
        f"  By model: {np.round(seconds[..., 1].sum(axis=0) / seconds[..., 0].sum(axis=0), 1)}\n"
        f"  The log-likelihoods differ by at most {gaps.max():.1g}.",
        flush=True,
    )


def main(markets):
    if not market_file(""):
        sys.exit("This benchmark times real refits. Set CURVEWORK_MARKET_DATA.")
    spawn = get_context("spawn")
    # The two versions' kernels have the same names, so they must not share Numba's cache.
    with (
        spawn.Pool(1) as simd,
        TemporaryDirectory() as folder,
        patch.dict(os.environ, NUMBA_CACHE_DIR=folder),
        spawn.Pool(1) as plain,
    ):
        simd.apply(_compile, (False,))
        plain.apply(_compile, (True,))
        for market in markets or BACKTESTS:
            _compare(market, (simd, plain))


if __name__ == "__main__":
    main(sys.argv[1:])
