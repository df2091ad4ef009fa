"""Compute the refits that are not stored yet, in parallel and in order of their needs."""

import math
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import accumulate, pairwise
from typing import Any, Protocol

from curvework_records.run import RefitCounts
from estimators import fitting, safeguards
from estimators.fit import AnyFit
from tasks import progress
from tasks.plan import Keys, Plan, Refit, by_model
from tasks.refit_store import RefitStore
from tasks.steps import Failure, Fan

_BATCH_SECONDS, _UNTIMED_SECONDS = 2.0, 0.5

Outcome = AnyFit | Failure
Timed = list[tuple[Outcome, float]]
Sequel = Callable[[Sequence[AnyFit | None]], Any]
"""What a task goes on to do with the fits that it has computed; None stands for a failure."""


class Follower(Protocol):
    """A later stage that has some of its work done in the refits' tasks. It cannot rely on that."""

    def sequel(self, refits: Sequence[Refit | None], example: AnyFit) -> Sequel | None:
        """For a task. refits: None where it is not published. example: any fit of the run."""

    def take(self, result: Any) -> None:
        """What a sequel gave, unless that was None."""


@dataclass(frozen=True)
class Refits:
    """The outcome and the key of every refit that a plan publishes, in the plan's order."""

    outcomes: Mapping[Refit, Outcome]
    keys: Mapping[Refit, str]
    counts: RefitCounts

    def fits(self) -> dict[Refit, AnyFit]:
        return {r: fit for r, fit in self.outcomes.items() if not isinstance(fit, Failure)}

    def failures(self) -> list[str]:
        return [
            f"{refit.model} at {refit.window.end}: {outcome.cause}"
            for refit, outcome in self.outcomes.items()
            if isinstance(outcome, Failure)
        ]

    def by_model(self) -> dict[str, list[Refit]]:
        return by_model(self.outcomes)

    def switches(self) -> dict[Refit, dict[str, float]]:
        """For each refit but a model's first: the safeguards that switched since the one before."""
        fits = self.fits()
        return {
            now: safeguards.switches(
                fits[before].safeguards, fits[now].safeguards, fits[now].safeguarded
            )
            for series in self.by_model().values()
            for before, now in pairwise(refit for refit in series if refit in fits)
        }


def refit_all(plan: Plan, hashes: Keys, store: RefitStore, follower: Follower) -> Refits:
    """Every refit of `plan`. Each is stored as it arrives; a failure stops no other."""
    graph = _Graph(hashes, store)
    keys = {refit: graph.add(refit) for refit in plan.refits}
    stored = set(graph.outcomes)
    graph.compute(plan, follower)
    outcomes = {refit: graph.outcomes[key] for refit, key in keys.items()}
    failed = sum(isinstance(outcome, Failure) for outcome in outcomes.values())
    reused = sum(key in stored for key in keys.values())
    counts = RefitCounts(computed=len(keys) - failed - reused, reused=reused, failed=failed)
    return Refits(outcomes, keys, counts)


def compute_batch(
    batch: Sequence[tuple[Refit, Sequence[AnyFit]]], seed: int, sequel: Sequel | None
) -> tuple[Timed, Any]:
    """A worker's part: each refit from the fits it needs, with its seconds; then the sequel."""
    timed: Timed = []
    for refit, starts in batch:
        started = time.perf_counter()
        try:
            outcome: Outcome = _compute(refit, starts, seed)
        except Exception as error:
            outcome = Failure.of(error)
        timed.append((outcome, time.perf_counter() - started))
    with suppress(Exception):  # The follower does again what is missing, and reports its faults.
        return timed, sequel and sequel([None if isinstance(o, Failure) else o for o, _ in timed])
    return timed, None


def _compute(refit: Refit, starts: Sequence[AnyFit], seed: int) -> AnyFit:
    earlier, nested = (starts[0], ()) if refit.earlier else (None, starts)
    return fitting.refit(refit.window.of(refit.panel), refit.spec, seed, earlier, nested)


