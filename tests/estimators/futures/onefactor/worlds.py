"""Known parameters, and panels simulated from them."""

from functools import cache

from benchmarks.futures_coverage import BASE, SWING, by_rank, season
from benchmarks.futures_market import Errors, simulate_panel
from estimators import fitting
from estimators.futures.spec import FuturesSpec

ONE, TWO = season("season1", 0.05, 0.03, 0.7), season("season2", -0.02, 0.04, 1.3)
THREE = season("season3", 0.01, -0.03, 1.8)
SHARED = {
    "1": BASE,
    "2": BASE | season("season1", 0.05, 0.03, 1.0),
    "3": BASE | SWING,
    "4": BASE | SWING | ONE,
    "5": BASE | SWING | ONE | TWO,
    "6": BASE | SWING | ONE | TWO | THREE,
    "7": BASE | ONE,
    "8": BASE | ONE | TWO,
    "9": BASE | ONE | TWO | THREE,
}
BY_RANK = BASE | SWING | by_rank(2, 3, 4, 5, 6)
TINY_ERRORS = Errors(size=0.0, noise=1e-6)

NOISY = simulate_panel(SHARED["7"], seed=1, years=3)


@cache
def noisy_fit(model, **options):
    return fitting.fit(NOISY, FuturesSpec(model=model, **options))
