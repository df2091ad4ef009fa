"""Compute the refits that are not stored yet, in parallel and in order of their needs."""

import math
import time
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, partial
from itertools import accumulate, pairwise
from typing import Any, Protocol

from curvework_records.run import RefitCounts
from estimators import fitting, safeguards
from estimators.evaluation.windows import cutter
from estimators.fit import AnyFit
from panels.types import Panel
from tasks import progress
from tasks.plan import Keys, Plan, Refit, by_model
from tasks.refit_store import RefitStore
from tasks.steps import Failure, Fan

_SHORTEST_SECONDS, _LONGEST_SECONDS, _UNTIMED_SECONDS = 1.0, 10.0, 0.5
_WORTH_SHARING, _PLENTY = 0.5, 4.0

Outcome = AnyFit | Failure
Timed = list[tuple[Outcome, float]]
Sequel = Callable[[Sequence[AnyFit | None]], Any]
"""What a task goes on to do with the fits that it has computed; None stands for a failure."""


class LaterStage(Protocol):
    """A later stage that has work done in the refits' tasks, though it cannot rely on that.

    Work that holds the GIL runs in parallel only beside kernels that release it.
    """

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

    @cached_property
    def switches(self) -> dict[Refit, dict[str, float]]:
        """For each refit but a model's first: the safeguards that switched since the one before."""
        fits = self.fits()
        acted = {refit: fit.safeguards for refit, fit in fits.items()}
        return {
            now: safeguards.switches(acted[before], acted[now], fits[now].safeguarded)
            for series in self.by_model().values()
            for before, now in pairwise(refit for refit in series if refit in fits)
        }


def refit_all(plan: Plan, hashes: Keys, store: RefitStore, stages: Sequence[LaterStage]) -> Refits:
    """Every refit of `plan`. Each is stored as it arrives; a failure stops no other."""
    graph = _Graph(hashes, store)
    keys = {refit: graph.add(refit) for refit in plan.refits}
    stored = set(graph.outcomes)
    graph.compute(plan, stages)
    outcomes = {refit: graph.outcomes[key] for refit, key in keys.items()}
    failed = sum(isinstance(outcome, Failure) for outcome in outcomes.values())
    reused = sum(key in stored for key in keys.values())
    counts = RefitCounts(computed=len(keys) - failed - reused, reused=reused, failed=failed)
    return Refits(outcomes, keys, counts)


def compute_batch(
    batch: Sequence[tuple[Refit, Sequence[AnyFit]]], seed: int, sequels: Sequence[Sequel | None]
) -> tuple[Timed, dict[int, Any]]:
    """A worker's part: each refit from the fits it needs, with its seconds; then the sequels."""
    timed: Timed = []
    cut = cutter()
    for refit, starts in batch:
        started = time.perf_counter()
        try:
            outcome: Outcome = _compute(refit, cut(refit.window, refit.panel), starts, seed)
        except Exception as error:
            outcome = Failure.of(error)
        timed.append((outcome, time.perf_counter() - started))
    fits, made = [None if isinstance(o, Failure) else o for o, _ in timed], {}
    for place, sequel in enumerate(sequels):
        with suppress(Exception):  # Its stage does again what is missing, and reports the fault.
            if sequel and (result := sequel(fits)) is not None:
                made[place] = result
    return timed, made


def _compute(refit: Refit, window: Panel, starts: Sequence[AnyFit], seed: int) -> AnyFit:
    earlier, nested = (starts[0], ()) if refit.earlier else (None, starts)
    return fitting.refit(window, refit.spec, seed, earlier, nested)


@dataclass
class _Node:
    """chain: the most refits that must follow this one, one after another."""

    refit: Refit
    needs: list[str]
    needed_by: list[str] = field(default_factory=list)
    chain: int = 0


class _Timings:
    """A model's searches take about the same time, and so do its refits from an earlier fit."""

    def __init__(self) -> None:
        self._totals: dict[tuple[str, bool], tuple[float, int]] = {}
        self._slowest_from_earlier = 0.0

    def add(self, refit: Refit, seconds: float) -> None:
        is_search = refit.earlier is None
        total, count = self._totals.get((refit.model, is_search), (0.0, 0))
        self._totals[refit.model, is_search] = total + seconds, count + 1
        if not is_search:
            self._slowest_from_earlier = max(self._slowest_from_earlier, seconds)

    def known(self, refit: Refit) -> float:
        """The mean of its like; 0 if none has been timed."""
        total, count = self._totals.get((refit.model, refit.earlier is None), (0.0, 1))
        return total / count

    def expected(self, refit: Refit) -> float:
        """Without its like to go by, a guess that errs on the long side."""
        slowest = self._slowest_from_earlier if refit.earlier else 0.0
        return self.known(refit) or slowest or _UNTIMED_SECONDS


