"""The one way to compile a kernel: outside the GIL, cached, with IEEE division."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from estimators.fingerprint import fingerprint
from estimators.lean_compiler import KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "cache": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "pipeline_class": KernelCompiler,
}


def announce() -> None:
    logging.getLogger(__name__).info("A kernel is being compiled.")


def cache_folder() -> Path:
    """One of those that Numba keeps the kernels in: it chooses where it can write."""
    return Path(str(numba.njit(cache=True)(announce).stats.cache_path))


class _Announcer(event.Listener):
    """Numba tells it of each kernel that is not in the cache."""

    def on_start(self, _: event.Event) -> None:
        announce()

    def on_end(self, _: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())  # type: ignore[no-untyped-call]


def kernel(function: Function) -> Function:
    """Compile `function` on first use. NaN and infinity keep their meaning."""
    return _compile(function, fastmath=False)


def vectorised_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered and fused. NaN and infinity keep their meaning."""
    return _compile(function, fastmath={"reassoc", "contract"})


def _compile(function: Function, fastmath: bool | set[str]) -> Function:
    # Numba's cache watches only the kernel's own file, yet it holds copies of the kernels and the
    # constants that come from others. An entry is named after its function, so the name has a hash.
    function.__qualname__ += "_" + fingerprint(function.__module__, __name__)[:12]
    return cast(Function, numba.njit(**_OPTIONS, fastmath=fastmath)(function))
