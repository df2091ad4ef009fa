"""Which code produced a result."""

import hashlib
import re
import sys
from functools import cache
from importlib.metadata import requires, version
from pathlib import Path

from estimators.fingerprint import fingerprint
from estimators.spec import Spec

_ROOT = Path(__file__).parent.parent
_PACKAGES = ("curvework", "flows", "tasks", "reports", "curvework_records", "estimators", "panels")
_SOURCE = ("py", "html", "css")
_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "prefect", "mlflow")
# What cuts a window, fits it and stores the fit, whichever the model.
_AROUND_EVERY_REFIT = ("estimators.evaluation.windows", "estimators.fitting", "estimators.codec")


@cache
def code_version() -> str:
    """The release and a hash of the installed source, which tells apart builds of one release."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        for path in sorted(p for kind in _SOURCE for p in _ROOT.glob(f"{package}/**/*.{kind}")):
            digest.update(path.read_text(encoding="utf-8").encode())
    return f"{version('curvework')}+{digest.hexdigest()[:12]}"


def refit_code(spec: Spec) -> str:
    """A hash of the source and the libraries' versions that can change a fit of `spec`."""
    return fingerprint(spec.estimator().__module__, type(spec).__module__, *_AROUND_EVERY_REFIT)


@cache
def required_versions() -> list[str]:
    """Of Python, and of every library that Curvework needs."""
    lines = (line for line in requires("curvework") or () if ";" not in line)
    return [sys.version, *(version(re.split(r"[^\w.-]", line)[0]) for line in lines)]


def library_versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES}
