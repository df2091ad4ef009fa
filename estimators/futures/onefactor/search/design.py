"""The regressors, the response and the model's derivatives, at every node."""

from typing import NamedTuple

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.futures.onefactor.search.compression import (
    BASIS,
    DATE,
    EXPIRY,
    WEIGHT,
    WeightedQuotes,
)
from estimators.futures.onefactor.search.lanes import (
    LOSS_SERIES_LIMIT,
    aligned_zeros,
    cos_sin,
    loss,
)
from estimators.futures.onefactor.search.problem import COMMON, Problem
from estimators.statespace.simd import SIMD_WIDTH, broadcast, inlined, load, run_time, store

ROWS = 2 * SIMD_WIDTH
LOST, LOST_BY_KAPPA, RESPONSE_BY_KAPPA, UNFITTED, UNFITTED_BY_KAPPA, _WAVES = range(6)


class Design(NamedTuple):
    """rows: (`ROWS`, N). 2L seasonal and 4 common regressors, the response, then the model's
        derivatives by κ, the swing's frequency and the L seasonal frequencies.
    parts: (5 + 4(L + 1), N). 1 − D and its derivative by κ; the response's derivative; the part of
        the response that no regressor fits, and its derivative. Then for each cycle, the swing
        last, the weighted cos and sin at T, and D times those at t.
    """

    rows: Matrix
    parts: Matrix


def new_design(quotes: WeightedQuotes, problem: Problem) -> Design:
    if 3 * problem.terms + COMMON + 3 > ROWS:
        raise ValueError(f"the design has no room for {problem.terms} seasonal terms")
    size = quotes.nodes.shape[1]
    return Design(aligned_zeros(ROWS, size), aligned_zeros(_WAVES + 4 * (problem.terms + 1), size))


@inlined
def set_point(
    quotes: WeightedQuotes, problem: Problem, design: Design, x: Vector, group: int
) -> None:
    """Fill a group's regressors and response. Fixed coefficients' terms leave the response."""
    nodes, (rows, parts), terms, kappa = quotes.nodes, design, problem.terms, x[0]
    first, last = quotes.groups[group], quotes.groups[group + 1]
    level, response = 2 * terms, 2 * terms + COMMON
    halved, doublings = kappa, run_time(0)
    while LOSS_SERIES_LIMIT < halved * quotes.longest < np.inf:
        halved, doublings = halved / 2, doublings + 1
    of_level, of_variance = (1.0, 2.0) if problem.alpha_fixed else (1 / kappa, 0.0)
    for i in range(first, last, SIMD_WIDTH):
        tau = load(nodes, EXPIRY, i) - load(nodes, DATE, i)
        lost = loss(halved * tau, doublings)
        store(parts, LOST, i, lost)
        store(parts, LOST_BY_KAPPA, i, tau * (1.0 - lost))
        weighted = load(nodes, WEIGHT, i) * lost
        store(rows, level, i, of_level * weighted)
        store(rows, level + 3, i, 0.25 / kappa * weighted * (of_variance - lost))
    _set_response(quotes, design, response, first, last)
    for slot in range(terms + problem.has_swing):
        frequency, gain, phase = x[1 if slot == terms else 2 + group * terms + slot], 1.0, 0.0
        if slot == terms and problem.swing_fixed:
            angle = np.arctan(2 * np.pi * frequency / kappa)
            gain, phase = np.cos(angle), -angle / (2 * np.pi)
        row, waves = 2 * slot + (slot == terms), _WAVES + 4 * slot
        for i in range(first, last, SIMD_WIDTH):
            at_T = gain * load(nodes, WEIGHT, i)
            at_t = at_T * (1.0 - load(parts, LOST, i))
            cos_T, sin_T = cos_sin(frequency * load(nodes, EXPIRY, i) + phase)
            cos_t, sin_t = cos_sin(frequency * load(nodes, DATE, i) + phase)
            cos_T, sin_T, cos_t, sin_t = at_T * cos_T, at_T * sin_T, at_t * cos_t, at_t * sin_t
            store(parts, waves, i, cos_T)
            store(parts, waves + 1, i, sin_T)
            store(parts, waves + 2, i, cos_t)
            store(parts, waves + 3, i, sin_t)
            store(rows, row, i, cos_T - cos_t)
            store(rows, row + 1, i, sin_t - sin_T)
    for row in range(response):
        value = problem.fixed[group, row]
        if abs(value) > 0:
            for i in range(first, last, SIMD_WIDTH):
                store(rows, response, i, load(rows, response, i) - value * load(rows, row, i))


