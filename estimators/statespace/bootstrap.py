"""The innovations bootstrap of Stoffer and Wall (1991)."""

from collections.abc import Iterable, Iterator

import numpy as np

from estimators.arrays import Matrix
from estimators.statespace.kalman import likelihood, quotes_from_innovations
from estimators.statespace.system import StateSpace

_SMALLEST_POOL = 30


def bootstrap_samples(
    system: StateSpace, quotes: Matrix, seeds: Iterable[int], held: int = 0
) -> Iterator[Matrix]:
    """For each seed, quotes rebuilt from resampled standardised innovations. β must be `given`.

    A sample lacks the same quotes as `quotes`. Periods are drawn whole, from those that lack the
    same quotes if there are enough of them.

    held: how many first periods stay as they are, as they must after a diffuse start.
    """
    innovations = likelihood(system, quotes).innovations
    pool = innovations[held:]
    missing = np.isnan(pool)
    _, pattern, counts = np.unique(missing, axis=0, return_inverse=True, return_counts=True)
    groups = [np.flatnonzero(pattern == p) for p in np.flatnonzero(counts >= _SMALLEST_POOL)]
    quoted = np.flatnonzero(~missing.all(axis=1))
    for seed in seeds:
        rng = np.random.default_rng(seed)
        donors = rng.choice(quoted, len(pool))
        for group in groups:
            donors[group] = rng.choice(group, len(group))
        drawn = pool[donors]
        lacking = np.isnan(drawn) & ~missing
        for j in np.flatnonzero(lacking.any(axis=0)):
            drawn[lacking[:, j], j] = rng.choice(pool[~missing[:, j], j], lacking[:, j].sum())
        drawn[missing] = np.nan
        yield quotes_from_innovations(system, np.vstack([innovations[:held], drawn]))
