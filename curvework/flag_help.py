"""How an option looks in the help: its type, its text and its group."""

from collections.abc import Collection, Sequence
from datetime import date
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

from cyclopts import Group
from pydantic.fields import FieldInfo

from panels.options import REPEATABLE, ReadOptions, Shown
from tasks.gate.tolerances import Tolerances
from tasks.inputs import WHERE_IT_RUNS

USUAL, _OTHERS = Group("Usual options", sort_key=1), Group("More options", sort_key=2)
_GROUPS: dict[Group, Collection[str]] = {
    Group("Checks before publishing", sort_key=3): Tolerances.model_fields,
    Group("Where it runs", sort_key=4): WHERE_IT_RUNS,
    Group("Reading a file", sort_key=5): ReadOptions.model_fields,
}
_TYPES: dict[object, str] = {int: "INTEGER", float: "NUMBER", date: "DATE", Path: "PATH"}


def group_of(name: str, usual: Sequence[str]) -> Group:
    """usual: the options that most uses need. If a command names none, all its own are usual."""
    if name in usual:
        return USUAL
    own = _OTHERS if usual else USUAL
    return next((group for group, names in _GROUPS.items() if name in names), own)


def type_of(field: FieldInfo) -> str:
    """Such as DATE, or DATE,... for a list that commas divide."""
    shown = _type(Annotated[field.annotation, None, *field.metadata])
    return shown.removesuffix(",...") if REPEATABLE in field.metadata else shown


def _type(annotation: object) -> str:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return next((mark.text for mark in parts if isinstance(mark, Shown)), _type(parts[0]))
    if origin in (Union, UnionType):
        return _type(next(part for part in parts if part is not NoneType))
    if origin is tuple:
        return f"{_type(parts[0])},..."
    if origin is dict:
        return f"NAME={_type(parts[1])},..."
    return "CHOICE" if origin is Literal else _TYPES.get(annotation, "TEXT")


def text_of(field: FieldInfo) -> str:
    text = field.description or ""
    if listed := choices(field.annotation):
        text += f" [{'|'.join(listed)}]"
    default = field.get_default(call_default_factory=True)
    if field.is_required() or default is None or default is False or default in ((), {}, ""):
        return text
    values = default if isinstance(default, tuple) else [default]
    shown = ",".join(f"{value:g}" if isinstance(value, float) else str(value) for value in values)
    return f"{text} Default: {'on' if default is True else shown}."


def choices(annotation: object) -> list[str]:
    if get_origin(annotation) is Literal:
        return [str(choice) for choice in get_args(annotation)]
    return [choice for part in get_args(annotation) for choice in choices(part)]
