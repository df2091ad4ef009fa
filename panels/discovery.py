"""Finding what a package's modules declare, so that no list of them has to be kept."""

from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)


def declared(base: Class, key: str, package: str, *patterns: str) -> dict[str, Class]:
    """The subclasses of `base` that set the attribute `key` themselves, by its value.

    The files of `package` that match `patterns` are imported first. A subclass defined anywhere
    else counts too, once its module has been imported.
    """
    for pattern in patterns:
        _import_all(package, pattern)
    found: dict[str, Class] = {}
    waiting: list[Any] = type.__subclasses__(base)
    for subclass in waiting:
        waiting += type.__subclasses__(subclass)
        if key in vars(subclass):
            name = getattr(subclass, key)
            # A notebook's cell that is run again defines a second class of the same name.
            if repr(found.get(name, subclass)) != repr(subclass):
                raise TypeError(f"{found[name]} and {subclass} both have the {key} {name}.")
            found[name] = subclass
    return found


@cache
def _import_all(package: str, pattern: str) -> None:
    folder = Path(import_module(package).__path__[0])
    for path in sorted(folder.glob(pattern)):
        parts = path.relative_to(folder).with_suffix("").parts
        import_module(".".join([package, *parts]).removesuffix(".__init__"))
