"""Small dense algebra on rows of eight numbers at a time.

A filter's matrices are too small for BLAS, whose calls cost more than the arithmetic, and for the
compiler's loop vectoriser, which does not know their size. So rows are padded to a multiple of
`LANES` and handled as LLVM vectors, which every processor runs with the widest registers it has.
Nothing here checks an index: a matrix that is loaded or stored must come from `padded_zeros`.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model

from estimators.arrays import Matrix

Function = TypeVar("Function", bound=Callable[..., Any])

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_lanes = _LanesType("lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def inner(function: Function) -> Function:
    """Compile a helper that only kernels call. It is cached as a part of each of them."""
    options = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def _operation(define: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(define))


def _address(context: Any, builder: Any, kind: Any, matrix: Any, row: Any, column: Any) -> Any:
    array = context.make_array(kind)(context, builder, matrix)
    first = cgutils.get_item_pointer(context, builder, kind, array, [row, column])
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
def padded_zeros(rows: int, columns: int) -> Matrix:
    """Zeros in whole lanes, each of which lies within one cache line."""
    width = padded(columns)
    memory = np.empty(rows * width + LANES)
    for i in range(memory.size):
        memory[i] = 0.0
    first = (LANES - np.intp(memory.ctypes.data) // 8 % LANES) % LANES
    return memory[first : first + rows * width].reshape((rows, width))


@inner
def multiply(out: Matrix, left: Matrix, first: int, right: Matrix) -> None:
    """out = left[:, first : first + len(right)] @ right. `out` is neither of the others."""
    for row in range(out.shape[0]):
        for block in range(0, right.shape[1], LANES):
            result = spread(0.0)
            for i in range(right.shape[0]):
                result = fused(left[row, np.uintp(first + i)], load(right, i, block), result)
            store(out, row, block, result)


@inner
def dot(rows: Matrix, one: int, other: int) -> float:
    """rows[one] @ rows[other]."""
    result = spread(0.0)
    for block in range(0, rows.shape[1], LANES):
        result = fused(load(rows, one, block), load(rows, other, block), result)
    return float(total(result))


@inner
def add_row(out: Matrix, row: int, weight: float, source: Matrix, source_row: int) -> None:
    """out[row] += weight × source[source_row]."""
    for block in range(0, out.shape[1], LANES):
        term = load(source, source_row, block)
        store(out, row, block, fused(weight, term, load(out, row, block)))


@inner
def cholesky(out: Matrix, covariance: Matrix) -> bool:
    """Upper triangular `out` with out'out = covariance, and whether that is positive definite.

    A direction without variance gets a row of zeros.
    """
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
