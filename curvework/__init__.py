"""Curvework refits term-structure models on rolling windows and keeps the evidence.

The names in `__all__` are the public interface. Each is imported on first use, so that the command
line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from curvework.packages import require_own

if TYPE_CHECKING:
    from curvework.prices import Prices, price
    from curvework.results import Result, fit, load
    from curvework.workspaces import load_run, open_panel, open_series, open_surveys, run
    from estimators.acm.spec import AcmSpec
    from estimators.cascade.spec import CascadeSpec
    from estimators.curve.spec import CurveSpec
    from estimators.futures.spec import FuturesSpec
    from panels.errors import CurveworkError, EstimationError, InputError
    from panels.samples import (
        sample_bonds,
        sample_curve,
        sample_futures,
        sample_surveys,
        sample_yields,
    )

__all__ = [
    "AcmSpec",
    "CascadeSpec",
    "CurveSpec",
    "CurveworkError",
    "EstimationError",
    "FuturesSpec",
    "InputError",
    "Prices",
    "Result",
    "fit",
    "load",
    "load_run",
    "open_panel",
    "open_series",
    "open_surveys",
    "price",
    "run",
    "sample_bonds",
    "sample_curve",
    "sample_futures",
    "sample_surveys",
    "sample_yields",
]

_HOMES = {
    "curvework.prices": ("Prices", "price"),
    "curvework.results": ("Result", "fit", "load"),
    "curvework.workspaces": ("load_run", "open_panel", "open_series", "open_surveys", "run"),
    "estimators.acm.spec": ("AcmSpec",),
    "estimators.cascade.spec": ("CascadeSpec",),
    "estimators.curve.spec": ("CurveSpec",),
    "estimators.futures.spec": ("FuturesSpec",),
    "panels.errors": ("CurveworkError", "EstimationError", "InputError"),
    "panels.samples": (
        "sample_bonds",
        "sample_curve",
        "sample_futures",
        "sample_surveys",
        "sample_yields",
    ),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            require_own("estimators", "panels", "reports")
            if module == "curvework.prices":
                require_own("flows", "tasks")
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'curvework' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