@inlined
def _set_response(
    quotes: WeightedQuotes, design: Design, response: int, start: int, end: int
) -> None:
    nodes, spot, sources, (rows, parts) = quotes.nodes, quotes.spot, quotes.sources, design
    for block in range(start // SIMD_WIDTH, end // SIMD_WIDTH):
        i, first, weights = block * SIMD_WIDTH, sources[block, 0], spot[block]
        fitted, unfitted = load(nodes, BASIS, i), load(nodes, BASIS + 1, i)
        fitted_slope = unfitted_slope = broadcast(0.0)
        for k in range(sources[block, 1] - first):
            to_fitted, to_unfitted = load(weights, k, 0), load(weights, k, SIMD_WIDTH)
            lost, slope = (
                parts[LOST, np.uintp(first + k)],
                parts[LOST_BY_KAPPA, np.uintp(first + k)],
            )
            fitted, unfitted = fitted + lost * to_fitted, unfitted + lost * to_unfitted
            fitted_slope += slope * to_fitted
            unfitted_slope += slope * to_unfitted
        store(rows, response, i, fitted)
        store(parts, RESPONSE_BY_KAPPA, i, fitted_slope)
        store(parts, UNFITTED, i, unfitted)
        store(parts, UNFITTED_BY_KAPPA, i, unfitted_slope)


@inlined
def set_derivatives(
    quotes: WeightedQuotes, problem: Problem, design: Design, x: Vector, beta: Vector, group: int
) -> None:
    """After `set_point` at x: fill a group's derivatives at its coefficients β."""
    nodes, (rows, parts), terms, kappa = quotes.nodes, design, problem.terms, x[0]
    first, last = quotes.groups[group], quotes.groups[group + 1]
    level, by_kappa = 2 * terms, 2 * terms + COMMON + 1
    mean, variance = beta[level], beta[level + 3]
    of_slope, of_dh = (mean, variance / 2) if problem.alpha_fixed else (0.0, mean)
    for i in range(first, last, SIMD_WIDTH):
        h, slope = 1 / kappa * load(parts, LOST, i), load(parts, LOST_BY_KAPPA, i)
        dh = 1 / kappa * (slope - h)
        change = of_slope * slope + of_dh * dh - variance / 4 * h * (h + 2 * kappa * dh)
        store(
            rows, by_kappa, i, load(nodes, WEIGHT, i) * change - load(parts, RESPONSE_BY_KAPPA, i)
        )
    for slot in range(terms + problem.has_swing):
        row, waves = 2 * slot + (slot == terms), _WAVES + 4 * slot
        by_frequency = by_kappa + (1 if slot == terms else 2 + slot)
        a, b = beta[row], beta[row + 1]
        for i in range(first, last, SIMD_WIDTH):
            t, T = load(nodes, DATE, i) - problem.centre, load(nodes, EXPIRY, i) - problem.centre
            cos_t, sin_t = load(parts, waves + 2, i), load(parts, waves + 3, i)
            at_T = a * load(parts, waves + 1, i) + b * load(parts, waves, i)
            store(rows, by_kappa, i, load(rows, by_kappa, i) + (T - t) * (a * cos_t - b * sin_t))
            store(rows, by_frequency, i, 2 * np.pi * (t * (a * sin_t + b * cos_t) - T * at_T))
    if problem.swing_fixed:
        # The swing's gain κ/(κ + iω) moves too: by iω/(κ(κ + iω)) and −2πi/(κ + iω) of itself.
        a, b, omega = beta[level + 1], beta[level + 2], 2 * np.pi * x[1]
        square = kappa * kappa + omega * omega
        real, imaginary = (a * omega - b * kappa) / square, (a * kappa + b * omega) / square
        for i in range(first, last, SIMD_WIDTH):
            turned = real * load(rows, level + 1, i) + imaginary * load(rows, level + 2, i)
            store(rows, by_kappa, i, load(rows, by_kappa, i) + omega / kappa * turned)
            store(rows, by_kappa + 1, i, load(rows, by_kappa + 1, i) - 2 * np.pi * turned)
