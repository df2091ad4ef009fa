"""The search for the highest of the likelihood's maxima. It draws no random numbers.

There is a maximum near each peak of the seasonal frequency, and one for each choice of the contracts
that the factors follow most closely. Both kinds are listed and screened, and the best are climbed.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from estimators.futures.twofactor.cycles import frequency_grid, resolved_harmonics
from estimators.futures.twofactor.families import Parameters, volatilities
from estimators.futures.twofactor.layout import Layout
from estimators.futures.twofactor.process import Spans
from estimators.futures.twofactor.surface import Optimum, Surface
from panels.errors import EstimationError

_KAPPAS = (0.01, 0.1, 0.3, 1.0, 2.5, 7.0)
_PEAKS = 3
_CHOICES = 3
_ROUGH_ITERATIONS = 25


def best_optimum(layout: Layout, starts: Sequence[Parameters]) -> Optimum:
    """`starts` are fits of related models or samples; a parameter they lack is guessed."""
    surface = Surface(layout)
    if "frequency" in layout.searched:
        found = [_climb_all(peak, [start]) for peak, start in _peaks(surface, starts[0])]
    else:
        found = [_climb_all(_resolvable(surface, layout.family.frequency(layout.held)), starts)]
    best = max(found, key=lambda optimum: optimum.value)
    if not np.isfinite(best.value):
        raise EstimationError(
            "The model gives these prices no likelihood. If error deviations are fixed at zero, "
            "free some of them."
        )
    return best


def _resolvable(surface: Surface, frequency: float) -> Surface:
    """With the amplitudes of the harmonics that the expiries cannot show held at zero."""
    layout, family = surface.layout, surface.layout.family
    count = family.harmonics and resolved_harmonics(layout.data, frequency, family.harmonics)
    return surface.changed(
        held={**dict.fromkeys(family.amplitudes[2 * count :], 0.0), **layout.held}
    )


def _peaks(surface: Surface, twin: Parameters) -> Iterator[tuple[Surface, Parameters]]:
    """The most likely frequencies, given the other parameters of the non-seasonal twin."""
    layout, harmonics = surface.layout, surface.layout.family.harmonics
    grid = frequency_grid(layout.data, harmonics)
    counts = np.array([resolved_harmonics(layout.data, f, harmonics) for f in grid])
    surfaces = {n: _resolvable(surface, grid[counts == n][0]) for n in set(counts)}
    start = {**twin, **layout.held}
    heights = np.array(
        [
            surfaces[n].at({**start, "frequency": f}).value
            if surfaces[n].layout.seasonal
            else -np.inf
            for f, n in zip(grid, counts, strict=True)
        ]
    )
    padded = np.pad(heights, 1, constant_values=-np.inf)
    peaks = np.flatnonzero((heights > padded[:-2]) & (heights >= padded[2:]))
    if peaks.size == 0:
        zeros = dict.fromkeys(layout.family.amplitudes, 0.0)
        yield surface.changed(held={**zeros, **layout.held, "frequency": 1.0}), twin
    for peak in peaks[np.argsort(-heights[peaks])[:_PEAKS]]:
        poorer = np.flatnonzero(counts < counts[peak])
        low = poorer[poorer < peak].max(initial=-1) + 1
        high = poorer[poorer > peak].min(initial=len(grid)) - 1
        margin = (grid[1] - grid[0]) / 100 * (low == high)
        bounded = surfaces[counts[peak]].changed(frequency_bounds=(grid[low], grid[high] + margin))
        yield bounded, {**twin, "frequency": grid[peak]}


def _climb_all(surface: Surface, starts: Sequence[Parameters]) -> Optimum:
    layout = surface.layout
    cycle = {"frequency": starts[0]["frequency"]} if "frequency" in layout.searched else {}
    guesses = [{**_guess(layout, kappa), **cycle, **layout.held} for kappa in _KAPPAS]
    guess = max(guesses, key=lambda p: surface.at(p).value)
    candidates = [{**guess, **start} for start in starts]
    if len(layout.free_errors) < 2:
        candidates.append(guess)
    else:
        rough = surface.changed(tied=True).climb(guess, _ROUGH_ITERATIONS).parameters
        candidates += [rough, *_close_followers(surface, rough)]
    return max(map(surface.climb, candidates), key=lambda optimum: optimum.value)


def _guess(layout: Layout, kappa: float) -> dict[str, float]:
    """From each day's regression of the log prices on their loadings."""
    data, family = layout.data, layout.family
    kappa = layout.held.get("kappa", kappa)
    rows = np.isfinite(data.log_prices).sum(axis=1) > 1
    y = (data.log_prices - data.interest)[rows]
    H = Spans.of(kappa, data.maturities.values).H[data.maturities.index][rows] + 0 * y
    mean_y, mean_H = np.nanmean(y, axis=1), np.nanmean(H, axis=1)
    y, H = y - mean_y[:, None], H - mean_H[:, None]
    slope = -np.nansum(y * H, axis=1) / (np.nansum(H * H, axis=1) + 1e-8)
    moves = np.diff([mean_y + slope * mean_H, slope]) / np.sqrt(np.diff(data.t[rows]))
    unmix = np.linalg.inv(family.mixing(kappa))
    shocks = unmix @ (moves @ moves.T / moves.shape[1] + 1e-6 * np.eye(2)) @ unmix.T
    error = max(float(np.sqrt(np.nanmean((y + slope[:, None] * H) ** 2))), 1e-3)
    named = dict(zip(family.shock_names, volatilities(shocks), strict=True))
    return {"kappa": kappa, **named, **dict.fromkeys(layout.errors, error)}


def _close_followers(surface: Surface, rough: Parameters) -> list[dict[str, float]]:
    """The most likely starts at which as many ranks as the factors can follow have little error."""
    layout = surface.layout
    followed = 2 - int(np.sum(layout.deviations(rough) == 0))
    columns = [layout.errors.index(name) - len(layout.errors) for name in layout.free_errors]
    candidates = []
    for close in combinations(layout.free_errors, max(followed, 1)):
        p = {**rough, **{name: rough[name] / 10 for name in close}}
        spread = np.sqrt(np.nanmean(surface.residuals(p)[:, columns] ** 2, axis=0))
        p |= {n: s for n, s in zip(layout.free_errors, spread, strict=True) if n not in close}
        candidates.append((surface.at(p).value, p))
    return [p for _, p in sorted(candidates, key=lambda pair: -pair[0])[:_CHOICES]]
