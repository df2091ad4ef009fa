"""Replications of an anchored VAR: those that other shocks and other survey errors would give."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.acm.anchor_errors import correlation_root, draw_errors
from estimators.acm.anchoring import LARGEST_ROOT, Anchored
from estimators.acm.dynamics import largest_root
from estimators.arrays import Matrix, Vector

_TRIES, _CORRECTIONS, _WILD_ROOT = 20, 2, 1.01


@dataclass(frozen=True, eq=False)
class AnchorDraws:
    """odds: from `error_odds`. neutral_error: the user's doubt about the neutral rate."""

    fit: Anchored
    odds: Matrix
    neutral_error: float

    @cached_property
    def _slopes(self) -> Matrix:
        return self.fit.problem.slopes(self.fit.theta)

    @cached_property
    def _effects(self) -> tuple[Matrix, Matrix]:
        """How θ moves with standard normal errors of the plain VAR, and with each answer."""
        problem = self.fit.problem
        weighted = self._slopes.T / self.fit.errors[problem.series] ** 2
        inverse = np.linalg.inv(problem.precision + weighted @ self._slopes)
        return inverse @ np.linalg.cholesky(problem.precision), inverse @ weighted

    @cached_property
    def _root(self) -> Matrix:
        return correlation_root(self.fit)

    def replicate(self, seed: int) -> Matrix:
        """θ. An explosive draw is made again, and the last is scaled down to the limit."""
        rng, fit = np.random.default_rng(seed), self.fit
        # Drawn once: a wrong neutral rate does not become rarer because its VAR is near the limit.
        shift = self.neutral_error * rng.standard_normal() * fit.problem.is_neutral
        for _ in range(_TRIES):
            errors = shift + draw_errors(fit, self.odds, self._root, rng)
            theta = self._moved(rng.standard_normal(fit.theta.size), errors)
            if (root := largest_root(theta[:, 1:])) < 1:
                return theta
        return np.column_stack([theta[:, 0], theta[:, 1:] * LARGEST_ROOT / root])

    def _moved(self, shocks: Vector, errors: Vector) -> Matrix:
        """The anchors hold θ to a curved ridge, which a linear step leaves. Corrections go back."""
        fit, (of_shocks, of_answers) = self.fit, self._effects
        step = of_shocks @ shocks + of_answers @ errors
        wanted = fit.problem.values - fit.misses + self._slopes @ step
        theta = fit.theta + step.reshape(fit.theta.shape)
        for _ in range(_CORRECTIONS):
            if largest_root(theta[:, 1:]) < _WILD_ROOT:
                theta += (of_answers @ (wanted - fit.problem.answers(theta))).reshape(theta.shape)
        return theta
