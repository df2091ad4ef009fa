"""Sandwich standard errors, which hold although the shocks are not normal, and the delta method."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.fit import AT_BOUND, NOT_IDENTIFIED
from estimators.inference.newey_west import newey_west

_DROP = 0.01
"""Differences are taken over the step that costs about this much log-likelihood."""
_NO_DROP = 1e-6
_FLAT = 1e-7
_ON_BOUND = 1e-7


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The estimates' covariance (p, p), and for each a note: empty, or why it has no error.

    A parameter at a bound is treated as known. Rows and columns of noted parameters are zero.
    """

    covariance: Matrix
    notes: tuple[str, ...]

    @property
    def std_errors(self) -> Vector:
        """NaN where there is a note."""
        return np.where([bool(n) for n in self.notes], np.nan, np.sqrt(np.diag(self.covariance)))

    def delta_method(self, jacobian: Matrix) -> Vector:
        """The variances of k functions of the estimates, from their derivatives (k, p)."""
        return np.asarray(np.einsum("ij,jk,ik->i", jacobian, self.covariance, jacobian))


def on_bound(x: Vector, lower: Vector, upper: Vector) -> list[bool]:
    return list(map(bool, np.minimum(x - lower, upper - x) <= _ON_BOUND * np.maximum(abs(x), 1e-3)))


def sandwich(
    contributions: Callable[[Vector], Vector],
    x: Vector,
    lower: Vector,
    upper: Vector,
    lags: int = 0,
    first_innovations: Callable[[Vector], Vector] | None = None,
) -> Uncertainty:
    """H⁻¹ J H⁻¹ at the maximum `x`, in the coordinates of `x`, whose scales may differ widely.

    contributions: each period's log-likelihood at a point, which is never outside the box. No
        parameter may be concentrated out: put such coefficients in `x`, with infinite bounds.
    lags: Newey–West lags of the scores in J, for errors that the model leaves autocorrelated.
    first_innovations: at a point, the standardised innovations of a first period whose quotes are
        their mean at `x`. After a stationary start that period alone may decide the mean of a slow
        state. It is then fitted almost exactly, and its score near zero would pass for certainty;
        this gives it its expected share of J.
    """
    centre = contributions(x)

    def change(offset: Vector) -> Vector:
        return contributions(np.clip(x + offset, lower, upper)) - centre

    notes = [AT_BOUND if bound else "" for bound in on_bound(x, lower, upper)]
    axes, room = np.eye(len(x)), np.minimum(x - lower, upper - x)
    steps = np.zeros(len(x))
    for i in (i for i, note in enumerate(notes) if not note):
        steps[i] = _step(change, axes[i], 1e-3 * max(abs(x[i]), 1e-3), room[i])
        notes[i] = "" if steps[i] else NOT_IDENTIFIED
    free = np.flatnonzero(steps)
    covariance = np.zeros((len(x), len(x)))
    if free.size == 0:
        return Uncertainty(covariance, tuple(notes))

    offsets = (axes * steps)[free]
    scores, coarse = _derivatives(change, offsets)
    half_scores, fine = _derivatives(change, offsets / 2)
    scores, curvature = (8 * half_scores - scores) / 3, (16 * fine - coarse) / 3
    scale = np.sqrt(np.abs(np.diag(curvature)))
    values, vectors = np.linalg.eigh(curvature / np.outer(scale, scale))
    flat = values < _FLAT
    unidentified = free[np.sum(vectors[:, flat] ** 2, axis=1) > 1e-4]
    whitening = vectors[:, ~flat] / np.sqrt(values[~flat]) / scale[:, None]
    meat = newey_west(scores @ whitening, lags)
    if first_innovations is not None:
        slopes = [first_innovations(x + h / 2) - first_innovations(x - h / 2) for h in offsets]
        meat += newey_west(np.transpose(slopes) @ whitening, 0)
    bread = whitening * steps[free, None]
    covariance[np.ix_(free, free)] = bread @ meat @ bread.T
    covariance[unidentified] = covariance[:, unidentified] = 0.0
    for i in unidentified:
        notes[i] = NOT_IDENTIFIED
    return Uncertainty(covariance, tuple(notes))


def _step(change: Callable[[Vector], Vector], axis: Vector, step: float, room: float) -> float:
    """A step along `axis` that loses about `_DROP`; zero if the likelihood is flat along it."""
    for _ in range(16):
        step = min(step, room)
        drop = -float(np.sum(change(step * axis) + change(-step * axis))) / 2
        if not np.isfinite(drop):
            room = step / 10
        elif _DROP / 4 < drop < 4 * _DROP or (step == room and drop < _DROP):
            return step if drop > _NO_DROP else 0.0
        else:
            step *= min(np.sqrt(_DROP / max(abs(drop), 1e-300)), 10.0)
    return 0.0


def _derivatives(change: Callable[[Vector], Vector], offsets: Matrix) -> tuple[Matrix, Matrix]:
    """Scores (periods, p) and minus the Hessian (p, p), in units of the offsets."""
    up, down = (np.array([change(sign * offset) for offset in offsets]) for sign in (1, -1))
    own = -(up + down).sum(axis=1)
    curvature = np.diag(own)
    for i, j in combinations(range(len(offsets)), 2):
        both = offsets[i] + offsets[j]
        joint = -np.sum(change(both) + change(-both))
        curvature[i, j] = curvature[j, i] = (joint - own[i] - own[j]) / 2
    return (up - down).T / 2, curvature
