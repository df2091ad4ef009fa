"""Curvework's packages have everyday names, which a script's own folder can hide."""

import sys
from importlib.util import find_spec
from pathlib import Path

_ROOT = Path(__file__).parent.parent


def require_own(*packages: str) -> None:
    """Raise, without running it, if Python would import a user's module in place of ours."""
    for name in packages:
        found = find_spec(name)
        if found and found.origin and Path(found.origin).parent != _ROOT / name:
            raise ImportError(
                f"{found.origin} hides Curvework's package {name}. Rename it, or start Python as "
                f"{Path(sys.executable).name} -P, which leaves the script's folder off the path."
            )
