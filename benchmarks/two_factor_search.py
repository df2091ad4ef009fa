"""Whether the two-factor search misses a maximum that climbs from scattered starts can find.

python -m benchmarks.two_factor_search [--starts 8]

Each sample is one calendar year of real data, or of a simulated panel where there are none.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from benchmarks.common import market_file
from benchmarks.two_factor_samples import TWO_FACTOR
from estimators.fitting import estimate
from estimators.futures.spec import FuturesSpec
from estimators.futures.twofactor.checks import checked_layout
from estimators.futures.twofactor.cycles import frequency_grid, searchable_harmonics
from estimators.futures.twofactor.layout import Layout
from estimators.futures.twofactor.surface import Surface
from estimators.statespace.search import SAME_MAXIMUM
from panels.options import ReadOptions
from panels.reading import read_panel
from panels.samples import sample_futures
from panels.types import Panel

_YEARS = {
    "eua_futures_daily.csv": (2008, 2011, 2015, 2017, 2020),
    "heating_oil_futures_daily.csv": (1997, 2001, 2003, 2009),
    "wti_futures_weekly.csv": (1991, 1994),
    "wti_constant_maturity_weekly.csv": (1990, 1993),
}


def samples() -> Iterator[Panel]:
    for seed, (name, years) in enumerate(_YEARS.items()):
        path = market_file(name)
        panel = read_panel(str(path), ReadOptions()) if path else sample_futures(seed)
        for year in years if path else (2021, 2023):
            yield panel.between(date(year, 1, 1), date(year, 12, 31))


def scattered_best(layout: Layout, starts: int, rng: np.random.Generator) -> float:
    spans = {"kappa": (0.01, 8), **dict.fromkeys(layout.family.shock_names[:2], (0.05, 1))}
    spans |= dict.fromkeys(layout.errors, (1e-4, 0.03))
    best = -np.inf
    for _ in range(starts):
        start = {name: float(np.exp(rng.uniform(*np.log(span)))) for name, span in spans.items()}
        start["rho"], bounded = rng.uniform(-0.9, 0.9), layout
        if "frequency" in layout.searched:
            bounded, start["frequency"] = _random_cycle(layout, rng)
        best = max(best, Surface(bounded).climb(start).value)
    return best


def _random_cycle(layout: Layout, rng: np.random.Generator) -> tuple[Layout, float]:
    """A frequency that the search itself may choose, free to move while its harmonics stay so."""
    data, family = layout.data, layout.family
    grid = frequency_grid(data, family.harmonics)
    counts = np.array([searchable_harmonics(data, f, family.harmonics) for f in grid])
    cell = rng.choice(np.flatnonzero(counts))
    stretches = np.cumsum(np.diff(counts, prepend=0) != 0)
    stretch = grid[stretches == stretches[cell]]
    held = dict.fromkeys(family.amplitudes[2 * counts[cell] :], 0.0)
    return replace(layout, held=held, frequency_bounds=(stretch[0], stretch[-1] + 1e-6)), grid[cell]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--starts", type=int, default=8)
    starts, rng, gaps = parser.parse_args().starts, np.random.default_rng(0), []
    for panel in samples():
        for model in TWO_FACTOR:
            fit = estimate(panel, FuturesSpec(model=model))
            layout = checked_layout(panel, fit.spec)
            if not layout.family.has_frequency:
                held = {n: fit.params[n] for n in layout.family.amplitudes if n in fit.param_notes}
                layout = replace(layout, held=held)
            ours = fit.metrics["log_likelihood"]
            gaps.append(scattered_best(layout, starts, rng) - ours)
            name = f"{panel.name} {panel.first_date.year}"
            print(f"{name:36}{model:26}{ours:10.2f}{gaps[-1]:+9.2f}", flush=True)
    missed = sum(gap > SAME_MAXIMUM for gap in gaps)
    print(f"{starts} scattered starts found a higher maximum in {missed} of {len(gaps)} fits.")
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
