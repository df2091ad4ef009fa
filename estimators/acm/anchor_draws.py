"""Replications of an anchored VAR: those that other shocks and other survey errors would give."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.acm.algebra import largest_root
from estimators.acm.anchor_errors import correlation_root, draw_errors
from estimators.acm.anchoring import LARGEST_ROOT, Anchored, within
from estimators.arrays import Matrix, Vector

_TRIES, _CORRECTIONS, _WILD = 20, 2, 0.01


@dataclass(frozen=True, eq=False)
class AnchorDraws:
    """odds: from `error_odds`. neutral_error: the user's doubt about the neutral rate."""

    fit: Anchored
    odds: Matrix
    neutral_error: float

    @cached_property
    def _slopes(self) -> Matrix:
        return self.fit.problem.slopes(self.fit.powers)

    @cached_property
    def _effects(self) -> tuple[Matrix, Matrix]:
        """How θ moves with standard normal errors of the plain VAR, and with each answer."""
        fit, inverse = self.fit, np.linalg.inv(self.fit.derivatives()[1])
        weighted = self._slopes.T / fit.errors[fit.problem.series] ** 2
        return inverse @ np.linalg.cholesky(fit.problem.precision), inverse @ weighted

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
            if largest_root(theta[:, 1:]) < 1:
                return theta
        return within(theta, LARGEST_ROOT)

    def _moved(self, shocks: Vector, errors: Vector) -> Matrix:
        """The anchors hold θ to a curved ridge, which a linear step leaves. Corrections go back."""
        fit, (of_shocks, of_answers) = self.fit, self._effects
        step = of_shocks @ shocks + of_answers @ errors
        drawn, wanted = fit.moved(step), fit.misses - self._slopes @ step
        for _ in range(_CORRECTIONS):
            if drawn.room() > -_WILD:
                drawn = drawn.moved(of_answers @ (drawn.misses - wanted))
        return drawn.theta
