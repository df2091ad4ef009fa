"""The innovations bootstrap of Stoffer and Wall (1991)."""

from collections.abc import Iterable, Iterator

import numpy as np

from estimators.arrays import Indices, Matrix
from estimators.statespace.kalman import likelihood, quotes_from_innovations
from estimators.statespace.system import StateSpace

_SMALLEST_POOL = 30


def bootstrap_samples(
    system: StateSpace, quotes: Matrix, seeds: Iterable[int], held: int = 0
) -> Iterator[Matrix]:
    """For each seed, quotes rebuilt from resampled standardised innovations. β must be `given`.

    A sample lacks the same quotes as `quotes`. The innovations are centred and whitened first, or
    the estimates would not be the true values of the samples wherever the model is imperfect.

    held: how many first periods stay as they are, as they must after a diffuse start.
    """
    innovations = likelihood(system, quotes).innovations
    pools = _pools(innovations[held:])
    for seed in seeds:
        rng, drawn = np.random.default_rng(seed), innovations.copy()
        for periods, columns, pool in pools:
            drawn[np.ix_(held + periods, columns)] = rng.choice(pool, len(periods))
        yield quotes_from_innovations(system, drawn)


def _pools(innovations: Matrix) -> list[tuple[Indices, Indices, Matrix]]:
    """Periods, columns, and the rows from which those are drawn.

    Periods are drawn whole, from those that have all their quotes; where such periods are few,
    quote by quote.
    """
    quoted = ~np.isnan(innovations)
    packed = np.packbits(quoted, axis=1)
    patterns, pattern_of = np.unique(packed, axis=0, return_inverse=True)
    pools, scattered = [], np.zeros_like(quoted)
    for number, pattern in enumerate(patterns):
        periods = np.flatnonzero(pattern_of == number)
        columns, whole = np.flatnonzero(quoted[periods[0]]), ~(pattern & ~packed).any(axis=1)
        if whole.sum() < max(_SMALLEST_POOL, 2 * len(columns)):
            scattered[periods] = quoted[periods]
        elif len(columns):
            pools.append((periods, columns, _whitened(innovations[np.ix_(whole, columns)])))
    for j in np.flatnonzero(scattered.any(axis=0)):
        donors = innovations[quoted[:, j], j, None]
        pools.append((np.flatnonzero(scattered[:, j]), np.array([j]), _whitened(donors)))
    return pools


def _whitened(rows: Matrix) -> Matrix:
    """The nearest rows with mean zero and covariance I."""
    left, _, right = np.linalg.svd(rows - rows.mean(axis=0), full_matrices=False)
    return np.asarray(np.sqrt(len(rows)) * left @ right)
