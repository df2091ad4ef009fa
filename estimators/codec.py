"""A fit as bytes: a zip of JSON, NumPy arrays and Parquet tables. Nothing is pickled."""

import io
import json
import zipfile
from datetime import date

import numpy as np

from estimators.fit import AnyFit
from estimators.spec import spec_types
from estimators.stored_tables import StoredTables, table_bytes
from panels.errors import InputError

FIT_FORMAT = 2
_NUMBERS = ("params", "std_errors", "metrics")
_TEXTS = ("implausible", "warnings", "notes")


class LaterFormatError(InputError):
    """A fit is whole, but needs a later Curvework."""


def encode(fit: AnyFit) -> bytes:
    header = {
        "format_version": FIT_FORMAT,
        "study": fit.spec.study,
        "spec": fit.spec.model_dump(mode="json"),
        "start": fit.start.isoformat(),
        "end": fit.end.isoformat(),
        "observations": int(fit.observations),
        **{name: {k: float(v) for k, v in getattr(fit, name).items()} for name in _NUMBERS},
        "param_notes": dict(fit.param_notes),
        **{name: getattr(fit, name) for name in _TEXTS},
        "simulated": fit.simulated,
        "arrays": list(fit.arrays),
        "tables": list(fit.tables),
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("fit.json", json.dumps(header))
        for name, array in fit.arrays.items():
            with archive.open(f"arrays/{name}.npy", "w") as member:
                np.save(member, array, allow_pickle=False)
        for name, table in fit.tables.items():
            archive.writestr(f"tables/{name}.parquet", table_bytes(table))
    return content.getvalue()


def decode(content: bytes, origin: str) -> AnyFit:
    """The fit that `encode` wrote, with `StoredTables`. `origin` names the bytes in an error."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return _read(archive, origin)
    except (LaterFormatError, ImportError, MemoryError):
        raise
    except Exception as error:  # Zip, JSON, NumPy and Arrow each have several errors for bad bytes.
        raise InputError(
            f"{origin} is damaged or is not a saved fit ({error}). Fit the model again."
        ) from None


def _read(archive: zipfile.ZipFile, origin: str) -> AnyFit:
    header = json.loads(archive.read("fit.json"))
    if header["format_version"] > FIT_FORMAT:
        raise LaterFormatError(
            f"{origin} has format {header['format_version']}, and this Curvework reads up to "
            f"{FIT_FORMAT}. Upgrade Curvework."
        )
    if (spec_type := spec_types().get(header["study"])) is None:
        raise LaterFormatError(
            f'{origin} holds a model, "{header["study"]}", that this Curvework does not have. '
            "Upgrade Curvework."
        )
    spec = spec_type.model_validate(spec_type.as_stored(header["spec"]))
    return spec.estimator()(
        spec=spec,
        start=date.fromisoformat(header["start"]),
        end=date.fromisoformat(header["end"]),
        arrays={n: np.load(io.BytesIO(archive.read(f"arrays/{n}.npy"))) for n in header["arrays"]},
        tables=StoredTables({n: archive.read(f"tables/{n}.parquet") for n in header["tables"]}),
        **{name: header[name] for name in (*_NUMBERS, "observations", "param_notes", "simulated")},
        **{name: tuple(header.get(name, ())) for name in _TEXTS},  # type: ignore[arg-type]
    )
