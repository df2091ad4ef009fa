"""Each job's latest fits as one MLflow model, which `curvework.served` loads."""

import json
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from curvework_records.ranking import leading_model
from curvework_records.run import Run, RunRecord
from curvework_records.store import RunStore, published
from estimators.codec import encode
from panels.companions import is_anchor, is_overlay
from panels.options import ReadOptions
from panels.store import PanelStore
from panels.types import Panel
from panels.workspace import Workspace
from tasks.tracking import model_folder

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities.model_registry import ModelVersion

ALIAS = "current"
MODEL_FORMAT = 2


def register(client: "MlflowClient", mlflow_run_id: str, run: Run, workspace: Workspace) -> None:
    """Add a version. `point_alias` decides whether it is the current one."""
    record = run.record
    with tempfile.TemporaryDirectory() as scratch:
        _write_bundle(run, workspace, Path(scratch, model_folder.BUNDLE))
        model_folder.describe(Path(scratch), record.code_version)
        client.log_artifacts(mlflow_run_id, scratch, "model")
    known = client.search_registered_models(f"name = '{record.job}'")
    if not known:
        client.create_registered_model(record.job, description=f"Curvework's {record.study} study.")
    source = f"{client.get_run(mlflow_run_id).info.artifact_uri}/model"
    tags = {"as_of": str(record.as_of), "run": record.id, "model": leading_model(run)}
    tags["implausible"] = str(bool(record.implausible)).lower()
    client.create_model_version(record.job, source, mlflow_run_id, tags | standing(record))


def standing(record: RunRecord) -> dict[str, str]:
    """The tags of a run and of its version that a decision can change."""
    tags = {"publication": str(record.publication), "holds": " ".join(record.holds)[:4000]}
    for last in record.decisions[-1:]:
        tags |= {
            "decided_by": last.who,
            "decided_at": last.when.isoformat(),
            "why": last.why[:4000],
        }
    return {name: text for name, text in tags.items() if text}


def versions_of(client: "MlflowClient", record: RunRecord) -> list["ModelVersion"]:
    return list(client.search_model_versions(f"run_id = '{record.mlflow_run_id}'"))


def point_alias(client: "MlflowClient", job: str, records: Sequence[RunRecord]) -> None:
    """At the version of the job's last published run; nowhere, if it has none.

    A version with later data, of a run that is not in this workspace, keeps the alias.
    """
    if not client.search_registered_models(f"name = '{job}'"):
        return
    own = {record.id: record for record in records if record.job == job}
    logged = (record for record in reversed(published(own.values())) if record.mlflow_run_id)
    wanted = next((v for record in logged for v in versions_of(client, record)), None)
    if marked := client.get_registered_model(job).aliases.get(ALIAS):
        tags = client.get_model_version(job, marked).tags
        as_of = wanted.tags["as_of"] if wanted else ""
        if tags.get("run") not in own and tags.get("as_of", "") > as_of:
            return
    if wanted:
        client.set_registered_model_alias(job, ALIAS, wanted.version)
    elif marked:
        client.delete_registered_model_alias(job, ALIAS)


def _write_bundle(run: Run, workspace: Workspace, bundle: Path) -> None:
    record = run.record
    bundle.mkdir(parents=True)
    fits = RunStore(workspace.runs).fit_paths(record.id)
    for model, fit in run.latest.items():
        # The tables are most of a fit's size, and a prediction reads none of them.
        (bundle / fits[model].name).write_bytes(encode(replace(fit, tables={})))
    panel = PanelStore(workspace.panels).load_version(record.panel.digest)
    # Anchors have done their work in the estimates.
    needed = [role for role in panel.series if not (is_anchor(role) or is_overlay(role))]
    for role in needed:
        panel.series[role].to_frame(role).to_parquet(bundle / f"{role}.parquet")
    manifest = {
        "format_version": MODEL_FORMAT,
        "fits": {model: path.name for model, path in fits.items()},
        "series": needed,
        "reading": record.panel.reading or _known_reading(record, panel),
        "default_model": leading_model(run),
        "horizons": record.options.get("horizons", [1]),
        "level": record.level,
        "intervals": record.options.get("intervals", "model"),
        "forecasts_in": record.forecasts_in,
    }
    (bundle / "model.json").write_text(json.dumps(manifest, indent=1), encoding="utf-8")


def _known_reading(record: RunRecord, panel: Panel) -> dict[str, object]:
    """For data stored without their reading: the run's own options, and the panel's conventions."""
    options = {n: v for n, v in record.options.items() if v and n in ReadOptions.model_fields}
    compounding = getattr(panel, "quoted_compounding", None)
    return options | {"compounding": compounding, "units": panel.quoted_units, "sheet": None}
