"""The factors' VAR, held to the anchors. Factors, shocks' covariance and bond prices stay.

θ = [μ, Φ], stacked by rows, minimises

    (θ − θ̂)'P(θ − θ̂) + Σ_j Σ_t (s_jt − c_j(θ) Z_t)² / σ_j²,

where θ̂ is the VAR with an intercept, P = Σ⁻¹ ⊗ Z'Z its precision, and c_j Z_t the model's answer
to question j. Serial correlation is left to the band: in the objective it would lose the level.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy  # It loads `optimize` on first use, and most fits have none.
from numpy.typing import NDArray

from estimators.acm.algebra import largest_root
from estimators.acm.anchors import Anchor
from estimators.acm.dynamics import estimate_var, with_constant
from estimators.acm.pricing import Parameters, powers
from estimators.acm.sample import Sample
from estimators.acm.spec import AcmSpec
from estimators.arrays import Indices, Matrix, Vector

LARGEST_ROOT = 0.9995
NEUTRAL_ERROR = 0.0100
FEW_ANSWERS = 8
_FIRST_ROOT, _FIRST_ERROR, _LEAST_ERROR, _SETTLED_ERROR = 0.995, 0.0050, 0.0010, 1e-5
_STEPS, _HALVINGS = 300, 12
# What a further step would take off the objective, which is a chi-squared statistic.
_NEAR, _SETTLED = 20.0, 1e-4


@dataclass(frozen=True, eq=False)
class Problem:
    """The answers of all anchors, one after another.

    prior, precision: θ̂ as (K, K + 1), and P.
    """

    anchors: Sequence[Anchor]
    factors: Matrix
    prior: Matrix
    precision: Matrix

    @classmethod
    def of(
        cls,
        anchors: Sequence[Anchor],
        p: Parameters,
        factors: Matrix,
        sample: Sample,
        spec: AcmSpec,
    ) -> "Problem":
        before, after = factors[sample.steps], factors[sample.steps + 1]
        mu, phi, _ = estimate_var(before, after, spec.model_copy(update={"intercept": True}))
        states = with_constant(before)
        precision = np.kron(np.linalg.inv(p.covariance), states.T @ states)
        return cls(anchors, factors, np.column_stack([mu, phi]), precision)

    @cached_property
    def series(self) -> Indices:
        """Each answer's place in `anchors`."""
        return np.repeat(np.arange(len(self.anchors)), [len(a.rows) for a in self.anchors])

    @cached_property
    def is_neutral(self) -> NDArray[np.bool_]:
        return np.array([anchor.is_neutral for anchor in self.anchors]).take(self.series)

    @cached_property
    def values(self) -> Vector:
        return np.concatenate([anchor.values for anchor in self.anchors])

    @cached_property
    def states(self) -> Matrix:
        return with_constant(self.factors).take(np.concatenate([a.rows for a in self.anchors]), 0)

    @cached_property
    def _questions(self) -> tuple[Matrix, Matrix, Indices]:
        """The distinct rates and weights over horizons, and each answer's place among them."""
        spans = np.concatenate([anchor.spans for anchor in self.anchors])
        distinct, place = np.unique(
            np.column_stack([self.series, spans]), axis=0, return_inverse=True
        )
        start, end, ahead = distinct[:, 1:2], distinct[:, 2:], np.arange(np.ceil(spans.max()))
        weights = (np.minimum(end, ahead + 1) - np.maximum(start, ahead)).clip(0) / (end - start)
        rates = np.array([self.anchors[int(j)].rate for j in distinct[:, 0]])
        return rates, weights, place.ravel()

    @cached_property
    def _later_weights(self) -> Matrix:
        """(questions, m, n): the weight of horizon m + n + 1."""
        weights = self._questions[1]
        padded = np.pad(weights[:, 1:], ((0, 0), (0, weights.shape[1])))
        return np.array(np.lib.stride_tricks.sliding_window_view(padded, weights.shape[1], axis=1))

    def powers(self, theta: Matrix) -> Matrix:
        """Mʰ at each horizon: (horizons, K + 1, K + 1)."""
        size, count = theta.shape[1], self._questions[1].shape[1]
        return powers(np.eye(size), np.vstack([np.eye(1, size), theta]), count)

    def answers(self, powers: Matrix) -> Vector:
        """The model's, given its `powers`."""
        rates, weights, place = self._questions
        means = (weights @ powers.reshape(len(powers), -1)).reshape(-1, *powers.shape[1:])
        loadings = (rates[:, None] @ means)[:, 0]
        return np.asarray(np.einsum("nk,nk->n", loadings[place], self.states))

    def slopes(self, powers: Matrix) -> Matrix:
        """Of `answers` in θ: (answers, parameters), from dMʰ = Σ Mᵐ dM Mⁿ over m + n + 1 = h."""
        (rates, _, place), size = self._questions, powers.shape[1]
        before = (rates @ powers)[:, :, 1:].transpose(1, 2, 0)
        loadings = before @ self._later_weights @ powers.reshape(len(powers), -1)
        found = np.empty((len(place), size * (size - 1)))
        for own, rows in zip(loadings, self._rows, strict=True):
            found[rows] = self.states[rows] @ own.reshape(-1, size).T
        return found

    @cached_property
    def _rows(self) -> list[Indices]:
        place = self._questions[2]
        return [np.flatnonzero(place == question) for question in range(place.max() + 1)]


