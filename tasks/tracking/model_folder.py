"""A folder in MLflow's model format, around the files that `curvework.served` loads.

MLflow's own `save_model` writes the same, but first lists the files of every installed package,
which takes longer than logging the rest of a run.
"""

import platform
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

BUNDLE = "data/bundle"
LOADER = "curvework.served"
_CONDA, _VIRTUALENV, _REQUIREMENTS = "conda.yaml", "python_env.yaml", "requirements.txt"


def describe(folder: Path, code_version: str) -> None:
    """Make a model of `folder`, whose `BUNDLE` has been written."""
    from mlflow.models import Model, ModelSignature
    from mlflow.pyfunc import add_to_model
    from mlflow.types import ParamSchema, ParamSpec

    params = ParamSchema([ParamSpec("model", "string", ""), ParamSpec("output", "string", "")])
    model = Model(
        signature=ModelSignature(params=params),
        metadata={"curvework": code_version},
        model_size_bytes=sum(path.stat().st_size for path in (folder / BUNDLE).iterdir()),
    )
    add_to_model(model, LOADER, BUNDLE, conda_env=_CONDA, python_env=_VIRTUALENV, streamable=False)  # type: ignore[no-untyped-call]
    model.save(folder / "MLmodel")
    for name, text in _environment().items():
        (folder / name).write_text(text, encoding="utf-8")


def _environment() -> dict[str, str]:
    # No public index has Curvework: a pip line could fetch a stranger's package by its name.
    python, mlflow = platform.python_version(), _pinned("mlflow")
    builders = ", ".join(map(_pinned, ("pip", "setuptools", "wheel")))
    return {
        _REQUIREMENTS: mlflow,
        _VIRTUALENV: (
            f"python: {python}\n"
            f"build_dependencies: [{builders}]\n"
            f"dependencies: [-r {_REQUIREMENTS}]\n"
        ),
        _CONDA: (
            "name: mlflow-env\n"
            "channels: [conda-forge]\n"
            f"dependencies: [python={python}, {_pinned('pip', '<=')}, {{pip: [{mlflow}]}}]\n"
        ),
    }


def _pinned(package: str, relation: str = "==") -> str:
    with suppress(PackageNotFoundError):
        return f"{package}{relation}{version(package)}"
    return package
