"""The cascade's likelihood and its backtest's refits, against statsmodels; and its growth."""

import sys
import time
import warnings
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.cascade_baseline import StatsmodelsCascade
from benchmarks.cascade_samples import TRUTH, simulate
from benchmarks.common import Comparison, best_seconds, market_file
from estimators.cascade.estimation import Sample
from estimators.cascade.model import CascadeFit
from estimators.cascade.objective import local_maxima
from estimators.cascade.spec import CascadeSpec
from estimators.evaluation.windows import period_ends, refit_dates
from estimators.fitting import estimate, fit
from panels.reading import read_panel
from panels.samples import sample_curve
from panels.types import YieldPanel

WEEK = 1 / 52
TEST_START = date(2017, 1, 1)
EVERY_MONTH = np.arange(1, 361)
USUAL_MONTHS = np.array([1, 3, 6, 12, 24, 36, 60, 84, 120, 180, 240, 360])


def comparisons() -> list[Comparison]:
    file = market_file("colombia_zero_weekly.csv")
    if file:
        panel = read_panel(file)
    else:
        panel = simulate(0, TRUTH | {"k": 0.02, "sigma_e": 1e-4}, factors=4, weeks=693)
    first = panel.between(end=date(2016, 12, 30))
    short = first.frame.columns <= 4
    lost = short & (np.random.default_rng(0).random(first.frame.shape) < 1 / 3)
    gappy = replace(first, frame=first.frame.mask(lost))
    with threadpool_limits(1):
        return [
            *(_likelihood(first, n, "", 15) for n in (3, 5, 8)),
            *(_likelihood(gappy, n, ", a third of 1Y–4Y missing", 5) for n in (3, 5, 8)),
            _backtest(panel),
        ]


def _likelihood(panel, n, note, target):
    """At the estimates, with θ and γ given. Each side builds its matrices from the parameters."""
    spec, quotes = CascadeSpec(factors=n), panel.frame.to_numpy()
    params = estimate(panel, spec).params
    given = spec.model_copy(update={"fix": {name: params[name] for name in ("theta", "gamma")}})
    sample = Sample(given, quotes, panel.maturities, WEEK)
    points = sample.point(params)[None]
    theirs = StatsmodelsCascade(quotes, panel.maturities, n, WEEK, spec.held)
    vector = theirs.vector(params)

    def ours():
        return local_maxima(sample.problem, points, *sample.box, 0)[0][0]

    return Comparison(
        f"one cascade likelihood, {len(quotes)} × {quotes.shape[1]}, n = {n}{note}",
        "statsmodels",
        best_seconds(ours, calls=200),
        best_seconds(lambda: theirs.loglike(vector), calls=20),
        target,
        f"{ours():.3f}",
        f"{theirs.loglike(vector):.3f}",
    )


def _backtest(panel):
    """Both sides start cold on the first window; statsmodels then from its last estimate."""
    ends = refit_dates(period_ends(panel, "weekly"), TEST_START, every=6)
    windows = [panel.between(end=end) for end in ends]
    specs = [CascadeSpec(factors=n, variant=v) for v in ("standard", "sv") for n in range(1, 9)]

    started, firsts, ours = time.process_time(), {}, []
    for spec in specs:
        nested = [firsts[smaller.label] for smaller in CascadeFit.nested(spec)]
        first = firsts[spec.label] = CascadeFit.estimate(windows[0], spec, 0, nested)
        fits = [first, *(first.refit(window, 0) for window in windows[1:])]
        ours += [fit.metrics["log_likelihood"] for fit in fits]
    our_seconds = time.process_time() - started

    their_seconds, theirs = 0.0, []
    for spec in specs:
        start = None
        for window in windows:
            arguments = window.frame.to_numpy(), panel.maturities, spec.factors, WEEK, spec.held
            started = time.process_time()
            found = _statsmodels_fit(StatsmodelsCascade(*arguments), start)
            their_seconds += time.process_time() - started
            # Scored without its steady-state shortcut, which is coarse at these variances.
            value = StatsmodelsCascade(*arguments, tolerance=0).loglike(found)
            theirs.append(value if np.isfinite(value) else -np.inf)
            start = found if np.isfinite(value) else start
    lead = np.array(ours) - theirs
    return Comparison(
        f"the cascade backtest's {len(lead)} refits",
        "statsmodels, warm-started",
        our_seconds,
        their_seconds,
        10,
        f"lower by over 0.1 in {np.sum(lead < -0.1)} (most: {max(-lead.min(), 0):.4f})",
        f"lower by over 0.1 in {np.sum(lead > 0.1)} (most: {max(lead.max(), 0):.1f})",
    )


def _statsmodels_fit(model, start):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return model.fit(start, method="lbfgs", maxiter=500, disp=False, return_params=True)
        except np.linalg.LinAlgError:
            return model.start_params if start is None else start


def widths(factors=3):
    """For each kind of panel, the seconds of a whole fit on 12 maturities and on 360."""
    file = market_file("us_svensson_daily.csv")
    curve, rng = read_panel(file) if file else sample_curve(), np.random.default_rng(0)
    yields = curve.at(EVERY_MONTH / 12).frame.resample("W-FRI").last()
    yields = (yields + rng.normal(0, 1e-4, yields.shape)).round(6)
    longest = 12 * np.minimum(np.linspace(7, 45, len(yields)).astype(int), 30)
    panels = {
        "curve parameters": curve,
        "yields": YieldPanel(yields),
        "yields whose long end starts late": YieldPanel(
            yields.mask(longest[:, None] < EVERY_MONTH)
        ),
        "yields, a tenth missing": YieldPanel(yields.mask(rng.random(yields.shape) < 0.1)),
    }
    for name, panel in panels.items():
        grids = (tuple(months / 12) for months in (USUAL_MONTHS, EVERY_MONTH))
        specs = (CascadeSpec(factors=factors, maturities=grid) for grid in grids)
        with threadpool_limits(1):
            few, many = (best_seconds(partial(fit, panel, spec), 1) for spec in specs)
        yield name, few, many


if __name__ == "__main__":
    for row in [] if sys.argv[1:] == ["widths"] else comparisons():
        print(f"{row.ratio:6.1f}×", row)
    for name, few, many in widths():
        print(f"{many / few:6.1f}× from 12 maturities to 360, {name}: {few:.2f} → {many:.2f} s")
