"""The factors' VAR, held to the anchors. Factors, shocks' covariance and bond prices stay.

θ = [μ, Φ], stacked by rows, minimises

    (θ − θ̂)'P(θ − θ̂) + Σ_j Σ_t (s_jt − c_j(θ) Z_t)² / σ_j²,

where θ̂ is the VAR with an intercept, P = Σ⁻¹ ⊗ Z'Z its precision, and c_j Z_t the model's answer
to question j. Serial correlation is left to the band: in the objective it would lose the level.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from estimators.acm.anchors import Anchor
from estimators.acm.dynamics import estimate_var, largest_root, with_constant
from estimators.acm.pricing import Parameters, powers
from estimators.acm.sample import Sample
from estimators.acm.spec import AcmSpec
from estimators.arrays import Indices, Matrix, Vector

LARGEST_ROOT = 0.9995
NEUTRAL_ERROR = 0.0100
FEW_ANSWERS = 8
_FIRST_ROOT, _FIRST_ERROR, _LEAST_ERROR, _SETTLED_ERROR = 0.995, 0.0050, 0.0010, 1e-5
_ROUNDS, _STEPS, _HALVINGS, _SETTLED = 50, 100, 15, 1e-6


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

    def _powers(self, theta: Matrix) -> Matrix:
        """Mʰ at each horizon: (horizons, K + 1, K + 1)."""
        size, count = theta.shape[1], self._questions[1].shape[1]
        return powers(np.eye(size), np.vstack([np.eye(1, size), theta]), count)

    def answers(self, theta: Matrix) -> Vector:
        """The model's."""
        rates, weights, place = self._questions
        loadings = np.einsum("qi,qik->qk", rates, np.tensordot(weights, self._powers(theta), 1))
        return np.asarray(np.sum(loadings[place] * self.states, axis=1))

    def slopes(self, theta: Matrix) -> Matrix:
        """Of `answers` in θ: (answers, parameters), from dMʰ = Σ Mᵐ dM Mⁿ over m + n + 1 = h."""
        rates, _, place = self._questions
        every = self._powers(theta)
        before = np.einsum("qi,mik->qkm", rates, every[:, :, 1:])
        loadings = before @ self._later_weights @ every.reshape(len(every), -1)
        loadings = loadings.reshape(len(rates), theta.size, -1)
        return np.asarray((loadings[place] @ self.states[:, :, None])[:, :, 0])


@dataclass(frozen=True, eq=False)
class Anchored:
    """theta: [μ, Φ]. errors: σ of each anchor."""

    problem: Problem
    theta: Matrix
    errors: Vector

    def under(self, p: Parameters) -> Parameters:
        """`p` with this VAR."""
        return p.with_dynamics(self.theta[:, 0], self.theta[:, 1:])

    @cached_property
    def misses(self) -> Vector:
        """Each answer less the model's."""
        return self.problem.values - self.problem.answers(self.theta)


def anchored(problem: Problem) -> Anchored:
    theta = problem.prior.copy()
    theta[:, 1:] *= min(1, _FIRST_ROOT / largest_root(theta[:, 1:]))
    is_fixed = np.array([anchor.is_neutral for anchor in problem.anchors])
    errors, counts = np.where(is_fixed, NEUTRAL_ERROR, _FIRST_ERROR), np.bincount(problem.series)
    for _ in range(_ROUNDS):
        fit = Anchored(problem, minimise(problem, theta, errors), errors)
        # The model can fit a few answers exactly, so those lacking count with the first error.
        lacking = (FEW_ANSWERS - counts).clip(0)
        squares = np.bincount(problem.series, fit.misses**2) + lacking * _FIRST_ERROR**2
        found = np.where(is_fixed, errors, np.sqrt(squares / (counts + lacking)).clip(_LEAST_ERROR))
        if np.abs(found - errors).max() < _SETTLED_ERROR:
            break
        theta, errors = fit.theta, found
    return fit


def minimise(problem: Problem, theta: Matrix, errors: Vector) -> Matrix:
    """Gauss–Newton from `theta`, with each step halved until it helps and leaves Φ stationary."""
    objective = _Objective(problem, 1 / errors[problem.series])
    loss = objective.loss(theta)
    for _ in range(_STEPS):
        descent, curvature = objective.derivatives(theta)
        step = np.linalg.solve(curvature, descent)
        if step @ descent < _SETTLED:
            return theta
        for halved in range(_HALVINGS):
            trial = theta + step.reshape(theta.shape) / 2**halved
            if _room(trial) > 0 and (found := objective.loss(trial)) < loss:
                break
        else:
            break
        theta, loss = trial, found
    return _along_the_limit(objective, theta)


@dataclass(frozen=True, eq=False)
class _Objective:
    """scale: 1 / σ for each answer."""

    problem: Problem
    scale: Vector

    def _gaps(self, theta: Matrix) -> tuple[Vector, Vector]:
        problem = self.problem
        return (theta - problem.prior).ravel(), self.scale * (
            problem.values - problem.answers(theta)
        )

    def loss(self, theta: Matrix) -> float:
        gap, misses = self._gaps(theta)
        return float(gap @ self.problem.precision @ gap + misses @ misses)

    def derivatives(self, theta: Matrix) -> tuple[Vector, Matrix]:
        """Minus half the gradient, and H."""
        (gap, misses), precision = self._gaps(theta), self.problem.precision
        slopes = self.problem.slopes(theta) * self.scale[:, None]
        return slopes.T @ misses - precision @ gap, precision + slopes.T @ slopes


def _room(theta: Matrix) -> float:
    return LARGEST_ROOT - largest_root(theta[:, 1:]) if np.isfinite(theta).all() else -1.0


def _along_the_limit(objective: _Objective, theta: Matrix) -> Matrix:
    """Halved steps stop wherever they first meet the limit on Φ's root, which on a short sample can
    be 100 bp of premium from the minimum. A constrained search goes on from there."""
    root = np.linalg.cholesky(np.linalg.inv(objective.derivatives(theta)[1]))

    def moved(z: Vector) -> Matrix:
        return theta + (root @ z).reshape(theta.shape)

    with np.errstate(all="ignore"):
        found = minimize(
            lambda z: objective.loss(moved(z)) / 2,
            np.zeros(theta.size),
            jac=lambda z: -root.T @ objective.derivatives(moved(z))[0],
            method="SLSQP",
            constraints={"type": "ineq", "fun": lambda z: 100 * _room(moved(z))},
            options={"maxiter": 3 * _STEPS},
        )
    best = moved(found.x)
    if not np.isfinite(best).all():
        return theta
    best[:, 1:] *= min(1, (LARGEST_ROOT - 1e-9) / largest_root(best[:, 1:]))
    return best if objective.loss(best) < objective.loss(theta) else theta
