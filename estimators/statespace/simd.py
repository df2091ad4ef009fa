"""Small dense algebra in SIMD instructions, on eight numbers of a row at a time.

A filter's matrices are too small for BLAS, whose calls cost more than the arithmetic, and for the
compiler's loop vectoriser, which does not know their size. So rows are padded to a multiple of
`SIMD_WIDTH` and handled as LLVM vectors, which a processor runs with the widest registers it has.
Numba has no such type, so this module writes LLVM IR. docs/performance.md says what that gains.

Nothing here checks an index: a matrix that is loaded or stored must come from `padded_empty`.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir  # type: ignore[import-untyped, unused-ignore]
from numba.core import cgutils, types
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    overload,
    register_jitable,
    register_model,
    type_callable,
)

from estimators.arrays import Matrix, Vector
from estimators.compiled import kernel
from estimators.lean_compiler import HelperCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

SIMD_WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), SIMD_WIDTH)
_HELPER: dict[str, Any] = {
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "pipeline_class": HelperCompiler,
}
_NON_ALLOCATING: dict[str, Any] = _HELPER | {"_nrt": False}

run_time = cast(Callable[[int], int], np.intp)
"""Wraps a constant argument, for whose value Numba would compile the callee once more."""


class _SimdType(types.Type):
    pass


_simd = _SimdType("simd")
register_model(_SimdType)(partial(models.PrimitiveModel, be_type=_VECTOR))


def helper(function: Function) -> Function:
    """Compile a helper that only kernels call. It is cached as a part of each of them."""
    return cast(Function, numba.njit(**_HELPER)(function))


def non_allocating(function: Function) -> Function:
    """A helper that allocates nothing, and so need count no references."""
    return cast(Function, numba.njit(**_NON_ALLOCATING)(function))


def inlined(function: Function) -> Function:
    """A helper of the innermost loops, which allocates nothing."""
    return cast(Function, numba.njit(**_NON_ALLOCATING, forceinline=True)(function))


def kernel_or_helper(function: Function) -> Function:
    """A kernel when Python calls it, and a helper when a kernel does."""
    compiled = kernel(function)

    def call(*arguments: Any) -> Any:
        return compiled(*arguments)

    overload(call, jit_options=cast(Any, _HELPER), strict=False)(lambda *_: function)
    return cast(Function, call)


def plain_or_helper(function: Function) -> Function:
    """Plain Python when Python calls it, and a helper when a kernel does."""
    register_jitable(**_HELPER)(function)
    return function


def _intrinsic(define: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(define))


def no_unrolling() -> None:
    """Tell the compiler not to unroll the calling function's loops, as `load` and `store` also do.

    Unrolling does not speed up loops this short, and it doubles the time to compile them.
    """


def _keep_small(context: Any, builder: Any, _: Any, __: Any) -> Any:
    builder.function.attributes.add("optsize")
    return context.get_dummy_value()


type_callable(no_unrolling)(lambda _: lambda: types.none)
cast(Any, lower_builtin)(no_unrolling)(_keep_small)


def _address(context: Any, builder: Any, kind: Any, matrix: Any, row: Any, column: Any) -> Any:
    builder.function.attributes.add("optsize")
    array = context.make_array(kind)(context, builder, matrix)
    first = cgutils.get_item_pointer(context, builder, kind, array, [row, column])  # type: ignore[no-untyped-call]
    return builder.bitcast(first, _VECTOR.as_pointer())


def _broadcast(builder: Any, number: Any) -> Any:
    single = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), SIMD_WIDTH)(None))


@_intrinsic
def load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """matrix[row, column : column + SIMD_WIDTH]."""

    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, matrix, *arguments), align=8, typ=_VECTOR)

    return _simd(matrix, types.intp, types.intp), build


@_intrinsic
def store(_: Any, matrix: Any, row: Any, column: Any, values: Any) -> Any:
    """matrix[row, column : column + SIMD_WIDTH] = values."""

    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, matrix, *arguments[:3]), align=8)
        return context.get_dummy_value()

    return types.none(matrix, types.intp, types.intp, _simd), build


@_intrinsic
def broadcast(_: Any, number: Any) -> Any:
    """`number` in every element."""
    return _simd(types.float64), lambda _, builder, __, arguments: _broadcast(builder, arguments[0])


@_intrinsic
def multiply_add(_: Any, left: Any, right: Any, addend: Any) -> Any:
    """left × right + addend, element by element. `left` may be one number."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        factor = arguments[0] if left == _simd else _broadcast(builder, arguments[0])
        term = builder.fmul(factor, arguments[1], flags=("contract",))
        return builder.fadd(term, arguments[2], flags=("contract",))

    return _simd(left if left == _simd else types.float64, _simd, _simd), build


