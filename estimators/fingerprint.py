"""A hash of the code that a module can run: what decides whether a stored result still holds."""

import dis
import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.machinery import SourceFileLoader
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import CodeType

_OWN = ("estimators", "panels")
# These compute on a library's behalf, and can be upgraded without it.
_BENEATH = {
    "numba": ("llvmlite", "numpy", "scipy"),
    "pandas": ("numpy",),
    "scipy": ("numpy",),
}


@cache
def fingerprint(*modules: str) -> str:
    """Changes with any source that `modules` import, however deep, or any library's version."""
    files, libraries = reach(*modules)
    digest = hashlib.sha256(repr((sys.version_info[:2], sorted(libraries.items()))).encode())
    for name, path in sorted(files.items()):
        digest.update(f"\0{name}\0".encode() + _source(path))
    return digest.hexdigest()


def reach(*modules: str) -> tuple[dict[str, Path], dict[str, str]]:
    """The source files by module, and the versions by library. Nothing is imported to find them.

    An import inside a function counts; one by a computed name cannot be seen.
    """
    own = {*_OWN, *(name.partition(".")[0] for name in modules)}
    files: dict[str, Path] = {}
    libraries: dict[str, str] = {}
    waiting = list(modules)
    while waiting:
        name = waiting.pop()
        top = name.partition(".")[0]
        if not name or name in files or top in libraries or top in sys.stdlib_module_names:
            continue
        if top not in own and (version := _version(top)):
            libraries[top] = version
            waiting += _BENEATH.get(top, ())
        elif path := _file(name):
            files[name] = path
            waiting += [name.rpartition(".")[0], *_imported(name, path)]
    return files, libraries


@cache
def _source(path: Path) -> bytes:
    return path.read_bytes()


@cache
def _imported(module: str, path: Path) -> list[str]:
    """`from a import b` gives both `a` and `a.b`, which may or may not be a module."""
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    names = []
    for level, name, members in _imports(SourceFileLoader(module, str(path)).get_code(module)):
        base = resolve_name("." * level + name, package)
        names += [base, *(f"{base}.{member}" for member in members or ())]
    return names


def _imports(code: object) -> Iterator[tuple[int, str, tuple[str, ...] | None]]:
    """From bytecode, which is cached. `ast.parse` can fail in Python 3.11 beside other threads."""
    if not isinstance(code, CodeType):
        return
    if dis.opmap["IMPORT_NAME"] in code.co_code[::2]:
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                yield level.argval, step.argval, members.argval
    for constant in code.co_consts:
        yield from _imports(constant)


@cache
def _file(module: str) -> Path | None:
    top, *inner = module.split(".")
    loaded = getattr(sys.modules.get(top), "__file__", None)
    if loaded is None and top not in sys.modules and (found := find_spec(top)):
        loaded = found.origin
    if loaded is None or not loaded.endswith(".py"):
        return None
    if not inner:
        return Path(loaded)
    stem = Path(loaded).parent.joinpath(*inner)
    return next((p for p in (stem / "__init__.py", stem.with_suffix(".py")) if p.is_file()), None)


@cache
def _version(library: str) -> str:
    """Empty for a module that no installed distribution holds."""
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(library)
    return " ".join(map(metadata.version, metadata.packages_distributions().get(library, ())))
