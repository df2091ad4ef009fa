"""Quotes as the search sees them: a few weighted ones in place of each contract's daily quotes.

While one contract holds one rank, every regressor is a smooth function of the date. So Gauss
quadrature on that run of dates reproduces every inner product, with 17 nodes for a year's quotes.
Only the response y = ln F − D ln S = (ln F − ln S) + (1 − D) ln S is rough. It is linear in the
values of 1 − D at the nodes, so its projection and the remainder are both kept as linear maps.
"""

from collections import defaultdict
from collections.abc import Sequence
from hashlib import sha256
from itertools import count, pairwise
from math import factorial
from threading import Lock
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached

from estimators.arrays import Array, Indices, Matrix
from estimators.futures.onefactor.layout import SEASONAL_RANGE
from estimators.futures.onefactor.search.lanes import aligned_zeros, whole_vectors
from estimators.futures.quotes import Quotes
from estimators.statespace.simd import SIMD_WIDTH

DATE, EXPIRY, WEIGHT, BASIS = range(4)
_LONGEST_RUN = 1.05
_TOLERANCE = 1e-6
_WINDOWS_KEPT = 32


class WeightedQuotes(NamedTuple):
    """N quadrature nodes, ordered by group: a set of quotes that share their seasonal terms.

    Nodes of no weight fill each group up to whole vectors.

    nodes: (5, N). Rows: t, T, the weight that multiplies a regressor's value, and two of `basis`.
    groups: the first node of each group, then N.
    spot: (N / 8, width, 16), and sources: (N / 8, 2), a first and a last node. At eight nodes,
        basis + (1 − D at their sources) @ spot gives the weighted response, and beside it a part of
        the response that no regressor can fit.
    constant: the rest of the sum of squares, which no parameter changes.
    longest: the longest maturity.
    """

    nodes: Matrix
    groups: Indices
    spot: Array
    sources: Indices
    constant: float
    longest: float


def uncompressed(quotes: Quotes, group: Indices) -> WeightedQuotes:
    """Every quote as it is, with a weight of one."""
    ones = np.ones(len(quotes))
    nodes = np.array([quotes.t, quotes.T, ones, quotes.log_price - quotes.log_spot, 0 * ones])
    spot = np.column_stack([quotes.log_spot, 0 * ones])[:, None, None]
    return _laid_out([_Runs(np.arange(len(quotes)), nodes[..., None], spot, 0.0)], group)


def compressed(quotes: Quotes, group: Indices) -> WeightedQuotes:
    """Few weighted quotes whose sum of squares is that of `quotes` to about six digits."""
    return _laid_out(_compressed_runs(quotes), group)


class _Runs(NamedTuple):
    """Runs with equally many nodes.

    first: the position of each run's first quote.
    nodes: (5, runs, size), as in `WeightedQuotes`.
    spot: (runs, size, size, 2), by node, source and part of the response.
    """

    first: Indices
    nodes: Array
    spot: Array
    constant: float


def _digest(quotes: Quotes) -> bytes:
    columns = quotes.t, quotes.T, quotes.rank, quotes.log_price, quotes.log_spot
    return sha256(np.array(columns).data).digest()


@cached(LRUCache(_WINDOWS_KEPT), key=_digest, lock=Lock())
def _compressed_runs(quotes: Quotes) -> Sequence[_Runs]:
    """The same for every model that is fitted to a window."""
    by_size = defaultdict(list)
    for rows in _runs(quotes):
        # The m-th Chebyshev coefficient of the fastest seasonal term is at most z^m / m!.
        z = np.pi * SEASONAL_RANGE[1] * float(quotes.t[rows[-1]] - quotes.t[rows[0]]) / 2
        enough = next(m for m in count(1) if z**m / factorial(m) < _TOLERANCE)
        by_size[min(len(rows), enough)].append(rows)
    return [_compress(quotes, runs, size) for size, runs in by_size.items()]