class _Graph:
    """Refits by key: those with an outcome, and those that wait for one."""

    def __init__(self, keys: Keys, store: RefitStore) -> None:
        self.outcomes: dict[str, Outcome] = {}
        self._keys, self._store = keys, store
        self._nodes: dict[str, _Node] = {}
        self._ready: list[str] = []
        self._timings = _Timings()
        self._last_end = date.min

    def add(self, refit: Refit) -> str:
        key = self._keys.of(refit)
        if key in self.outcomes or key in self._nodes:
            return key
        if fit := self._store.get(key):
            self.outcomes[key] = fit
            return key
        node = self._nodes[key] = _Node(refit, [self.add(need) for need in refit.needs()])
        self._last_end = max(self._last_end, refit.window.end)
        unmet = [need for need in dict.fromkeys(node.needs) if need not in self.outcomes]
        for need in unmet:
            self._nodes[need].needed_by.append(key)
        if not unmet:
            self._ready.append(key)
        return key

    def compute(self, plan: Plan, stages: Sequence[LaterStage]) -> None:
        workers, stored = plan.workers, len(self.outcomes)
        fan: Fan[list[str], tuple[Timed, dict[int, Any]]] = Fan("refit", workers)
        published = {self._keys.of(refit): refit for refit in plan.refits}
        for node in reversed(self._nodes.values()):  # Each was added after those that it needs.
            node.chain = max((self._nodes[key].chain + 1 for key in node.needed_by), default=0)

        def hand_out() -> None:
            # While every worker is busy, a little work waits for more: each task has its cost.
            while self._ready and fan.has_room and (fan.in_flight < workers or self._has_plenty()):
                keys = self._next_batch(workers)
                batch = [(self._nodes[key].refit, self._starts(key)) for key in keys]
                sequels = self._sequels(stages, [published.get(key) for key in keys])
                fan.submit(keys, partial(compute_batch, batch, plan.seed, sequels))

        hand_out()
        while fan.in_flight:
            progress.report("Refit", len(self.outcomes) - stored, len(self._nodes))
            keys, result = fan.next_finished()
            timed, made = (
                ([(result, 0.0)] * len(keys), {}) if isinstance(result, Failure) else result
            )
            fits = self._receive(keys, timed)
            try:
                hand_out()  # First, so that no worker waits for the disk.
            finally:
                for key, fit in fits.items():
                    self._store.put(key, fit)
            for place, part in made.items():
                stages[place].take(part)

    def _receive(self, keys: Sequence[str], timed: Timed) -> dict[str, AnyFit]:
        fits = {}
        for key, (outcome, seconds) in zip(keys, timed, strict=True):
            if not isinstance(outcome, Failure):
                fits[key] = outcome
                self._timings.add(self._nodes[key].refit, seconds)
            self._settle(key, outcome)
        return fits

    def _sequels(
        self, stages: Sequence[LaterStage], refits: Sequence[Refit | None]
    ) -> list[Sequel | None]:
        fits = (fit for fit in self.outcomes.values() if not isinstance(fit, Failure))
        example = next(fits, None)
        return [stage.sequel(refits, example) for stage in stages] if example else []

    def _has_plenty(self) -> bool:
        known = (self._timings.known(self._nodes[key].refit) for key in self._ready)
        return any(seconds > _PLENTY for seconds in accumulate(known))

    def _next_batch(self, workers: int) -> list[str]:
        """A few seconds' work, the more the more is left. Another worker is never left without."""
        self._ready.sort(key=self._turn)
        costs = [self._timings.expected(self._nodes[key].refit) for key in self._ready]
        wanted = min(max(sum(costs) / (2 * workers), _SHORTEST_SECONDS), _LONGEST_SECONDS)
        totals = [*accumulate(costs)]
        shared = math.ceil(len(costs) / workers) if totals[-1] > _WORTH_SHARING else len(costs)
        size = min(bisect_left(totals, wanted) + 1, shared)
        batch, self._ready = self._ready[:size], self._ready[size:]
        return batch

    def _turn(self, key: str) -> tuple[int, bool, str, str]:
        """The longest chains start first, which keeps every worker busy to the end.

        Then the latest, which are analysed too. A window's refits stay together, to share what they
        derive from it. The windows are shuffled, as their digests are: two batches of nothing but
        quick refits would queue for the GIL.
        """
        node = self._nodes[key]
        panel, window = node.refit.panel, node.refit.window
        return -node.chain, window.end < self._last_end, self._keys.digest(panel, window), key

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
                self._ready.append(later)
