"""Command-line flags made from option models, so that each option is defined once."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, Literal, get_args, get_origin

from cyclopts import Group, Parameter
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from panels.options import REPEATABLE, SIGNED, ReadOptions
from panels.validation import validated

AsJson = Annotated[bool, Parameter(name="--json", negative="", help="Print one JSON object.")]

_READING = Group("Reading a file", sort_key=9)


def command(function: Callable[..., object], **chosen: type[BaseModel]) -> Callable[..., object]:
    """Replace each argument of `function` that is a pydantic model by one flag per field.

    A field without a default becomes a positional argument. Values reach the model as text, so the
    command line and `curvework.toml` accept the same spellings and give the same errors.
    chosen: for some arguments, the subclass to use in place of the annotation.
    """
    signature = inspect.signature(function)
    models = {
        name: parameter.annotation
        for name, parameter in signature.parameters.items()
        if inspect.isclass(parameter.annotation) and issubclass(parameter.annotation, BaseModel)
    } | chosen
    plain = [p for name, p in signature.parameters.items() if name not in models]
    fields = [_flag(name, field) for m in models.values() for name, field in m.model_fields.items()]
    flat = signature.replace(parameters=sorted(fields + plain, key=lambda p: p.kind))

    @functools.wraps(function)
    def parsed(*args: object, **kwargs: object) -> object:
        bound = flat.bind(*args, **kwargs)
        given = dict(bound.arguments)
        bound.apply_defaults()
        call = signature.bind_partial()
        for name in signature.parameters:
            if name in models:
                values = {k: v for k, v in given.items() if k in models[name].model_fields}
                call.arguments[name] = validated(models[name], values)
            else:
                call.arguments[name] = bound.arguments[name]
        return function(*call.args, **call.kwargs)

    del parsed.__wrapped__
    parsed.__dict__["__signature__"] = flat
    parsed.__annotations__ = {name: p.annotation for name, p in flat.parameters.items()}
    return parsed


def _flag(name: str, field: FieldInfo) -> inspect.Parameter:
    settings: dict[str, Any] = {"help": _help(field), "show_default": False, "negative": ""}
    if name in ReadOptions.model_fields:
        settings["group"] = _READING
    if SIGNED in field.metadata:
        settings["allow_leading_hyphen"] = True
    if field.is_required():
        positional = Annotated[str, Parameter(**settings)]
        return inspect.Parameter(name, inspect.Parameter.POSITIONAL_ONLY, annotation=positional)
    is_switch = bool in (field.annotation, *get_args(field.annotation))
    if is_switch and field.default is not False:
        del settings["negative"]
    kind: Any = bool if is_switch else list[str] if REPEATABLE in field.metadata else str
    annotation = Annotated[kind | None, Parameter(**settings)]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _help(field: FieldInfo) -> str:
    text = field.description or ""
    if choices := _choices(field.annotation):
        text += f" [{'|'.join(choices)}]"
    default = field.get_default(call_default_factory=True)
    if field.is_required() or default is None or default is False or default in ((), {}, ""):
        return text
    shown = ",".join(map(str, default)) if isinstance(default, tuple) else default
    return f"{text} Default: {shown}."


def _choices(annotation: object) -> list[str]:
    if get_origin(annotation) is Literal:
        return [str(choice) for choice in get_args(annotation)]
    return [choice for part in get_args(annotation) for choice in _choices(part)]
