"""Small dense algebra on rows of eight numbers at a time.

A filter's matrices are too small for BLAS, whose calls cost more than the arithmetic, and for the
compiler's loop vectoriser, which does not know their size. So rows are padded to a multiple of
`LANES` and handled as LLVM vectors, which every processor runs with the widest registers it has.
Nothing here checks an index: a matrix that is loaded or stored must come from `padded_empty`.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir  # type: ignore[import-untyped, unused-ignore]
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model

from estimators.arrays import Matrix

Function = TypeVar("Function", bound=Callable[..., Any])

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INNER: dict[str, Any] = {
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
_LEAF: dict[str, Any] = _INNER | {"_nrt": False}

variable = cast(Callable[[int], int], np.intp)
"""Wraps a constant argument, for whose value Numba would compile the callee once more."""


class _LanesType(types.Type):
    pass


_lanes = _LanesType("lanes")
register_model(_LanesType)(partial(models.PrimitiveModel, be_type=_VECTOR))


def inner(function: Function) -> Function:
    """Compile a helper that only kernels call. It is cached as a part of each of them."""
    return cast(Function, numba.njit(**_INNER)(function))


def leaf(function: Function) -> Function:
    """A helper that allocates nothing, and so need count no references."""
    return cast(Function, numba.njit(**_LEAF)(function))


def hot(function: Function) -> Function:
    """A leaf of the innermost loops, which is inlined."""
    return cast(Function, numba.njit(**_LEAF, forceinline=True)(function))


def _operation(define: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(define))


@_operation
def short_loops(_: Any) -> Any:
    """Tell the compiler not to unroll the calling function's loops, as `load` and `store` also do.

    Unrolling does not speed up loops this short, and it doubles the time to compile them.
    """

    def build(context: Any, builder: Any, _: Any, __: Any) -> Any:
        builder.function.attributes.add("optsize")
        return context.get_dummy_value()

    return types.none(), build


def _address(context: Any, builder: Any, kind: Any, matrix: Any, row: Any, column: Any) -> Any:
    builder.function.attributes.add("optsize")
    array = context.make_array(kind)(context, builder, matrix)
    first = cgutils.get_item_pointer(context, builder, kind, array, [row, column])  # type: ignore[no-untyped-call]
    return builder.bitcast(first, _VECTOR.as_pointer())


def _repeated(builder: Any, number: Any) -> Any:
    single = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), LANES)(None))


@_operation
def load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """matrix[row, column : column + LANES]."""

    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, matrix, *arguments), align=8, typ=_VECTOR)

    return _lanes(matrix, types.intp, types.intp), build


@_operation
def store(_: Any, matrix: Any, row: Any, column: Any, values: Any) -> Any:
    """matrix[row, column : column + LANES] = values."""

    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, matrix, *arguments[:3]), align=8)
        return context.get_dummy_value()

    return types.none(matrix, types.intp, types.intp, _lanes), build


@_operation
def spread(_: Any, number: Any) -> Any:
    """`number` in every lane."""
    return _lanes(types.float64), lambda _, builder, __, arguments: _repeated(builder, arguments[0])


@_operation
def fused(_: Any, left: Any, right: Any, addend: Any) -> Any:
    """left × right + addend, lane by lane. `left` may be one number."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        factor = arguments[0] if left == _lanes else _repeated(builder, arguments[0])
        term = builder.fmul(factor, arguments[1], flags=("contract",))
        return builder.fadd(term, arguments[2], flags=("contract",))

    return _lanes(left if left == _lanes else types.float64, _lanes, _lanes), build


@_operation
def total(_: Any, values: Any) -> Any:
    """The sum of the lanes."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        terms = [builder.extract_element(arguments[0], ir.IntType(32)(i)) for i in range(LANES)]
        while len(terms) > 1:
            terms = [builder.fadd(a, b) for a, b in zip(terms[::2], terms[1::2], strict=True)]
        return terms[0]

    return types.float64(_lanes), build


@inner
def padded(count: int) -> int:
    return (count + LANES - 1) // LANES * LANES


@inner
def padded_empty(rows: int, columns: int) -> Matrix:
    """A matrix of whole lanes, each of which lies within one cache line."""
    width = padded(columns)
    memory = np.empty(rows * width + LANES)
    first = (LANES - np.intp(memory.ctypes.data) // 8 % LANES) % LANES
    return memory[first : first + rows * width].reshape((rows, width))


@inner
def padded_zeros(rows: int, columns: int) -> Matrix:
    matrix = padded_empty(rows, columns)
    for row in range(rows):
        for block in range(0, matrix.shape[1], LANES):
            store(matrix, row, block, spread(0.0))
    return matrix


@hot
def multiply(out: Matrix, left: Matrix, first: int, right: Matrix) -> None:
    """out = left[:, first : first + len(right)] @ right. `out` is neither of the others."""
    last = len(out) - 1
    for block in range(0, right.shape[1], LANES):
        for row in range(0, len(out), 2):
            other = np.uintp(min(row + 1, last))
            upper = lower = spread(0.0)
            for i in range(len(right)):
                term, column = load(right, i, block), np.uintp(first + i)
                upper = fused(left[np.uintp(row), column], term, upper)
                lower = fused(left[other, column], term, lower)
            store(out, row, block, upper)
            store(out, other, block, lower)


@inner
def product(left: Matrix, right: Matrix) -> Matrix:
    short_loops()
    out = padded_empty(len(left), right.shape[1])
    multiply(out, left, variable(0), right)
    return out


@inner
def transposed(matrix: Matrix, columns: int) -> Matrix:
    """matrix[:, :columns]', padded."""
    short_loops()
    out = padded_zeros(columns, len(matrix))
    transpose(out, matrix, columns)
    return out


@hot
def transpose(out: Matrix, matrix: Matrix, columns: int) -> None:
    short_loops()
    for i in range(len(matrix)):
        for j in range(columns):
            out[j, i] = matrix[i, j]


@hot
def dot(rows: Matrix, one: int, other: int, start: int, end: int) -> float:
    """rows[one, start:end] @ rows[other, start:end]."""
    result = spread(0.0)
    for block in range(start, end, LANES):
        result = fused(load(rows, one, block), load(rows, other, block), result)
    return float(total(result))


@hot
def add_part(rows: Matrix, row: int, weight: float, source: int, start: int, end: int) -> None:
    """rows[row, start:end] += weight × rows[source, start:end]."""
    for block in range(start, end, LANES):
        store(rows, row, block, fused(weight, load(rows, source, block), load(rows, row, block)))


@hot
def add_row(out: Matrix, row: int, weight: float, source: Matrix, source_row: int) -> None:
    """out[row] += weight × source[source_row]."""
    for block in range(0, out.shape[1], LANES):
        term = load(source, source_row, block)
        store(out, row, block, fused(weight, term, load(out, row, block)))


@leaf
def cholesky(out: Matrix, covariance: Matrix) -> bool:
    """Upper triangular `out` with out'out = covariance, and whether that is positive definite.

    A direction without variance gets a row of zeros.
    """
    short_loops()
    n, definite = len(out), True
    for i in range(n):
        for j in range(i, n):
            rest = covariance[i, j]
            for above in range(i):
                rest -= out[above, i] * out[above, j]
            if j > i:
                out[i, j] = rest / out[i, i] if out[i, i] != 0.0 else 0.0
            elif rest <= 4e-16 * abs(covariance[i, i]):
                out[i, i], definite = 0.0, False
            else:
                out[i, i] = np.sqrt(rest)
    return definite
