"""The one way to compile a kernel: outside the GIL, cached, with IEEE division."""

import hashlib
import inspect
import sys
from collections.abc import Callable
from importlib import resources
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on first use. NaN and infinity keep their meaning."""
    return _compile(function, fastmath=False)


def vectorised_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered and fused. NaN and infinity keep their meaning."""
    return _compile(function, fastmath={"reassoc", "contract"})


def _compile(function: Function, fastmath: bool | set[str]) -> Function:
    # Numba's cache watches only the kernel's own file, and would keep an old copy of a kernel that
    # it calls in another. The cache entry is named after the function, so the name carries a hash.
    function.__qualname__ += "_" + _imported_kernels_hash(function.__module__)
    compiler = numba.njit(nogil=True, cache=True, error_model="numpy", fastmath=fastmath)
    return cast(Function, compiler(function))


def _imported_kernels_hash(module: str) -> str:
    """A hash of the other modules whose kernels `module` has imported, and of theirs in turn."""
    digest = hashlib.sha256(resources.files("estimators").joinpath("compiled.py").read_bytes())
    imported = {
        value.py_func.__module__
        for value in vars(sys.modules[module]).values()
        if isinstance(value, numba.core.dispatcher.Dispatcher)
    }
    for name in sorted(imported - {module}):
        source = inspect.getsource(sys.modules[name])
        digest.update((source + _imported_kernels_hash(name)).encode())
    return digest.hexdigest()[:8]
