"""A seasonal two-factor market whose parameters are known, and its fit at those parameters."""

from dataclasses import replace
from functools import cache

from benchmarks.two_factor_samples import TRUTH, simulate
from estimators import fitting
from estimators.futures.spec import FuturesSpec

LUCIA = TRUTH["lucia-schwartz-2f"]
PANEL, FACTORS = simulate(LUCIA, seed=2, weeks=150, months_apart=2, spot=False)
LAST = PANEL.frame.loc[PANEL.dates[-1:]]
EXPIRIES = list(LAST["expiry"])


@cache
def true_fit():
    spec = FuturesSpec(model="lucia-schwartz-2f", contracts="2-5", fix=LUCIA)
    return fitting.estimate(PANEL, spec)


def without(panel, contract):
    """Without that contract's last quote."""
    frame = panel.frame
    hidden = (frame.index == frame.index[-1]) & (frame["contract"] == contract)
    return replace(panel, frame=frame[~hidden])