@_intrinsic
def sum_elements(_: Any, values: Any) -> Any:
    """The sum of one vector's elements."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        terms = [
            builder.extract_element(arguments[0], ir.IntType(32)(i)) for i in range(SIMD_WIDTH)
        ]
        while len(terms) > 1:
            terms = [builder.fadd(a, b) for a, b in zip(terms[::2], terms[1::2], strict=True)]
        return terms[0]

    return types.float64(_simd), build


@plain_or_helper
def zero_vector(size: int) -> Vector:
    """`np.zeros` would be compiled again for each number of axes and each kind of caller."""
    no_unrolling()
    vector = np.empty(size)
    for i in range(size):
        vector[i] = 0.0
    return vector


@helper
def padded(count: int) -> int:
    return (count + SIMD_WIDTH - 1) // SIMD_WIDTH * SIMD_WIDTH


@helper
def padded_empty(rows: int, columns: int) -> Matrix:
    """A matrix of whole vectors, each of which lies within one cache line."""
    no_unrolling()
    width = padded(columns)
    memory = np.empty(rows * width + SIMD_WIDTH)
    first = (SIMD_WIDTH - np.intp(memory.ctypes.data) // 8 % SIMD_WIDTH) % SIMD_WIDTH
    return memory[first : first + rows * width].reshape((rows, width))


@helper
def padded_zeros(rows: int, columns: int) -> Matrix:
    matrix = padded_empty(rows, columns)
    for row in range(rows):
        for block in range(0, matrix.shape[1], SIMD_WIDTH):
            store(matrix, row, block, broadcast(0.0))
    return matrix


@inlined
def multiply(out: Matrix, left: Matrix, first: int, right: Matrix) -> None:
    """out = left[:, first : first + len(right)] @ right. `out` is neither of the others."""
    last = len(out) - 1
    for block in range(0, right.shape[1], SIMD_WIDTH):
        for row in range(0, len(out), 2):
            other = np.uintp(min(row + 1, last))
            upper = lower = broadcast(0.0)
            for i in range(len(right)):
                term, column = load(right, i, block), np.uintp(first + i)
                upper = multiply_add(left[np.uintp(row), column], term, upper)
                lower = multiply_add(left[other, column], term, lower)
            store(out, row, block, upper)
            store(out, other, block, lower)


@helper
def product(left: Matrix, right: Matrix) -> Matrix:
    no_unrolling()
    out = padded_empty(len(left), right.shape[1])
    multiply(out, left, run_time(0), right)
    return out


@helper
def transposed(matrix: Matrix, columns: int) -> Matrix:
    """matrix[:, :columns]', padded."""
    no_unrolling()
    out = padded_zeros(columns, len(matrix))
    transpose(out, matrix, columns)
    return out


@inlined
def transpose(out: Matrix, matrix: Matrix, columns: int) -> None:
    no_unrolling()
    for i in range(len(matrix)):
        for j in range(columns):
            out[j, i] = matrix[i, j]


@inlined
def dot(rows: Matrix, one: int, other: int, start: int, end: int) -> float:
    """rows[one, start:end] @ rows[other, start:end]."""
    result = broadcast(0.0)
    for block in range(start, end, SIMD_WIDTH):
        result = multiply_add(load(rows, one, block), load(rows, other, block), result)
    return float(sum_elements(result))


@inlined
def add_row_slice(rows: Matrix, row: int, weight: float, source: int, start: int, end: int) -> None:
    """rows[row, start:end] += weight × rows[source, start:end]."""
    for block in range(start, end, SIMD_WIDTH):
        store(
            rows,
            row,
            block,
            multiply_add(weight, load(rows, source, block), load(rows, row, block)),
        )


@inlined
def add_row(out: Matrix, row: int, weight: float, source: Matrix, source_row: int) -> None:
    """out[row] += weight × source[source_row]."""
    for block in range(0, out.shape[1], SIMD_WIDTH):
        term = load(source, source_row, block)
        store(out, row, block, multiply_add(weight, term, load(out, row, block)))


@non_allocating
def cholesky(out: Matrix, covariance: Matrix) -> bool:
    """Upper triangular `out` with out'out = covariance, and whether that is positive definite.

    A direction without variance gets a row of zeros.
    """
    no_unrolling()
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