@dataclass
class _Node:
    refit: Refit
    needs: list[str]
    needed_by: list[str] = field(default_factory=list)

    @property
    def cost_class(self) -> tuple[str, bool]:
        """Refits of one class take about the same time."""
        return self.refit.model, self.refit.earlier is None


class _Graph:
    """Refits by key: those with an outcome, and those that wait for one."""

    def __init__(self, keys: Keys, store: RefitStore) -> None:
        self.outcomes: dict[str, Outcome] = {}
        self._keys, self._store = keys, store
        self._nodes: dict[str, _Node] = {}
        self._ready: deque[str] = deque()
        self._seconds: dict[tuple[str, bool], float] = {}

    def add(self, refit: Refit) -> str:
        key = self._keys.of(refit)
        if key in self.outcomes or key in self._nodes:
            return key
        if fit := self._store.get(key):
            self.outcomes[key] = fit
            return key
        node = self._nodes[key] = _Node(refit, [self.add(need) for need in refit.needs()])
        unmet = [need for need in dict.fromkeys(node.needs) if need not in self.outcomes]
        for need in unmet:
            self._nodes[need].needed_by.append(key)
        if not unmet:
            self._ready.append(key)
        return key

    def compute(self, plan: Plan, follower: Follower) -> None:
        workers, stored = plan.workers, len(self.outcomes)
        fan: Fan[list[str], tuple[Timed, Any]] = Fan("refit", workers)
        published = {self._keys.of(refit): refit for refit in plan.refits}
        while self._ready or fan.in_flight:
            progress.report("Refit", len(self.outcomes) - stored, len(self._nodes))
            # While every worker is busy, a little work waits for more: each task has its cost.
            while self._ready and fan.has_room and (fan.in_flight < workers or self._has_plenty()):
                keys = self._next_batch(workers)
                batch = [(self._nodes[key].refit, self._starts(key)) for key in keys]
                fits = (fit for fit in self.outcomes.values() if not isinstance(fit, Failure))
                example = next(fits, None)
                sequel = follower.sequel([*map(published.get, keys)], example) if example else None
                fan.submit(keys, partial(compute_batch, batch, plan.seed, sequel))
            keys, result = fan.next_finished()
            if isinstance(result, Failure):
                result = [(result, 0.0)] * len(keys), None
            timed, followed = result
            if followed is not None:
                follower.take(followed)
            for key, (outcome, seconds) in zip(keys, timed, strict=True):
                if not isinstance(outcome, Failure):
                    self._store.put(key, outcome)
                    self._seconds[self._nodes[key].cost_class] = seconds
                self._settle(key, outcome)

    def _has_plenty(self) -> bool:
        known = (self._seconds.get(self._nodes[key].cost_class, 0.0) for key in self._ready)
        return any(seconds > 2 * _BATCH_SECONDS for seconds in accumulate(known))

    def _next_batch(self, workers: int) -> list[str]:
        """About two seconds' work, yet never so much that another worker is left without any."""
        share = math.ceil(len(self._ready) / workers)
        keys: list[str] = []
        seconds = 0.0
        while len(keys) < share and seconds < _BATCH_SECONDS:
            keys.append(self._ready.popleft())
            seconds += self._seconds.get(self._nodes[keys[-1]].cost_class, _UNTIMED_SECONDS)
        return keys

    def _starts(self, key: str) -> list[AnyFit]:
        outcomes = (self.outcomes[need] for need in self._nodes[key].needs)
        return [outcome for outcome in outcomes if not isinstance(outcome, Failure)]

    def _settle(self, key: str, outcome: Outcome) -> None:
        self.outcomes[key] = outcome
        refit = self._nodes[key].refit
        for later in self._nodes[key].needed_by:
            if later in self.outcomes:
                continue
            if isinstance(outcome, Failure):
                start = f"{refit.model} at {refit.window.end}"
                self._settle(later, Failure(f"it starts from {start}, where {outcome.cause}"))
            elif all(need in self.outcomes for need in self._nodes[later].needs):
                # Fits that others wait for go first, which keeps every worker busy to the end.
                is_awaited = bool(self._nodes[later].needed_by)
                (self._ready.appendleft if is_awaited else self._ready.append)(later)
