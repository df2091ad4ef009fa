"""Quotes as the search sees them: a few weighted ones in place of each contract's daily quotes.

While one contract holds one rank, every regressor is a smooth function of the date. So Gauss
quadrature on that run of dates reproduces every inner product, with 17 nodes for a year's quotes.
Only the response y = ln F − D ln S = (ln F − ln S) + (1 − D) ln S is rough. It is linear in the
values of 1 − D at the nodes, so its projection and the remainder are both kept as linear maps.
"""

from itertools import count, pairwise
from math import factorial
from typing import NamedTuple

import numpy as np

from estimators.arrays import Array, Indices, Matrix, Vector
from estimators.futures.onefactor.layout import SEASONAL_RANGE
from estimators.futures.quotes import Quotes

_LONGEST_RUN = 1.05
_TOLERANCE = 1e-6


class WeightedQuotes(NamedTuple):
    """N quadrature nodes, ordered by group: a set of quotes that share their seasonal terms.

    t, T, weight: (N,). A regressor's value at a node is multiplied by the weight.
    groups: the first node of each group, then N.
    runs: the first node of each run, then N.
    basis, spot: (2, N) and (2, N, width). At a node, basis + spot · (1 − D at its run's nodes)
        gives the weighted response [0] and a part of the response that no regressor can fit [1].
    constant: the rest of the sum of squares, which no parameter changes.
    """

    t: Vector
    T: Vector
    weight: Vector
    groups: Indices
    runs: Indices
    basis: Matrix
    spot: Array
    constant: float


def uncompressed(quotes: Quotes, group: Indices) -> WeightedQuotes:
    """Every quote as it is, with a weight of one."""
    order = np.argsort(group, kind="stable")
    basis, spot = np.zeros((2, len(order))), np.zeros((2, len(order), 1))
    basis[0], spot[0, :, 0] = (quotes.log_price - quotes.log_spot)[order], quotes.log_spot[order]
    groups, runs = _starts(np.bincount(group)), np.arange(len(order) + 1)
    t, T = quotes.t[order], quotes.T[order]
    return WeightedQuotes(t, T, np.ones(len(order)), groups, runs, basis, spot, 0.0)


def compressed(quotes: Quotes, group: Indices) -> WeightedQuotes:
    """Few weighted quotes whose sum of squares is that of `quotes` to about six digits."""
    runs = sorted(_runs(quotes), key=lambda rows: group[rows[0]])
    parts = [_compress_run(quotes, rows) for rows in runs]
    sizes = np.array([len(part.t) for part in parts])
    starts = _starts(sizes)
    spot = np.zeros((2, starts[-1], sizes.max()))
    for part, (first, last) in zip(parts, pairwise(starts), strict=True):
        spot[:, first:last, : last - first] = part.spot
    return WeightedQuotes(
        t=np.concatenate([part.t for part in parts]),
        T=np.concatenate([part.T for part in parts]),
        weight=np.concatenate([part.weight for part in parts]),
        groups=_starts(np.bincount([group[rows[0]] for rows in runs], sizes)),
        runs=starts,
        basis=np.ascontiguousarray(np.hstack([part.basis for part in parts])),
        spot=spot,
        constant=sum(part.constant for part in parts),
    )


class _Run(NamedTuple):
    t: Vector
    T: Vector
    weight: Vector
    basis: Matrix
    spot: Array
    constant: float


def _starts(sizes: Indices) -> Indices:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)


def _runs(quotes: Quotes) -> list[Indices]:
    """Positions of the quotes of one rank and one expiry, or one maturity, for at most a year."""
    runs = []
    for rank in np.unique(quotes.rank):
        rows = np.flatnonzero(quotes.rank == rank)
        rolls, moves = (np.abs(np.diff(x[rows])) > 1e-9 for x in (quotes.T, quotes.tau))
        for run in np.split(rows, 1 + np.flatnonzero(min(rolls, moves, key=np.sum))):
            year = (quotes.t[run] - quotes.t[run[0]]) // _LONGEST_RUN
            runs += np.split(run, 1 + np.flatnonzero(np.diff(year)))
    return runs


def _compress_run(quotes: Quotes, rows: Indices) -> _Run:
    t, T, log_spot = quotes.t[rows], quotes.T[rows], quotes.log_spot[rows]
    # The m-th Chebyshev coefficient of the fastest seasonal term is at most z^m / m!.
    z = np.pi * SEASONAL_RANGE[1] * (t[-1] - t[0]) / 2
    size = min(len(t), next(m for m in count(1) if z**m / factorial(m) < _TOLERANCE))
    polynomials = _orthonormal_polynomials(t - t.mean(), size)
    nodes, rotation = np.linalg.eigh(polynomials.T @ (t[:, None] * polynomials))
    cardinal = polynomials @ rotation
    weight = cardinal.sum(axis=0)
    response = np.column_stack(
        [log_spot[:, None] * cardinal * weight, quotes.log_price[rows] - log_spot]
    )
    seen = cardinal.T @ response
    unseen = np.asarray(np.linalg.qr(response - cardinal @ seen, mode="r"))
    maps = np.stack([seen, unseen[:size]])
    constant = float(np.sum(unseen[size:] ** 2))
    return _Run(nodes, np.interp(nodes, t, T), weight, maps[..., -1], maps[..., :-1], constant)


def _orthonormal_polynomials(x: Vector, size: int) -> Matrix:
    """Degrees 0 to size − 1 at the points x, by Arnoldi's iteration: (points, size)."""
    basis = np.full((size, len(x)), len(x) ** -0.5)
    for degree in range(1, size):
        following = x * basis[degree - 1]
        for _ in range(2):
            following -= (basis[:degree] @ following) @ basis[:degree]
        basis[degree] = following / np.sqrt(following @ following)
    return basis.T
