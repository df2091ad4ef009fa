"""The search for the highest of the likelihood's maxima. It draws no random numbers.

There is a maximum near each peak of the seasonal frequency, and one for each choice of the ranks
that the factors follow most closely. Both kinds are listed and screened, and the best are climbed.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from estimators.futures.twofactor.cycles import (
    frequency_grid,
    resolved_harmonics,
    searchable_harmonics,
)
from estimators.futures.twofactor.families import Parameters, volatilities
from estimators.futures.twofactor.inference import rival_frequencies
from estimators.futures.twofactor.layout import Layout
from estimators.futures.twofactor.process import Spans
from estimators.futures.twofactor.surface import Optimum, Surface
from panels.errors import EstimationError

_KAPPAS = (0.01, 0.1, 0.3, 1.0, 2.5, 7.0)
_ROUGH_ITERATIONS = 25
_CHOICES = 3
# The scan ranks the peaks of a short sample poorly, so more of them are climbed.
_SHORT_SAMPLE, _PEAKS_IF_SHORT, _PEAKS = 600, 8, 3
# Runners-up are climbed if they have this share of the best peak's gain, or are this close to the
# best choice of ranks, in log-likelihood a date.
_PEAK_SHARE = 0.5
_CHOICE_MARGIN = 0.25


def best_optimum(layout: Layout, starts: Sequence[Parameters]) -> Optimum:
    """`starts` are fits of a smaller model or to another sample. A free frequency needs one."""
    surface = Surface(layout)
    if "frequency" in layout.searched:
        peaks = [part.climb(start) for part, start in _peaks(surface, starts[0])]
        top = _highest(peaks)
        best = _highest([top, *_climbs(top.surface, [], top.parameters["frequency"])])
        best = replace(best, rival_frequencies=rival_frequencies(best, peaks))
    else:
        frequency = layout.family.frequency(layout.held)
        count = resolved_harmonics(layout.data, frequency, layout.family.harmonics)
        best = _highest(_climbs(_with_harmonics(surface, count), starts, frequency))
    if not np.isfinite(best.value):
        raise EstimationError(
            "The model gives these prices no likelihood. If error deviations are fixed at zero, "
            "free some of them."
        )
    return best


def _highest(optima: Iterable[Optimum]) -> Optimum:
    return max(optima, key=lambda optimum: optimum.value)


def _with_harmonics(surface: Surface, count: int) -> Surface:
    """With the free amplitudes of the higher harmonics held at zero."""
    layout = surface.layout
    zeros = dict.fromkeys(layout.family.amplitudes[2 * count :], 0.0)
    return Surface(replace(layout, held={**zeros, **layout.held}))


def _peaks(surface: Surface, twin: Parameters) -> Iterator[tuple[Surface, Parameters]]:
    """The most likely frequencies, given the other parameters of the non-seasonal twin.

    Each may move only as far as the expiries resolve its harmonics.
    """
    layout, harmonics = surface.layout, surface.layout.family.harmonics
    grid = frequency_grid(layout.data, harmonics)
    counts = np.array([searchable_harmonics(layout.data, f, harmonics) for f in grid])
    surfaces = [_with_harmonics(surface, count) for count in range(harmonics + 1)]
    heights = np.full(len(grid), -np.inf)
    for i in (i for i, count in enumerate(counts) if surfaces[count].layout.seasonal):
        heights[i] = surfaces[counts[i]].value({**twin, "frequency": grid[i]})
    padded = np.pad(heights, 1, constant_values=-np.inf)
    peaks = np.flatnonzero((heights > padded[:-2]) & (heights >= padded[2:]))
    if peaks.size == 0:
        flat = surfaces[0].layout
        yield Surface(replace(flat, held={**flat.held, "frequency": 1.0})), twin
        return
    best, lowest = heights.max(), heights[np.isfinite(heights)].min()
    peaks = peaks[heights[peaks] - lowest >= _PEAK_SHARE * (best - lowest)]
    most = _PEAKS_IF_SHORT if len(layout.data.days) < _SHORT_SAMPLE else _PEAKS
    for peak in peaks[np.argsort(-heights[peaks])[:most]]:
        poorer = np.flatnonzero(counts < counts[peak])
        low = grid[poorer[poorer < peak].max(initial=-1) + 1]
        high = grid[poorer[poorer > peak].min(initial=len(grid)) - 1]
        bounds = (low, max(high, low + 1e-3))
        part = Surface(replace(surfaces[counts[peak]].layout, frequency_bounds=bounds))
        yield part, {**twin, "frequency": grid[peak]}


def _climbs(surface: Surface, starts: Sequence[Parameters], frequency: float) -> Iterator[Optimum]:
    layout = surface.layout

    def likeliest(candidates: Iterable[Parameters]) -> Parameters:
        inside = (layout.parameters(layout.point(p)) for p in candidates)
        return max(inside, key=surface.value)

    guess = likeliest({**_guess(layout, kappa), "frequency": frequency} for kappa in _KAPPAS)
    given = [{**guess, **start} for start in starts]
    if len(layout.free_errors) < 2:
        return map(surface.climb, [guess, *given])
    rough = Surface(replace(layout, tied=True)).climb(guess, _ROUGH_ITERATIONS).parameters
    return map(surface.climb, [likeliest([rough, *given]), *_close_followers(surface, rough)])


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


def _close_followers(surface: Surface, rough: Parameters) -> list[Parameters]:
    """The most likely starts at which as many ranks as the factors can follow have little error."""
    layout = surface.layout
    followed = 2 - int(np.sum(layout.deviations(rough) == 0))
    columns = [layout.errors.index(name) - len(layout.errors) for name in layout.free_errors]
    candidates = []
    for close in combinations(layout.free_errors, max(followed, 1)):
        p = {**rough, **{name: rough[name] / 10 for name in close}}
        spread = np.sqrt(np.nanmean(surface.residuals(p)[:, columns] ** 2, axis=0))
        p |= {n: s for n, s in zip(layout.free_errors, spread, strict=True) if n not in close}
        candidates.append((surface.value(p), p))
    candidates.sort(key=lambda pair: -pair[0])
    least = candidates[0][0] - _CHOICE_MARGIN * len(layout.data.days)
    return [p for value, p in candidates[:_CHOICES] if value >= least]
