"""Compile a study's kernels ahead of its refits, by fitting simulated quotes.

A process that has compiled keeps about 80 MB more to its end. So a run leaves that to one of its
own, `python -m flows.compiling STUDY MODULE ...`, which has ended before Prefect is loaded.
"""

import subprocess
import sys
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from estimators import fitting
from estimators.fingerprint import fingerprint, reach
from estimators.spec import Spec
from flows.studies import study_named
from flows.study import AnyStudy
from panels.validation import validated


def compile_here(study: AnyStudy, modules: Collection[str] | None = None) -> None:
    """modules: of the estimators that are wanted, if not all of them are."""
    if model := study.model:
        for spec in (validated(model.spec, options) for options in model.kernels):
            if modules is None or _module(spec) in modules:
                fitting.fit(model.sample_panel(), spec)
                _mark(_module(spec))


def compile_apart(study: AnyStudy, specs: Iterable[Spec]) -> None:
    """What `specs` need, once. If the process fails, their refits compile it and show the fault."""
    if not (study.model and study.model.kernels):
        return
    if missing := [module for module in set(map(_module, specs)) if _must_compile(module)]:
        from estimators.compiled import announce

        announce()
        with suppress(OSError):
            command = [sys.executable, "-P", "-m", __name__, study.name, *missing]
            subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
        for module in missing:
            _mark(module)


def _module(spec: Spec) -> str:
    return spec.estimator().__module__


def _must_compile(module: str) -> bool:
    return "estimators.compiled" in reach(module)[0] and not _marker(module).exists()


def _marker(module: str) -> Path:
    """It lies with the compiled code, and is outdated with it."""
    from estimators.compiled import cache_folder

    return cache_folder() / f"{module}-{fingerprint(module)[:12]}.compiled"


def _mark(module: str) -> None:
    with suppress(OSError):
        _marker(module).touch()


if __name__ == "__main__":
    compile_here(study_named(sys.argv[1]), sys.argv[2:])
