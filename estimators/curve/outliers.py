"""Which prices a date's curve should not follow.

A wrong price can pull a flexible curve to itself, and so look sound. Each suspect is therefore
judged by a curve fitted without it. Suspects are taken out one after another, and all up to the
last one that fails are outliers, so that two wrong prices cannot hide each other.
"""

import numpy as np

from estimators.arrays import Vector
from estimators.curve.market import Market
from estimators.curve.search import Search, Solution

LEAST_MISS, SHORT_MISS, SURE_MISS, DEVIATIONS = 0.0015, 0.0050, 0.0200, 5.0
MOST_SHARE = 0.15
_THIN_NOISE = 0.0005


def robust_fit(search: Search) -> Solution:
    count = len(search.market.rows)
    kept = now = search.best(np.ones(count, bool))
    for _ in range(min(count - search.size, max(int(MOST_SHARE * count), 2))):
        apart, trials = _apart(search.market, now), []
        for bond in _suspects(search, now, apart):
            without = search.best(now.trusted & (np.arange(count) != bond))
            if not (miss := abs(search.errors(without.theta)[bond])) < LEAST_MISS:
                trials.append((without, min(miss, apart[bond])))
        if not trials:
            break
        without, miss = min(trials, key=lambda trial: _doubt_left(search.market, trial[0]))
        if _is_far_better(without, now, search) or miss > _sure_miss(search.market, without):
            kept = without
        now = without
    return _readmitted(search, kept) if (~kept.trusted).sum() > 1 else kept


def _doubt_left(market: Market, found: Solution) -> float:
    """The curve can follow a wrong end bond at no cost, so what stands apart counts too."""
    return found.squares + float(_apart(market, found).max() / DEVIATIONS) ** 2


def _is_far_better(without: Solution, within: Solution, search: Search) -> bool:
    spare, gain = without.trusted.sum() - search.size, within.squares - without.squares
    variance = without.squares / max(spare, 1)
    # One error alone says too little of the noise.
    variance = variance if spare > 1 else max(variance, _THIN_NOISE**2)
    return bool(spare and gain > DEVIATIONS**2 * variance)


def _sure_miss(market: Market, found: Solution) -> float:
    """On a very steep curve a sound end bond is far from the others."""
    return max(SURE_MISS, float(np.ptp(market.yields[found.trusted])))


def _readmitted(search: Search, kept: Solution) -> Solution:
    """A sound bond can be taken out first because a wrong one stands beside it."""
    for bond in np.flatnonzero(~kept.trusted):
        within = search.best(kept.trusted | (np.arange(len(kept.trusted)) == bond))
        miss = abs(search.errors(kept.theta)[bond])
        is_sure = min(miss, _apart(search.market, within)[bond]) > _sure_miss(search.market, kept)
        if miss < LEAST_MISS or not (is_sure or _is_far_better(kept, within, search)):
            kept = within
    return kept


def _apart(market: Market, now: Solution) -> Vector:
    """How far each trusted yield is from the median of three, or at an end from the next two."""
    years, own = market.years[now.trusted], market.yields[now.trusted]
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(own, 1, mode="reflect"), 3)
    gaps = np.abs(own - np.median(windows, axis=1))
    for end, near, far in ((0, 1, 2), (-1, -2, -3)):
        reach = (years[end] - years[near]) / ((years[near] - years[far]) or np.inf)
        gaps[end] = min(gaps[end], abs(own[end] - own[near] - reach * (own[near] - own[far])))
    found = np.zeros(len(market.yields))
    found[now.trusted] = gaps
    return found


def _suspects(search: Search, now: Solution, apart: Vector) -> set[int]:
    """The worst by its standardised error, the furthest from its neighbours, and odd end bonds.

    Beyond its other bonds a curve can go anywhere, so only its neighbours can accuse an end bond.
    """
    places = np.flatnonzero(now.trusted)
    inner, errors = places[1:-1], search.errors(now.theta)
    least = {
        inner[apart[inner].argmax()]: LEAST_MISS,
        places[-1]: LEAST_MISS,
        places[0]: SHORT_MISS,
    }
    found = {int(bond) for bond, miss in least.items() if apart[bond] > miss}
    slopes = search.priced(now.theta)[1][places]
    if not (np.isfinite(errors[inner]).all() and np.isfinite(slopes).all()):
        return found
    free = (1 - np.sum(np.linalg.qr(slopes)[0] ** 2, axis=1)).clip(1e-6)[1:-1]
    sizes = np.abs(errors[inner])
    scores = np.where(sizes / free > LEAST_MISS, sizes / np.sqrt(free), 0)
    return found | ({int(inner[scores.argmax()])} if scores.any() else set())
