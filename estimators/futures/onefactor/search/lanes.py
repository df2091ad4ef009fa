"""Formulas on the vectors of `estimators.statespace.simd`, eight numbers at a time.

Importing this module gives those vectors +, −, × and ÷, with one another and with numbers. As
there, nothing checks an index: a matrix that is loaded or stored must come from `aligned_zeros`.
"""

import operator
from collections.abc import Callable
from itertools import product
from math import factorial, prod
from typing import Any, cast

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped, unused-ignore]
from numba.core import cgutils, types
from numba.extending import lower_builtin, type_callable

from estimators.arrays import Array
from estimators.compiled import Function, kernel
from estimators.statespace.simd import (
    SIMD_WIDTH,
    _broadcast,
    _intrinsic,
    _simd,
    _SimdType,
    inlined,
)

Lanes = Any
"""One vector."""

LOSS_SERIES_LIMIT = 0.25
_LOSS = tuple((-1) ** n / factorial(n + 1) for n in range(12))
# Of a quarter of the angle, in powers of the turns squared.
_COS = tuple((-1) ** n * (np.pi / 2) ** (2 * n) / factorial(2 * n) for n in range(9))
_SIN = tuple((-1) ** n * (np.pi / 2) ** (2 * n + 1) / factorial(2 * n + 1) for n in range(8))
# Adding this and taking it away again rounds to a whole number.
_ROUNDER = 1.5 * 2.0**52


def whole_vectors(count: int) -> int:
    return -(-count // SIMD_WIDTH) * SIMD_WIDTH


def aligned_zeros(*shape: int) -> Array:
    """Rows of whole vectors, each of which lies within one cache line."""
    shape = (*shape[:-1], whole_vectors(shape[-1]))
    memory = np.zeros(prod(shape) + SIMD_WIDTH)
    first = -memory.ctypes.data // 8 % SIMD_WIDTH
    return memory[first : first + prod(shape)].reshape(shape)


def non_allocating_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so need count no references."""
    compiled = cast(Any, kernel(function))
    compiled.targetoptions |= {"_nrt": False, "no_cfunc_wrapper": True}
    return cast(Function, compiled)


def _define(operation: Callable[..., Any], instruction: str) -> None:
    def result(left: Any, right: Any) -> Any:
        kinds = {left, right}
        return _simd if _simd in kinds and kinds <= {_simd, types.float64} else None

    def build(_: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(signature.args, arguments, strict=True)
        sides = [side if kind == _simd else _broadcast(builder, side) for kind, side in pairs]
        return getattr(builder, instruction)(*sides, flags=("contract",))

    type_callable(operation)(lambda _: result)
    for kinds in product((_SimdType, types.Float), repeat=2):
        if _SimdType in kinds:
            lower_builtin(operation, *kinds)(build)  # type: ignore[no-untyped-call]


for _name in ("add", "sub", "mul", "truediv"):
    for _operation in (_name, f"i{_name}"):
        _define(getattr(operator, _operation), f"f{_name.removeprefix('true')}")


@_intrinsic
def _polynomial(_: Any, x: Any, coefficients: Any) -> Any:
    """By Horner's rule. The constant comes first."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        numbers = cgutils.unpack_tuple(builder, arguments[1])  # type: ignore[no-untyped-call]
        *lower, total = (_broadcast(builder, number) for number in numbers)
        for coefficient in reversed(lower):
            total = builder.fmul(total, arguments[0], flags=("contract",))
            total = builder.fadd(total, coefficient, flags=("contract",))
        return total

    return _simd(_simd, coefficients), build


@_intrinsic
def sum_each(_: Any, vectors: Any) -> Any:
    """The vector whose elements are the sums of these eight vectors."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        mask = ir.VectorType(ir.IntType(32), SIMD_WIDTH)
        halves = [mask(list(range(first, 2 * SIMD_WIDTH, 2))) for first in (0, 1)]
        terms = cgutils.unpack_tuple(builder, arguments[0])  # type: ignore[no-untyped-call]
        while len(terms) > 1:
            terms = [
                builder.fadd(*(builder.shuffle_vector(a, b, half) for half in halves))
                for a, b in zip(terms[::2], terms[1::2], strict=True)
            ]
        return terms[0]

    return _simd(types.UniTuple(_simd, SIMD_WIDTH)), build  # type: ignore[no-untyped-call]


@_intrinsic
def where_less(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`np.where(left < right, then, otherwise)`."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments[:2]), *arguments[2:])

    return _simd(_simd, _simd, _simd, _simd), build


@inlined
def cos_sin(turns: Lanes) -> tuple[Lanes, Lanes]:
    """cos and sin of 2π · turns."""
    rest = turns - ((turns + _ROUNDER) - _ROUNDER)
    c, s = _polynomial(rest * rest, _COS), rest * _polynomial(rest * rest, _SIN)
    c, s = c * c - s * s, 2.0 * c * s
    return c * c - s * s, 2.0 * c * s


@inlined
def loss(z: Lanes, doublings: int) -> Lanes:
    """1 − exp(−z · 2^doublings), for z up to `LOSS_SERIES_LIMIT`."""
    lost = z * _polynomial(z, _LOSS)
    for _ in range(doublings):
        lost *= 2.0 - lost
    return lost
