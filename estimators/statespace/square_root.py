"""One period of the covariance recursion, in square-root form.

A covariance is held as a root S with P = S'S, so no variance can turn negative. A period is two
orthogonal triangularisations, with U'U the covariance of the innovations:

    [ √h    0 ]     [ U  G  ]          [ √Q   ]     [ S of the next period ]
    [ SZ'   S ]  →  [ 0  S⁺ ]          [ S⁺T' ]  →  [ 0                    ]

A joint matrix has the m quotes' columns, padded to whole SIMD vectors, and then the n states'.
"""

from typing import NamedTuple

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.statespace.simd import (
    SIMD_WIDTH,
    broadcast,
    inlined,
    load,
    multiply,
    multiply_add,
    no_unrolling,
    non_allocating,
    run_time,
    store,
)

SETTLED = 1e-11


class Period(NamedTuple):
    """One period's model, and what `update_covariance` makes of it. Every matrix is padded."""

    design: Matrix  # [Z' I], joint
    error_root: Matrix  # [√h 0], joint
    transition: Matrix  # T'
    shock_root: Matrix  # √Q
    gains: Matrix  # [U G], joint; the rows of missing quotes are stale
    filtered: Matrix  # [0 S⁺], joint
    moved: Matrix  # scratch
    next_root: Matrix


@inlined
def householder(out: Matrix, triangle: Matrix, dense: Matrix, j: int) -> None:
    """Reflect column j of `dense` into row j of `triangle`, which goes to `out`."""
    j = np.uintp(j)  # type: ignore[assignment]  # Unsigned indices are not tested for a sign.
    pivot = triangle[j, j]
    square = pivot * pivot
    for i in range(len(dense)):
        square += dense[i, j] * dense[i, j]
    norm = np.sqrt(square)
    inverse = 1.0 / norm if norm != 0.0 else 0.0
    shrink = -1.0 / (pivot + norm) if norm != 0.0 else 0.0
    # From the right, because column j gives the weights and is overwritten with its block.
    block = dense.shape[1] - SIMD_WIDTH
    while block + SIMD_WIDTH > np.intp(j):
        old = load(triangle, j, block)
        new = multiply_add(pivot, old, broadcast(0.0))
        for i in range(len(dense)):
            new = multiply_add(dense[i, j], load(dense, i, block), new)
        store(out, j, block, multiply_add(inverse, new, broadcast(0.0)))
        change = multiply_add(shrink, multiply_add(inverse, new, old), broadcast(0.0))
        for i in range(len(dense)):
            store(dense, i, block, multiply_add(dense[i, j], change, load(dense, i, block)))
        block -= SIMD_WIDTH


@non_allocating
def update_covariance(period: Period, root: Matrix, quotes: Vector) -> None:
    """Fill in the gains and both later roots, from the root before `quotes` are seen."""
    no_unrolling()
    design, error_root, transition, shock_root, gains, filtered, moved, next_root = period
    multiply(filtered, root, run_time(0), design)
    for j in range(len(quotes)):
        if not np.isnan(quotes[j]):
            householder(gains, error_root, filtered, j)
    multiply(moved, filtered, design.shape[1] - root.shape[1], transition)
    for j in range(len(root)):
        householder(next_root, shock_root, moved, j)


@inlined
def half_log_determinant(gains: Matrix, quotes: Vector) -> float:
    """½ log det 2πU'U, with as few logarithms as overflow allows."""
    logged, scale = 0.0, 1.0
    for j in range(len(quotes)):
        if not np.isnan(quotes[j]):
            scale *= gains[j, j] * np.sqrt(2 * np.pi)
            if not 1e-100 < scale < 1e100:
                logged, scale = logged + np.log(scale), 1.0
    return float(logged + np.log(scale))


@inlined
def settled(root: Matrix, other: Matrix) -> bool:
    for j in range(len(root)):
        for i in range(j + 1):
            if not abs(root[i, j] - other[i, j]) <= SETTLED * root[j, j]:
                return False
    return True
