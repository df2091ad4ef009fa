"""The bounded search for a likelihood's maximum, from several starts."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Self

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.statespace.trust_region import local_maximum
from panels.errors import EstimationError

SAME_MAXIMUM = 0.1
"""Log-likelihoods closer than this count as one maximum."""


@dataclass(frozen=True, eq=False)
class Search:
    """Where each start ended, best first: points (starts, p), values and convergence (starts,)."""

    points: Matrix
    values: Vector
    converged: Vector

    @classmethod
    def of(cls, ends: Iterable[tuple[Vector, float, bool]]) -> Self:
        """From the results of `local_maximum`."""
        ranked = sorted(ends, key=lambda end: -end[1])
        if not ranked or not np.isfinite(ranked[0][1]):
            raise EstimationError("the likelihood is not finite at any starting point.")
        return cls(*(np.array(column, dtype=np.float64) for column in zip(*ranked, strict=True)))

    def __or__(self, other: "Search") -> Self:
        """The ends of both searches."""
        ends = (zip(s.points, s.values, s.converged, strict=True) for s in (self, other))
        return self.of(chain(*ends))

    @property
    def point(self) -> Vector:
        return np.asarray(self.points[0])

    @property
    def value(self) -> float:
        return float(self.values[0])

    @property
    def reached(self) -> int:
        """How many starts ended at the best value."""
        return int(np.sum(self.values > self.value - SAME_MAXIMUM))

    @property
    def has_converged(self) -> bool:
        """Whether a start that ended at the best value met the stopping rule."""
        return bool(self.converged[: self.reached].any())

    def distinct(self) -> Matrix:
        """One point for each maximum found, best first."""
        finite = np.isfinite(self.values)
        return self.points[finite][-np.diff(self.values[finite], prepend=np.inf) > SAME_MAXIMUM]


def maximise(
    objective: Callable[[Vector], float],
    starts: Iterable[Vector],
    lower: Vector,
    upper: Vector,
    iterations: int = 300,
) -> Search:
    """Maximise the log-likelihood `objective` from each start, never leaving the box.

    Scale the coordinates so that a change of 1 is large and one of 1e-4 small, as logs are. Bounds
    may be infinite, and `objective` may return −inf. An iteration takes about 2p + 1 values.
    """
    lower, upper = (np.array(bound, dtype=np.float64) for bound in (lower, upper))
    if not np.all(lower < upper):
        raise ValueError("every lower bound must be below its upper bound")
    return Search.of(
        local_maximum.py_func(
            lambda x, _: objective(x), None, np.clip(start, lower, upper), lower, upper, iterations
        )
        for start in starts
    )


def latin_hypercube(lower: Vector, upper: Vector, count: int, seed: int) -> Matrix:
    """A Latin hypercube in a finite box: (count, p)."""
    rng = np.random.default_rng(seed)
    cells = rng.permuted(np.tile(np.arange(count), (len(lower), 1)), axis=1).T
    return np.asarray(lower + (upper - lower) * (cells + rng.random(cells.shape)) / count)
