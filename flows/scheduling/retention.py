"""Each job's `keep`, applied to the workspace."""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta

from curvework_records.store import RunStore
from flows.scheduling.config import DeclaredJob, config_if_any
from flows.servers.forgetting import forget
from panels.errors import InputError
from panels.validation import suggestion
from panels.workspace import Workspace
from tasks.pruning import Pruned, prune

USUAL_KEEP = timedelta(days=30)


def prune_job(workspace: Workspace, declared: DeclaredJob) -> Pruned:
    assert declared.keep is not None
    pruned = prune(workspace, {declared.name: declared.keep}, _named(_declared(workspace)))
    return _in_prefect_too(workspace, pruned, shrink=False)


def prune_workspace(
    workspace: Workspace, job: str | None, keep: int | timedelta | None, *, dry_run: bool
) -> Pruned:
    """keep: in place of each job's own."""
    declared = _declared(workspace)
    own = {entry.name: entry.keep for entry in declared}
    jobs = {record.job for record in RunStore(workspace.runs).records()}
    if job and job not in jobs:
        hint = suggestion(job, sorted(jobs)) if jobs else "See curvework runs."
        raise InputError(f'No run is of a job "{job}". {hint}')
    keeps = {name: keep or own.get(name) or USUAL_KEEP for name in jobs if job in (None, name)}
    pruned = prune(workspace, keeps, _named(declared), dry_run=dry_run, thorough=job is None)
    return pruned if dry_run else _in_prefect_too(workspace, pruned, shrink=job is None)


def _in_prefect_too(workspace: Workspace, pruned: Pruned, *, shrink: bool) -> Pruned:
    """One of Prefect's runs can have made up several of ours."""
    needed = {record.prefect_run_id for record in RunStore(workspace.runs).records()}
    ids = {record.prefect_run_id for record in pruned.removed} - needed
    problem = forget(workspace, [run for run in ids if run], shrink=shrink)
    return replace(pruned, problem=pruned.problem or problem)


def _declared(workspace: Workspace) -> list[DeclaredJob]:
    config = config_if_any(workspace)
    return list(config.jobs.values()) if config else []


def _named(jobs: Iterable[DeclaredJob]) -> set[str]:
    """The versions of data that jobs ask for by number or by digest."""
    texts = (value for entry in jobs for _, value in entry.job if isinstance(value, str))
    return {found[0] for text in texts if (found := re.match(r".+@\d+|[0-9a-f]{64}", text))}