@dataclass(frozen=True, eq=False)
class Anchored:
    """A VAR beside the anchors.

    theta: [μ, Φ]. errors: σ of each anchor. misses: each answer less the model's.
    """

    problem: Problem
    theta: Matrix
    errors: Vector
    powers: Matrix
    misses: Vector

    @classmethod
    def at(cls, problem: Problem, theta: Matrix, errors: Vector) -> "Anchored":
        powers = problem.powers(theta)
        return cls(problem, theta, errors, powers, problem.values - problem.answers(powers))

    def moved(self, step: Vector) -> "Anchored":
        return self.at(self.problem, self.theta + step.reshape(self.theta.shape), self.errors)

    def under(self, p: Parameters) -> Parameters:
        """`p` with this VAR."""
        return p.with_dynamics(self.theta[:, 0], self.theta[:, 1:])

    def room(self) -> float:
        """How far Φ's largest root is below its limit."""
        return _room(self.theta)

    def loss(self) -> float:
        problem = self.problem
        gap, misses = (
            (self.theta - problem.prior).ravel(),
            self.misses / self.errors[problem.series],
        )
        return float(gap @ problem.precision @ gap + misses @ misses)

    def derivatives(self) -> tuple[Vector, Matrix]:
        """Minus half the gradient of `loss`, and H = P + J'J, with J the slopes over σ."""
        problem, slopes = self.problem, self.problem.slopes(self.powers)
        weighted = slopes.T / self.errors[problem.series] ** 2
        pull = problem.precision @ (self.theta - problem.prior).ravel()
        return weighted @ self.misses - pull, problem.precision + weighted @ slopes


def anchored(problem: Problem) -> Anchored:
    """Gauss–Newton. Once near the minimum, each step is followed by a new estimate of each σ."""
    is_fixed = np.array([anchor.is_neutral for anchor in problem.anchors])
    errors, counts = np.where(is_fixed, NEUTRAL_ERROR, _FIRST_ERROR), np.bincount(problem.series)
    # The model can fit a few answers exactly, so those lacking count with the first error.
    lacking = (FEW_ANSWERS - counts).clip(0)
    fit, is_settled = Anchored.at(problem, within(problem.prior, _FIRST_ROOT), errors), False
    for _ in range(_STEPS):
        fit, gain = _improved(fit)
        if gain > _NEAR:
            continue
        if is_settled and gain < _SETTLED:
            break
        squares = np.bincount(problem.series, fit.misses**2) + lacking * _FIRST_ERROR**2
        found = np.where(is_fixed, errors, np.sqrt(squares / (counts + lacking)).clip(_LEAST_ERROR))
        is_settled = np.abs(found - fit.errors).max() < _SETTLED_ERROR
        fit = fit if is_settled else replace(fit, errors=found)
    return fit


def _improved(fit: Anchored) -> tuple[Anchored, float]:
    """After a step, halved until it helps and leaves Φ stationary; and what was left to gain."""
    (descent, curvature), loss = fit.derivatives(), fit.loss()
    step = np.linalg.solve(curvature, descent)
    if (gain := float(step @ descent)) < _SETTLED:
        return fit, gain
    with np.errstate(over="ignore", invalid="ignore"):
        for halved in range(_HALVINGS):
            trial = fit.moved(step / 2**halved)
            if trial.loss() < loss and trial.room() > 0:
                return trial, gain
    found = _along_the_limit(fit)
    return found, loss - found.loss()


def _room(theta: Matrix) -> float:
    return LARGEST_ROOT - largest_root(theta[:, 1:]) if np.isfinite(theta).all() else -1.0


def _along_the_limit(fit: Anchored) -> Anchored:
    """Halved steps stop wherever they first meet the limit on Φ's root, which on a short sample can
    be 100 bp of premium from the minimum. A constrained search goes on from there."""
    root = np.linalg.cholesky(np.linalg.inv(fit.derivatives()[1]))

    def room(z: Vector) -> float:
        return 100 * _room(fit.theta + (root @ z).reshape(fit.theta.shape))

    with np.errstate(all="ignore"):
        found = scipy.optimize.minimize(
            lambda z: fit.moved(root @ z).loss() / 2,
            np.zeros(len(root)),
            jac=lambda z: -root.T @ fit.moved(root @ z).derivatives()[0],
            method="SLSQP",
            constraints={"type": "ineq", "fun": room},
            options={"maxiter": _STEPS},
        )
    if not np.isfinite(found.x).all():
        return fit
    theta = within(fit.moved(root @ found.x).theta, LARGEST_ROOT - 1e-9)
    return min(fit, Anchored.at(fit.problem, theta, fit.errors), key=Anchored.loss)


def within(theta: Matrix, limit: float) -> Matrix:
    """With Φ scaled down, if its largest root is above the limit."""
    phi = theta[:, 1:]
    return np.column_stack([theta[:, 0], phi * min(1, limit / largest_root(phi))])
