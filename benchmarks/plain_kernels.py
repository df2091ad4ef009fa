"""The plain twin of `estimators.statespace.simd`: ordinary loops on matrices without padding.

LLVM vectorises only long loops well. So at the steady gain, where most of the time goes, the loops
run along the periods and not along the states.
"""

import sys

import numba
import numpy as np
from numba.extending import register_jitable

_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "reassoc"}}
_allocating = numba.njit(**_OPTIONS)
_inlined = numba.njit(**_OPTIONS, _nrt=False, forceinline=True)
# Without reassociation a sum of a few terms stays scalar, which is the faster.
_short_sums = numba.njit(error_model="numpy", fastmath={"contract"}, _nrt=False, forceinline=True)
# An unsigned index is not tested for a sign, a test that would stop the vectoriser.
u = np.uintp


def install():
    """Put these in place of their namesakes. Nothing may be compiled yet, or found in a cache."""
    twins = (no_unrolling, padded_empty, padded_zeros, dot, add_row, add_row_slice, multiply)
    named = {twin.__name__: twin for twin in (*twins, householder, _iterate_means)}
    named["SIMD_WIDTH"] = 1
    for name, module in sys.modules.items():
        if name.startswith(("estimators.statespace.", "estimators.cascade.")):
            vars(module).update({key: named[key] for key in named.keys() & vars(module).keys()})


@register_jitable
def no_unrolling():
    pass


@_allocating
def padded_empty(rows, columns):
    return np.empty((rows, columns))


@_allocating
def padded_zeros(rows, columns):
    return np.zeros((rows, columns))


@_inlined
def dot(rows, one, other, start, end):
    total = 0.0
    for j in range(u(start), u(end)):
        total += rows[u(one), j] * rows[u(other), j]
    return total


@_inlined
def add_row_slice(rows, row, weight, source, start, end):
    for j in range(u(start), u(end)):
        rows[u(row), j] += weight * rows[u(source), j]


@_inlined
def add_row(out, row, weight, source, source_row):
    for j in range(out.shape[1]):
        out[u(row), j] += weight * source[u(source_row), j]


@_short_sums
def multiply(out, left, first, right):
    """Two rows by two columns at a time, so that four sums are in flight."""
    for row in range(0, len(out), 2):
        top, bottom = u(row), u(min(row + 1, len(out) - 1))
        for column in range(0, right.shape[1], 2):
            j, k = u(column), u(min(column + 1, right.shape[1] - 1))
            a = b = c = d = 0.0
            for i in range(len(right)):
                x, y = left[top, u(first + i)], left[bottom, u(first + i)]
                a, b = a + x * right[i, j], b + x * right[i, k]
                c, d = c + y * right[i, j], d + y * right[i, k]
            out[top, j], out[top, k], out[bottom, j], out[bottom, k] = a, b, c, d


@_short_sums
def householder(out, triangle, dense, j):
    j = u(j)
    pivot = triangle[j, j]
    square = pivot * pivot
    for i in range(len(dense)):
        square += dense[i, j] * dense[i, j]
    norm = np.sqrt(square)
    inverse = 1.0 / norm if norm != 0.0 else 0.0
    shrink = -1.0 / (pivot + norm) if norm != 0.0 else 0.0
    for k in range(j + u(1), u(dense.shape[1])):
        old = triangle[j, k]
        new = pivot * old
        for i in range(len(dense)):
            new += dense[i, j] * dense[i, k]
        out[j, k], change = inverse * new, shrink * (inverse * new + old)
        for i in range(len(dense)):
            dense[i, k] += dense[i, j] * change
    out[j, j] = norm


@_inlined
def _combine(out, constant, weights, series, periods, add):
    """out = constant + weights @ series[:, :periods], or that added to `out`. Four rows a pass."""
    n = len(series)
    for i in range(0, n, 4):
        j, k, m = u(min(i + 1, n - 1)), u(min(i + 2, n - 1)), u(min(i + 3, n - 1))
        a, b = weights[u(i)], weights[j] * (i + 1 < n)
        c, d = weights[k] * (i + 2 < n), weights[m] * (i + 3 < n)
        p, q, r, s = series[u(i)], series[j], series[k], series[m]
        if i or add:
            for t in range(periods):
                out[t] += a * p[t] + b * q[t] + c * r[t] + d * s[t]
        else:
            for t in range(periods):
                out[t] = constant + a * p[t] + b * q[t] + c * r[t] + d * s[t]


@_short_sums
def _accumulate(x, transition):
    """x[:, t + 1] += x[:, t] @ transition, period after period."""
    for t in range(x.shape[1] - 1):
        for j in range(len(x)):
            total = x[j, t + 1]
            for i in range(len(x)):
                total += x[i, t] * transition[i, j]
            x[j, t + 1] = total


@_allocating
def _iterate_means(y, start, end, step, offset, recent, out):
    """The innovations are left in order of maturity, since a refit needs only their sums."""
    m, rows, periods = y.shape[1], len(offset), end - start
    n = len(step) - m
    quotes, x = np.empty((m, periods)), np.empty((rows, n, periods + 1))
    for t in range(periods):
        for j in range(m):
            quotes[j, t] = 0.0 if np.isnan(y[u(start + t), j]) else -y[u(start + t), j]
    # The map x → x A + b, with each row's b below A.
    affine, squared = np.empty((n + rows, n)), np.empty((n + rows, n))
    for j in range(n):
        for i in range(n):
            affine[i, j] = step[m + i, m + j]
        for row in range(rows):
            x[row, j, 0] = recent[(start & 1) * rows + row, j]
            affine[n + row, j] = offset[row, m + j]
        _combine(x[0, j, 1:], offset[0, m + j], step[:, m + j], quotes, periods, False)
    _accumulate(x[0], affine)
    # The other rows see no quotes, so the map of k periods gives the next k from the first k.
    known = 1
    while known <= periods:
        count = min(known, periods + 1 - known)
        multiply(squared, affine, 0, affine[:n])
        for row in range(1, rows):
            add_row(squared, n + row, 1.0, affine, n + row)
            for j in range(n):
                _combine(x[row, j, known:], affine[n + row, j], affine[:, j], x[row], count, False)
        affine, squared, known = squared, affine, 2 * known
    for row in range(rows):
        for j in range(m):
            innovations = out[row, start * m + j * periods :]
            _combine(innovations, offset[row, j], step[m:, j], x[row], periods, False)
            if row == 0:
                _combine(innovations, 0.0, step[:, j], quotes, periods, True)
        for i in range(n):
            recent[(end & 1) * rows + row, i] = x[row, i, periods]
