"""Command-line flags made from option models, so that each option is defined once."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any, get_args

from cyclopts import Parameter
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from curvework.flag_help import USUAL, choices, group_of, text_of, type_of
from panels.options import REPEATABLE, SIGNED
from panels.validation import validated

AsJson = Annotated[
    bool,
    Parameter(
        name="--json", negative="", help="Print one JSON object.", show_default=False, group=USUAL
    ),
]
Words = Annotated[str, Parameter(metavar="TEXT")]


def command(
    function: Callable[..., object], usual: Sequence[str] = (), /, **chosen: type[BaseModel]
) -> Callable[..., object]:
    """Replace each argument of `function` that is a pydantic model by one flag per field.

    A field without a default becomes a positional argument. Values reach the model as text, so the
    command line and `curvework.toml` accept the same spellings and give the same errors.
    usual: the options that the help shows first, in their order.
    chosen: for some arguments, the subclass to use in place of the annotation.
    """
    signature = inspect.signature(function)
    models = {
        name: parameter.annotation
        for name, parameter in signature.parameters.items()
        if inspect.isclass(parameter.annotation) and issubclass(parameter.annotation, BaseModel)
    } | chosen
    plain = [p for name, p in signature.parameters.items() if name not in models]
    declared = {name: field for m in models.values() for name, field in m.model_fields.items()}
    fields = [_flag(name, declared[name], usual) for name in dict.fromkeys([*usual, *declared])]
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


def _flag(name: str, field: FieldInfo, usual: Sequence[str]) -> inspect.Parameter:
    settings: dict[str, Any] = {"help": text_of(field), "show_default": False, "negative": ""}
    if SIGNED in field.metadata:
        settings["allow_leading_hyphen"] = True
    if offered := choices(field.annotation):
        settings["completer"] = lambda _: offered
    if field.is_required():
        positional = Annotated[str, Parameter(**settings)]
        return inspect.Parameter(name, inspect.Parameter.POSITIONAL_ONLY, annotation=positional)
    settings |= {"group": group_of(name, usual), "metavar": type_of(field)}
    is_switch = bool in (field.annotation, *get_args(field.annotation))
    if is_switch and field.default is not False:
        del settings["negative"]
    kind: Any = bool if is_switch else list[str] if REPEATABLE in field.metadata else str
    annotation = Annotated[kind | None, Parameter(**settings)]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
