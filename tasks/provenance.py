"""Which code produced a result."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

_ROOT = Path(__file__).parent.parent
_PACKAGES = ("curvework", "flows", "tasks", "reports", "estimators", "panels")
_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "prefect", "mlflow")


@cache
def code_version() -> str:
    """The release and a hash of the installed source, which tells apart builds of one release."""
    return f"{version('curvework')}+{_hash(*(f'{name}/**/*.py' for name in _PACKAGES))[:12]}"


@cache
def estimator_hash(study: str) -> str:
    """A hash of the source that can change a fit of this study."""
    return _hash(
        "estimators/*.py",
        "estimators/inference/**/*.py",
        "estimators/statespace/**/*.py",
        f"estimators/{study}/**/*.py",
        "panels/calendars.py",
        "panels/sampling.py",
        "panels/types.py",
    )


def library_versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES}


def _hash(*patterns: str) -> str:
    digest = hashlib.sha256()
    for pattern in patterns:
        for path in sorted(_ROOT.glob(pattern)):
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()
