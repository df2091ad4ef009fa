"""Log stored runs to MLflow: an experiment per study, a parent per run, a child per model."""

import json
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote, urlsplit

from curvework_records.ranking import fitted_model, headline_forecast, leading_model, ranked_fits
from curvework_records.run import Run, RunRecord
from curvework_records.store import RunStore
from panels.atomic import link_atomically
from panels.workspace import Workspace
from reports.standing import standing as standing_of
from tasks.tracking.children import Child, log_children
from tasks.tracking.connection import artifact_root, configured_uri, connect, explained
from tasks.tracking.metrics import Scores, forecast_metrics, parent_metrics, scores_of
from tasks.tracking.models import point_alias, register, standing, versions_of
from tasks.tracking.values import histories, log_values, summary

if TYPE_CHECKING:
    from mlflow import MlflowClient

_RUN_TAG = "curvework.run"


@dataclass(frozen=True)
class Logged:
    """The runs that reached MLflow, warnings of damaged ones, and what stopped the rest."""

    runs: list[str]
    warnings: list[str]
    problem: str | None = None


def log_pending(workspace: Workspace) -> Logged:
    """Log every stored run and decision that MLflow has not received whole, oldest first."""
    store = RunStore(workspace.runs)
    logged: list[str] = []
    errors: list[Exception] = []
    try:
        with connect(workspace) as client:
            client.search_experiments(max_results=1)  # Learn just once that a server is down.
            records = {record.id: record for record in store.records()}
            for record in [record for record in records.values() if not record.is_tracked]:
                try:
                    with store.passing_over():
                        _log_and_mark(client, record, records, store, workspace)
                        logged.append(record.id)
                except Exception as error:
                    errors.append(error)
    except Exception as error:
        errors.append(error)
    if not errors:
        return Logged(logged, store.warnings)
    cause = explained(errors[-1], workspace)
    return Logged(
        logged,
        store.warnings,
        f"MLflow could not be written to ({cause}). The results are kept; the next run, or "
        "curvework sync, will log them.",
    )


def _log_and_mark(
    client: "MlflowClient",
    record: RunRecord,
    records: dict[str, RunRecord],
    store: RunStore,
    workspace: Workspace,
) -> None:
    """The record is marked last, so whatever is interrupted is done again."""
    changes: dict[str, object] = {"decisions_tracked": len(record.decisions)}
    if record.mlflow_run_id is None:
        started = time.perf_counter()
        changes["mlflow_run_id"] = _log(client, store.load(record), workspace)
        changes["seconds"] = {**record.seconds, "track": time.perf_counter() - started}
    else:
        _log_decision(client, record, store)
    records[record.id] = record.model_copy(update=changes)
    point_alias(client, record.job, list(records.values()))
    store.amend(record.id, **changes)


def _log_decision(client: "MlflowClient", record: RunRecord, store: RunStore) -> None:
    from mlflow.entities import RunTag

    for version in versions_of(client, record):
        for name, text in standing(record).items():
            client.set_model_version_tag(version.name, version.version, name, text)
    if (experiment := client.get_experiment_by_name(record.study)) is None:
        return
    tags = [RunTag(name, text) for name, text in _standing_tags(record).items()]
    for logged in logged_runs(client, experiment.experiment_id, record):
        client.log_batch(logged, tags=tags)
        if logged == record.mlflow_run_id:
            client.set_tag(logged, "mlflow.note.content", _notes(record))
            _log_files(client, logged, record, store)


def logged_runs(
    client: "MlflowClient", experiment: str, record: RunRecord, *, deleted: bool = False
) -> list[str]:
    """The ids of the run's parent and children."""
    from mlflow.entities import ViewType

    view = ViewType.ALL if deleted else ViewType.ACTIVE_ONLY
    found = client.search_runs([experiment], f"tags.`{_RUN_TAG}` = '{record.id}'", view)
    return [run.info.run_id for run in found]


def _log_files(client: "MlflowClient", parent: str, record: RunRecord, store: RunStore) -> None:
    """The report is large, so the embedded store shares the run's file where it can."""
    report, place = store.report_path(record.id), urlsplit(client.get_run(parent).info.artifact_uri)
    is_local = configured_uri() is None and place.scheme == "file"
    if not (is_local and link_atomically(report, Path(unquote(place.path), report.name))):
        client.log_artifact(parent, str(report))
    client.log_artifact(parent, str(store.record_path(record.id)))


def _notes(record: RunRecord) -> str:
    said = standing_of(record)
    reasons = [f"Implausible: {reason}" for reason in record.implausible]
    lines = [said.verdict, *said.reasons] if said else []
    return "\n\n".join([*reasons, *lines, *record.failures[:20], *record.warnings])[:7000]


