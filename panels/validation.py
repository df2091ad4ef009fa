"""Pydantic's errors as one message that names the option and the fix."""

import difflib
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from panels.errors import InputError

Model = TypeVar("Model", bound=BaseModel)


def as_flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def validated(
    model: type[Model], values: Mapping[str, object], spell: Callable[[str], str] = as_flag
) -> Model:
    """`model` built from `values`. `spell` writes a field's name as the user would know it."""
    for name in values:
        if name not in model.model_fields:
            raise InputError(f"{spell(name)} is not known. {suggestion(name, model.model_fields)}")
    try:
        return model.model_validate(dict(values))
    except ValidationError as error:
        problem = error.errors()[0]
        reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        reason = reason.rstrip(".") + "."
        if not problem["loc"]:
            raise InputError(reason) from None
        name = str(problem["loc"][0])
        if problem["type"] == "missing":
            raise InputError(f"{spell(name)} is missing. Add it.") from None
        if problem["type"].startswith("date"):
            reason = "it should be a date like 2017-12-31."
        given = values.get(name, problem["input"])
        raise InputError(f'{spell(name)} cannot be "{given}": {reason}') from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The nearest known word, or else all of them."""
    choices = list(known)
    close = difflib.get_close_matches(word.lower().replace("-", "_"), choices, n=1)
    return f'Did you mean "{close[0]}"?' if close else f"Choose from: {', '.join(choices)}."
