"""Each model's latest fit, with its standard errors, tables and bootstrap."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import pandas as pd

from estimators.fit import Bootstrapped
from estimators.fitting import analyse, annotate, replication_seeds
from estimators.stored_tables import table_bytes, table_from
from panels.types import Panel
from panels.workspace import Workspace
from tasks.plan import Keys, Plan, Refit
from tasks.refit_store import RefitStore
from tasks.refits import Outcome, Refits
from tasks.steps import Failure, fan_out, task_count


def analyse_latest(
    plan: Plan, refits: Refits, workspace: Workspace, *, to_last_date: bool = False
) -> dict[str, Outcome]:
    """By model. One whose last refit failed is left out: an older fit is not the latest.

    to_last_date: analyse with the quotes after the last window too, for a model that ignores them
    in its estimates but has something to say about them.
    """
    fits, hashes, store = refits.fits(), Keys(plan.seed), RefitStore(workspace.refits)
    last = [series[-1] for series in refits.by_model().values() if series[-1] in fits]
    through = plan.as_of if to_last_date else date.min
    windows = {r: replace(r.window, end=max(r.window.end, through)) for r in last}
    keys = {
        r: hashes.derived(refits.keys[r], hashes.digest(r.panel, w), plan.bootstrap, plan.level)
        for r, w in windows.items()
    }
    places = {r: hashes.derived(plan.job, r.model) for r in last}
    outcomes: dict[Refit, Outcome] = {
        r: fit for r in last if (fit := store.get_latest(places[r], keys[r]))
    }
    panels = {r: windows[r].of(r.panel) for r in last if r not in outcomes}
    work = {r: partial(analyse, fits[r], panel) for r, panel in panels.items()}
    fresh: Iterator[tuple[Refit, Outcome]] = fan_out("analyse", work, plan.workers)
    if plan.bootstrap:
        fresh = _bootstrap(plan, dict(fresh), panels, refits.keys, store)
    for refit, outcome in fresh:
        outcomes[refit] = outcome
        if not isinstance(outcome, Failure):
            store.put_latest(places[refit], keys[refit], outcome)
    return {
        r.model: found if isinstance(found := outcomes[r], Failure) else annotate(found, r.panel)
        for r in last
    }


def _bootstrap(
    plan: Plan,
    analysed: Mapping[Refit, Outcome],
    panels: Mapping[Refit, Panel],
    keys: Mapping[Refit, str],
    store: RefitStore,
) -> Iterator[tuple[Refit, Outcome]]:
    """Replications rest on the refit's own window, so they hold until there is a new refit."""
    for refit, fit in analysed.items():
        if not isinstance(fit, Bootstrapped):
            yield refit, fit
            continue
        place = Keys.derived(plan.job, refit.model, "replications")
        arrays = (array.tobytes().hex() for array in fit.arrays.values())
        key = Keys.derived(keys[refit], plan.bootstrap, *arrays)
        stored = store.read_latest(place, key)
        found = table_from(stored) if stored else _replications(plan, refit, fit)
        if isinstance(found, Failure):
            yield refit, found
            continue
        if not stored:
            store.write_latest(place, key, table_bytes(found))
        yield refit, fit.with_replications(panels[refit], found, plan.level)


def _replications(plan: Plan, refit: Refit, fit: Bootstrapped[Any]) -> pd.DataFrame | Failure:
    batches, panel = replication_seeds(plan.seed, plan.bootstrap), refit.window.of(refit.panel)
    size = math.ceil(len(batches) / task_count(plan.workers))
    work = {
        first: partial(_replicate, fit, panel, batches[first : first + size])
        for first in range(0, len(batches), size)
    }
    parts = dict(fan_out(f"bootstrap {refit.model}", work, plan.workers))
    failures = [part for part in parts.values() if isinstance(part, Failure)]
    return failures[0] if failures else pd.concat([parts[n] for n in work], ignore_index=True)


def _replicate(fit: Bootstrapped[Any], panel: Panel, batches: Sequence[list[int]]) -> pd.DataFrame:
    return pd.concat([fit.replicate(panel, seeds) for seeds in batches], ignore_index=True)
