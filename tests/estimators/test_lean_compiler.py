"""What the shortcuts in compiling must leave as Numba has it."""

import gc
import sys

import numba
import numpy as np
import pytest
from numba.core import types

from estimators.lean_compiler import KernelCompiler
from estimators.statespace.simd import helper, kernel_or_helper, plain_or_helper

compiled = numba.njit(pipeline_class=KernelCompiler)


@helper
def rows_of(pair, width):
    return pair[0].reshape((len(pair[0]) // width, width)), pair[1]


@compiled
def corner(values, width):
    rows, same = rows_of((values, values), width)
    return rows[-1, 0] + same[0]


def test_a_helper_gives_back_every_reference_that_it_takes():
    values = np.arange(1.0, 7.0)
    assert corner(values, 2) == 6
    before = sys.getrefcount(values)
    assert [corner(values, 3), corner(values, 6)] == [5, 2]
    assert sys.getrefcount(values) == before


def test_a_helpers_error_reaches_python():
    with pytest.raises(ValueError, match="size"):
        corner(np.arange(7.0), 2)


def third(values):
    return values[min(2, len(values) - 1)]


@pytest.mark.parametrize("decorator", [kernel_or_helper, plain_or_helper])
def test_python_and_kernels_can_call_the_same_function(decorator):
    shared, values = decorator(third), np.arange(5.0)
    assert shared(values) == compiled(lambda values: shared(values))(values) == 2


def test_a_failed_compilation_leaves_numba_and_the_collector_as_they_were():
    resolve = types.BaseFunction.get_call_type
    with pytest.raises(numba.TypingError):
        compiled(lambda values: values[0.5])(np.ones(1))
    assert gc.isenabled()
    assert types.BaseFunction.get_call_type is resolve
