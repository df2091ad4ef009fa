"""The cascade as a state-space model, and its likelihood and local search as kernels.

The state is x − θ. θ and γ enter only the yields' mean, so they are regression coefficients.
"""

import math
from typing import NamedTuple

import numpy as np

from estimators.arrays import Indices, Matrix, Vector
from estimators.cascade.pricing import discretise, scales, stationary_covariance
from estimators.compiled import kernel
from estimators.statespace.collapse import collapse
from estimators.statespace.recursion import TOTALS, Arrays, concentrate, run_filter
from estimators.statespace.simd import helper, no_unrolling, plain_or_helper, run_time, zero_vector
from estimators.statespace.trust_region import search_from_each

K, B, SIGMA, THETA, GAMMA, S, SIGMA_E = range(7)


class Problem(NamedTuple):
    """Quotes (periods, m) with their `stretch_ends` and maturities, and the model's conventions.

    held: the seven parameters, NaN for those to be estimated.
    """

    quotes: Matrix
    stretch_ends: Indices
    maturities: Vector
    dt: float
    factors: int
    euler: bool
    diagonal_start: bool
    held: Vector


@plain_or_helper
def parameters_at(x: Vector, held: Vector) -> Vector:
    """The seven parameters at a point of the search, which has logs of all but s, and no θ or γ."""
    no_unrolling()
    parameters, used = held.copy(), 0
    for i in range(len(held)):
        if np.isnan(held[i]) and i != THETA and i != GAMMA:
            parameters[i] = x[used] if i == S else math.exp(x[used])
            used += 1
    return parameters


@plain_or_helper
def system_arrays(p: Vector, problem: Problem) -> Arrays:
    """The model at the seven parameters `p`. θ or γ, if NaN, becomes a regressor, in that order."""
    no_unrolling()
    n, m, dt = problem.factors, len(problem.maturities), problem.dt
    speeds, vols = scales(p[K], p[B], p[SIGMA], p[S], n)
    T, Q, Z, exposure, convexity = discretise(speeds, vols, dt, problem.maturities)
    P = stationary_covariance(speeds, vols)
    for i in range(n):
        for j in range(n):
            if problem.euler:
                Q[i, j] = vols[i] * vols[i] * dt if i == j else 0.0
            if problem.diagonal_start:
                P[i, j] = p[SIGMA] * p[SIGMA] / (2 * p[K]) if i == j else 0.0

    free_theta, free_gamma = np.isnan(p[THETA]), np.isnan(p[GAMMA])
    rows = 1 + free_theta + free_gamma
    d, h = np.empty((1, rows, m)), np.empty((1, m))
    for j in range(m):
        d[0, 0, j], h[0, j] = -convexity[j], p[SIGMA_E] * p[SIGMA_E]
        if free_theta:
            d[0, 1, j] = 1.0
        else:
            d[0, 0, j] += p[THETA]
        if free_gamma:
            d[0, rows - 1, j] = -exposure[j]
        else:
            d[0, 0, j] -= p[GAMMA] * exposure[j]
    c = zero_vector(rows * n).reshape((1, rows, n))
    return Z.reshape((1, m, n)), d, h, T.reshape((1, n, n)), c, Q.reshape((1, n, n)), c[0], P


@helper
def _total(quotes: Matrix, stretch_ends: Indices, system: Arrays) -> float:
    no_unrolling()
    innovations, log_scales = run_filter(
        quotes, stretch_ends, system, np.empty((0, 0, 0)), run_time(TOTALS)
    )
    value = -concentrate(innovations)[1] / 2
    for t in range(len(log_scales)):
        value -= log_scales[t]
    return value


@helper
def _profile(x: Vector, problem: Problem) -> float:
    no_unrolling()
    system = system_arrays(parameters_at(x, problem.held), problem)
    return _total(problem.quotes, problem.stretch_ends, system)


@helper
def _collapsed_profile(x: Vector, problem: Problem) -> float:
    system = system_arrays(parameters_at(x, problem.held), problem)
    quotes, system, rest = collapse(problem.quotes, problem.stretch_ends, system)
    return _total(quotes, problem.stretch_ends, system) - float(rest.sum())


@kernel
def local_maxima(
    problem: Problem, points: Matrix, lower: Vector, upper: Vector, iterations: int
) -> tuple[Vector, Vector]:
    """Search from each of `points`, in place: the log-likelihoods reached, and which converged.

    With no iterations it gives the log-likelihood at each point, maximised over θ and γ alone.
    """
    return search_from_each(_profile, problem, points, lower, upper, iterations)


@kernel
def collapsed_local_maxima(
    problem: Problem, points: Matrix, lower: Vector, upper: Vector, iterations: int
) -> tuple[Vector, Vector]:
    """`local_maxima` for many maturities. A kernel of its own, compiled only where it is needed."""
    return search_from_each(_collapsed_profile, problem, points, lower, upper, iterations)