def _laid_out(batches: Sequence[_Runs], group: Indices) -> WeightedQuotes:
    run_group = np.concatenate([group[batch.first] for batch in batches])
    sizes = np.concatenate([np.full(len(batch.first), batch.spot.shape[1]) for batch in batches])
    counts = np.bincount(run_group, sizes).astype(np.int64)
    groups = _starts([whole_vectors(count) for count in counts])
    order, first = np.argsort(run_group, kind="stable"), np.empty_like(sizes)
    first[order] = _starts(sizes[order])[:-1] + (groups - _starts(counts))[run_group[order]]
    ends, blocks = np.sort([first, first + sizes]), np.arange(0, groups[-1], SIMD_WIDTH)
    edges = np.searchsorted(ends[0], [blocks, blocks + SIMD_WIDTH - 1], side="right") - 1
    sources = np.column_stack([ends[0, edges[0]], ends[1, edges[1]]])

    nodes = aligned_zeros(5, groups[-1])
    nodes[:WEIGHT] = batches[0].nodes[:WEIGHT, :1, 0]
    spot = aligned_zeros(len(blocks), np.ptp(sources, axis=1).max(), 2, SIMD_WIDTH)
    for batch, span in zip(
        batches, pairwise(_starts([len(b.first) for b in batches])), strict=True
    ):
        places = first[slice(*span), None] + np.arange(batch.spot.shape[1])
        nodes[:, places] = batch.nodes
        block, lane = np.divmod(places[..., None], SIMD_WIDTH)
        spot[block, places[:, None] - sources[block, 0], :, lane] = batch.spot
    return WeightedQuotes(
        nodes=nodes,
        groups=groups,
        spot=spot.reshape(len(blocks), -1, 2 * SIMD_WIDTH),
        sources=sources,
        constant=sum(batch.constant for batch in batches),
        longest=float(np.max(nodes[EXPIRY] - nodes[DATE])),
    )


def _starts(sizes: Indices | Sequence[int]) -> Indices:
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


def _compress(quotes: Quotes, runs: Sequence[Indices], size: int) -> _Runs:
    """The runs are worked out side by side. Zeros fill the shorter ones."""
    lengths = np.array([len(rows) for rows in runs])[:, None]
    is_quote = np.arange(max(lengths.max(), size + 1)) < lengths
    t, log_spot, log_price = padded = np.zeros((3, *is_quote.shape))
    every = np.concatenate(runs)
    padded[:, is_quote] = quotes.t[every], quotes.log_spot[every], quotes.log_price[every]
    centre = t.sum(axis=1, keepdims=True) / lengths
    polynomials = _orthonormal_polynomials(t - centre, is_quote / np.sqrt(lengths), size)
    nodes, rotation = np.linalg.eigh((polynomials * (t - centre)[:, None]) @ polynomials.mT)
    nodes, cardinal = nodes + centre, rotation.mT @ polynomials
    weight = cardinal.sum(axis=2)
    by_loss = log_spot[:, None] * cardinal * weight[..., None]
    response = np.concatenate([by_loss, (log_price - log_spot)[:, None]], axis=1)
    seen = cardinal @ response.mT
    unseen = np.asarray(np.linalg.qr((response - seen.mT @ cardinal).mT, mode="r"))
    maps = np.stack([seen, unseen[:, :size]], axis=-1)
    T = [
        np.interp(at, quotes.t[rows], quotes.T[rows]) for at, rows in zip(nodes, runs, strict=True)
    ]
    return _Runs(
        first=np.array([rows[0] for rows in runs]),
        nodes=np.array([nodes, T, weight, maps[:, :, -1, 0], maps[:, :, -1, 1]]),
        spot=maps[:, :, :-1],
        constant=float(np.sum(unseen[:, size:] ** 2)),
    )


def _orthonormal_polynomials(x: Matrix, constant: Matrix, size: int) -> Array:
    """Degrees 0 to size − 1 at each row of x, by Arnoldi's iteration: (rows, size, points)."""
    basis = np.repeat(constant[:, None], size, axis=1)
    for degree in range(1, size):
        following, lower = (x * basis[:, degree - 1])[:, None], basis[:, :degree]
        for _ in range(2):
            following -= (following @ lower.mT) @ lower
        basis[:, degree : degree + 1] = following / np.sqrt(following @ following.mT)
    return basis
