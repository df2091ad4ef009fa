"""Numba's compiler, without the work that it would do more than once.

Numba optimises every function and makes machine code of it, and does both again in each caller.
Here a helper waits for the kernel that calls it, and a large kernel is not optimised a second time.
This module alone overrides Numba's private methods: run the tests on each version that is allowed.
"""
# mypy: allow-untyped-calls, disable-error-code="method-assign, assignment"

import gc
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

from llvmlite import binding  # type: ignore[import-untyped, unused-ignore]
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime.context import NRTContext
from numba.core.typed_passes import InlineOverloads, NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes

_NEVER_INLINED_BYTES = 50_000
_STACK_WORDS = 1 << 16
_NOT_FOR_LOOPS = (InlineClosureLikes, NopythonRewrites, InlineOverloads)
_ARITHMETIC = (types.Number, types.Boolean)
_INDEXING = (operator.getitem, operator.setitem)

_resolve: Callable[..., Any] = types.BaseFunction.get_call_type
_resolved: dict[Any, Any] = {}


class _KernelLibrary(JITCodeLibrary):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.optimised: list[Any] = []
        self.small = False

    def add_linking_library(self, library: Any) -> None:
        if isinstance(library, _HelperLibrary):
            self.optimised += library.optimised
        elif len(library._get_module_for_linking().as_bitcode()) > _NEVER_INLINED_BYTES:
            self.optimised.append(library)
            return
        super().add_linking_library(library)

    def _optimize_functions(self, module: Any) -> None:
        """Where no loop is to be vectorised, only to shrink them: all is optimised again later."""
        self.small |= any(b"optsize" in b" ".join(each.attributes) for each in module.functions)
        if not self.small:
            super()._optimize_functions(module)
            return
        module.data_layout = self._codegen._data_layout
        passes = binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.add_refprune_pass()
        passes.add_loop_rotate_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        super()._optimize_final_module()
        for library in dict.fromkeys(self.optimised):
            self._final_module.link_in(library._get_module_for_linking(), preserve=True)


class _HelperLibrary(_KernelLibrary):
    # Without machine code there is no place for the environment, which only Python callers need.
    codegen = SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _ReferenceCounter(NRTContext):
    def get_meminfos(self, builder: Any, kind: Any, value: Any) -> Any:
        """Without taking every array apart to find its one counter."""
        model = self._context.data_model_manager[kind]
        if type(kind) is types.Array:
            return [(model.get_type("meminfo"), model.get(builder, value, "meminfo"))]
        return super().get_meminfos(builder, kind, value)


class KernelCompiler(Compiler):
    """A `pipeline_class` for `numba.njit`."""

    library = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        if (context := self.state.targetctx).enable_nrt:
            context.nrt = _ReferenceCounter(context, True)
        with _without_repeated_searches():
            return _on_a_large_stack(super().compile_extra, function)


class HelperCompiler(KernelCompiler):
    """For a function that Python never calls, and that has loops rather than array expressions."""

    library = _HelperLibrary

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0] not in _NOT_FOR_LOOPS]
        return [pipeline]


@contextmanager
def _without_repeated_searches() -> Iterator[None]:
    """For garbage, and for the types of operators. Numba compiles in one thread at a time."""
    collecting, resolving = gc.isenabled(), types.BaseFunction.get_call_type
    gc.disable()
    types.BaseFunction.get_call_type = _resolve_once
    try:
        yield
    finally:
        types.BaseFunction.get_call_type = resolving
        if collecting and not gc.get_freeze_count():
            # Makes all that is new old, so that only a full collection looks at it.
            gc.freeze()
            gc.unfreeze()
        if collecting:
            gc.enable()


def _resolve_once(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
    """These calls have one meaning, whatever the options of the kernel that makes them."""
    key = function.typing_key
    if key in _INDEXING:
        settled = isinstance(arguments[0], types.Array)
    elif key in (min, max):
        settled = all(isinstance(each, types.Integer) for each in arguments)
    else:
        is_operator = getattr(key, "__module__", "") == operator.add.__module__
        settled = is_operator and all(isinstance(each, _ARITHMETIC) for each in arguments)
    if keywords or not settled:
        return _resolve(function, context, arguments, keywords)
    call = function, context, *arguments
    if call not in _resolved:
        _resolved[call] = _resolve(function, context, arguments, keywords)
    return _resolved[call]


def _on_a_large_stack(work: Callable[[Any], Any], argument: Any) -> Any:
    """Python maps and unmaps a block of its stack whenever deep calls cross the end of the last."""
    return work(argument)


_on_a_large_stack.__code__ = _on_a_large_stack.__code__.replace(co_stacksize=_STACK_WORDS)