def _standing_tags(record: RunRecord) -> dict[str, str]:
    return {f"curvework.{name}": text for name, text in standing(record).items()}


def _log(client: "MlflowClient", run: Run, workspace: Workspace) -> str:
    from mlflow.entities import Dataset, DatasetInput

    record, store = run.record, RunStore(workspace.runs)
    experiment = _experiment(client, record.study, workspace)
    for broken in logged_runs(client, experiment, record):
        client.set_terminated(broken, "KILLED")
        client.delete_run(broken)
    scores, started = scores_of(run), int(record.started.timestamp() * 1000)
    own = _marks(run, leading_model(run), record.implausible)
    own["mlflow.note.content"] = _notes(record)
    if (quoted := headline_forecast(run)) is not None:
        own["curvework.headline_forecaster"] = quoted["model"].iloc[0]
    name = _dated(record.job, record)
    parent = client.create_run(experiment, started, _tags(record) | own, name).info.run_id
    log_values(client, parent, record.options, summary(parent_metrics(run, scores), started))
    # MLflow's own digest looks at only part of a table.
    source = json.dumps({"tags": {"sha256": record.panel.digest}})
    dataset = Dataset(record.panel.name or "panel", record.panel.digest[:32], "code", source)
    client.log_inputs(parent, [DatasetInput(dataset)])
    _log_files(client, parent, record, store)
    log_children(client, parent, list(_children(run, scores, started)), workspace)
    if record.status == "completed" and run.latest:
        register(client, parent, run, workspace)
    client.set_terminated(parent, "FINISHED" if record.status == "completed" else "FAILED")
    return str(parent)


def _children(run: Run, scores: Scores, started: int) -> Iterator[Child]:
    record, refits, worst_first = run.record, run.tables["refits"], ranked_fits(run)[::-1]
    estimates = histories(run.tables["estimates"], refits)
    failed = set(refits.loc[refits["error"] != "", "model"])
    for model in refits["model"].unique():
        marks = _marks(run, model, record.implausible_models.get(model, ()))
        # MLflow's list shows the newest run first, and only about twelve letters of its name.
        yield Child(
            name=_dated(_short_name(run, model), record),
            started=started + (worst_first.index(model) + 1 if model in worst_first else 0),
            status="FAILED" if model in failed else "FINISHED",
            tags={**_tags(record), "curvework.model": model, **marks},
            params={**record.specs[model], "model_name": model, "panel": record.panel.name},
            points=summary(forecast_metrics(scores, model), started) + estimates.get(model, []),
        )


def _dated(name: str, record: RunRecord) -> str:
    return f"{name} {record.as_of}{' (simulated)' if record.panel.simulated else ''}"


def _marks(run: Run, model: str, reasons: Sequence[str]) -> dict[str, str]:
    """Whether the model's latest fit is implausible, and which safeguards acted on it."""
    refits = run.tables["refits"]
    if "safeguards" not in refits:
        return {}  # A run from before the checks.
    acted = refits.loc[refits["model"] == fitted_model(model), "safeguards"].tail(1)
    marks = {"implausible": str(bool(reasons)).lower(), "safeguards": "".join(acted) or "none"}
    marks |= {"implausible_reasons": " ".join(reasons)[:4000]} if reasons else {}
    return {f"curvework.{name}": text for name, text in marks.items()}


def _short_name(run: Run, model: str) -> str:
    if model not in run.latest:
        return model
    spec = run.latest[model].spec
    return model.replace(spec.label, spec.short_label)


def _experiment(client: "MlflowClient", study: str, workspace: Workspace) -> str:
    found = client.get_experiment_by_name(study)
    if found is None:
        location = None if configured_uri() else f"{artifact_root(workspace)}/{study}"
        kind = {"mlflow.experimentKind": "custom_model_development"}
        return client.create_experiment(study, location, kind)
    if found.lifecycle_stage == "deleted":
        client.restore_experiment(found.experiment_id)
    return str(found.experiment_id)


def _tags(record: RunRecord) -> dict[str, str]:
    return {
        _RUN_TAG: record.id,
        "curvework.format_version": str(record.format_version),
        "curvework.job": record.job,
        "curvework.as_of": str(record.as_of),
        "curvework.panel": record.panel.name,
        "curvework.panel_hash": record.panel.digest,
        "curvework.code_version": record.code_version,
        "curvework.seed": str(record.seed),
        "curvework.simulated": str(record.panel.simulated).lower(),
        "mlflow.source.name": f"curvework run {record.study}",
        **_standing_tags(record),
    }
