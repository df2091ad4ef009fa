"""What several models derive from one panel, worked out once.

A user may change a panel's frame in place. So results are kept only for a `sealed` panel, which
is a copy that no user holds, and they go when it does.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar, cast
from weakref import WeakKeyDictionary

import pandas as pd

from panels.types import Panel

PanelT = TypeVar("PanelT", bound=Panel)
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Results = dict[Hashable, Any]

_results: WeakKeyDictionary[Panel, Results] = WeakKeyDictionary()


def sealed(panel: PanelT) -> PanelT:
    """For the length of one computation, in which nothing changes the quotes."""
    return panel if panel in _results else sharing(panel, {})


def sharing(panel: PanelT, results: Results) -> PanelT:
    """A sealed copy that keeps what is derived in `results`, as panels of the same quotes do."""
    _results[panel := replace(panel)] = results
    return panel


def derived(
    function: Callable[Concatenate[Panel, Arguments], Result],
) -> Callable[Concatenate[Panel, Arguments], Result]:
    """Callers share the result, so none may change it. It must not refer to the panel itself."""

    @wraps(function)
    def shared(panel: Panel, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if not isinstance(panel, Panel) or (results := _results.get(panel)) is None:
            return function(panel, *args, **kwargs)
        key = function, *map(_hashable, (*args, *kwargs.values())), *kwargs
        if key not in results:
            results[key] = function(panel, *args, **kwargs)
        return cast(Result, results[key])

    return cast(Callable[Concatenate[Panel, Arguments], Result], shared)


def _hashable(argument: object) -> object:
    if isinstance(argument, pd.DatetimeIndex):
        return argument.dtype, argument.asi8.tobytes()
    return tuple(argument) if isinstance(argument, list) else argument
