"""Each model's latest fit, with its standard errors, tables and bootstrap."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import pandas as pd

from estimators.evaluation.windows import Window, cutter
from estimators.fit import AnyFit, Bootstrapped
from estimators.fitting import analyse, annotate, replication_seeds
from estimators.stored_tables import table_bytes, table_from
from panels.derived import sealed
from panels.types import Panel
from tasks.plan import Keys, Plan, Refit, by_model
from tasks.refit_store import RefitStore
from tasks.refits import Outcome, Refits, Sequel
from tasks.steps import Failure, fan_out, task_count


class Analyses:
    """Taken from the job's last run, made in the refits' own tasks, or else in tasks of theirs."""

    def __init__(self, plan: Plan, hashes: Keys, store: RefitStore) -> None:
        self._plan, self._hashes, self._store = plan, hashes, store
        through = plan.as_of if plan.analyses_later_quotes else date.min
        last = (series[-1] for series in by_model(plan.refits).values())
        self._windows = {r: replace(r.window, end=max(r.window.end, through)) for r in last}
        self._early: dict[str, AnyFit] = {}

    def sequel(self, refits: Sequence[Refit | None], example: AnyFit) -> Sequel | None:
        """Only in a backtest, which has other refits to keep the other workers busy."""
        last = {n: refit for n, refit in enumerate(refits) if refit and refit in self._windows}
        if not (last and self._plan.horizons):
            return None
        return partial(
            _analyse_fitted, {n: (r.model, self._windows[r], r.panel) for n, r in last.items()}
        )

    def take(self, result: Mapping[str, AnyFit]) -> None:
        self._early |= result
        for refit in (r for r in self._windows if r.model in result and not self._plan.bootstrap):
            self._store.put_latest(*self._place(refit), result[refit.model])

    def latest(self, refits: Refits) -> dict[str, Outcome]:
        """By model. One whose last refit failed is left out: an older fit is not the latest."""
        plan, fits = self._plan, refits.fits()
        last = [refit for refit in self._windows if refit in fits]
        early: dict[Refit, Outcome] = {r: fit for r in last if (fit := self._early.get(r.model))}
        stored = ((r, self._store.get_latest(*self._place(r))) for r in last if r not in early)
        outcomes: dict[Refit, Outcome] = {refit: fit for refit, fit in stored if fit}
        cut = cutter()
        panels = {r: cut(self._windows[r], r.panel) for r in last if r not in outcomes}
        work = {
            r: partial(analyse, fits[r], panel) for r, panel in panels.items() if r not in early
        }
        fresh: Iterator[tuple[Refit, Outcome]] = fan_out("analyse", work, plan.workers)
        if plan.bootstrap:
            fresh = _bootstrap(plan, early | dict(fresh), panels, refits.keys, self._store)
        outcomes |= early
        for refit, outcome in fresh:
            outcomes[refit] = outcome
            if not isinstance(outcome, Failure):
                self._store.put_latest(*self._place(refit), outcome)
        return {r.model: _annotated(outcomes[r], r.panel) for r in last}

    def _place(self, refit: Refit) -> tuple[str, str]:
        """In the store, and the key that it must have there."""
        plan, hashes = self._plan, self._hashes
        data = hashes.digest(refit.panel, self._windows[refit])
        key = hashes.derived(hashes.of(refit), data, plan.bootstrap, plan.level)
        return hashes.derived(plan.job, refit.model), key


def _annotated(outcome: Outcome, panel: Panel) -> Outcome:
    return outcome if isinstance(outcome, Failure) else annotate(outcome, panel)


def _analyse_fitted(
    wanted: Mapping[int, tuple[str, Window, Panel]], fits: Sequence[AnyFit | None]
) -> dict[str, AnyFit]:
    cut = cutter()
    return {
        model: analyse(fit, cut(window, panel))
        for n, (model, window, panel) in wanted.items()
        if (fit := fits[n])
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
    batches = replication_seeds(plan.seed, plan.bootstrap)
    panel = sealed(refit.window.of(refit.panel))
    size = math.ceil(len(batches) / task_count(plan.workers))
    work = {
        first: partial(_replicate, fit, panel, batches[first : first + size])
        for first in range(0, len(batches), size)
    }
    parts = dict(fan_out(f"bootstrap {refit.model}", work, plan.workers))
    failures = [part for part in parts.values() if isinstance(part, Failure)]
    return failures[0] if failures else pd.concat([parts[n] for n in work], ignore_index=True)


def _replicate(fit: Bootstrapped[Any], panel: Panel, batches: Sequence[list[int]]) -> pd.DataFrame:
    panel = sealed(panel)
    return pd.concat([fit.replicate(panel, seeds) for seeds in batches], ignore_index=True)
