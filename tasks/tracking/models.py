"""Each job's latest fits as one MLflow model, which `curvework.served` loads."""

import json
import shutil
import tempfile
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from curvework_records.ranking import leading_model
from curvework_records.run import Run, RunRecord
from curvework_records.store import RunStore
from panels.options import ReadOptions
from panels.store import PanelStore
from panels.types import Panel
from panels.workspace import Workspace

if TYPE_CHECKING:
    from mlflow import MlflowClient

ALIAS = "current"
MODEL_FORMAT = 2


def register(client: "MlflowClient", mlflow_run_id: str, run: Run, workspace: Workspace) -> None:
    """Add a version. The alias moves to it, unless it is implausible or has older data."""
    record = run.record
    with tempfile.TemporaryDirectory() as scratch:
        _save(run, workspace, Path(scratch))
        client.log_artifacts(mlflow_run_id, str(Path(scratch, "model")), "model")
    known = client.search_registered_models(f"name = '{record.job}'")
    if not known:
        client.create_registered_model(record.job, description=f"Curvework's {record.study} study.")
    source = f"{client.get_run(mlflow_run_id).info.artifact_uri}/model"
    tags = {"as_of": str(record.as_of), "run": record.id, "model": leading_model(run)}
    tags["implausible"] = str(bool(record.implausible)).lower()
    added = client.create_model_version(record.job, source, mlflow_run_id, tags)
    current = client.get_registered_model(record.job).aliases.get(ALIAS)
    marked = client.get_model_version(record.job, current).tags.get("as_of", "") if current else ""
    if marked <= tags["as_of"] and not record.implausible:
        client.set_registered_model_alias(record.job, ALIAS, added.version)


def _save(run: Run, workspace: Workspace, scratch: Path) -> None:
    from mlflow.models import Model, ModelSignature
    from mlflow.pyfunc import save_model
    from mlflow.types import ParamSchema, ParamSpec

    record, bundle = run.record, scratch / "bundle"
    bundle.mkdir()
    fits = RunStore(workspace.runs).fit_paths(record.id)
    for path in fits.values():
        shutil.copy(path, bundle)
    panel = PanelStore(workspace.panels).load_version(record.panel.digest)
    for role, series in panel.series.items():
        series.to_frame(role).to_parquet(bundle / f"{role}.parquet")
    manifest = {
        "format_version": MODEL_FORMAT,
        "fits": {model: path.name for model, path in fits.items()},
        "series": list(panel.series),
        "reading": record.panel.reading or _known_reading(record, panel),
        "default_model": leading_model(run),
        "horizons": record.options.get("horizons", [1]),
        "level": record.level,
        "intervals": record.options.get("intervals", "model"),
    }
    (bundle / "model.json").write_text(json.dumps(manifest, indent=1), encoding="utf-8")
    params = ParamSchema([ParamSpec("model", "string", ""), ParamSpec("output", "string", "")])
    save_model(
        str(scratch / "model"),
        loader_module="curvework.served",
        data_path=str(bundle),
        mlflow_model=Model(signature=ModelSignature(params=params)),
        # No public index has Curvework: a pip line could fetch a stranger's package by its name.
        pip_requirements=[f"mlflow=={version('mlflow')}"],
        metadata={"curvework": record.code_version},
    )


def _known_reading(record: RunRecord, panel: Panel) -> dict[str, object]:
    """For data stored without their reading: the run's own options, and the panel's conventions."""
    options = {n: v for n, v in record.options.items() if v and n in ReadOptions.model_fields}
    compounding = getattr(panel, "quoted_compounding", None)
    return options | {"compounding": compounding, "units": panel.quoted_units, "sheet": None}
