"""A run's forecasts. Each span's have a key, as a refit has, and are made only once for a job."""

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from typing import Any

import pandas as pd

from estimators.evaluation.intervals import History
from estimators.fit import AnyFit, Forecaster
from tasks.plan import Keys, Plan, Refit
from tasks.provenance import code_version, required_versions
from tasks.refit_store import RefitStore
from tasks.refits import Refits, Sequel
from tasks.spans import KEY, AtHorizons, Made, Recipe, Span, forecast_spans, in_order, spans_of
from tasks.steps import Failure, fan_out, task_count

_REFITS_PER_TASK = 25


class Forecasts:
    """Taken from the job's last run, made in the refits' own tasks, or else in tasks of theirs."""

    def __init__(self, plan: Plan, hashes: Keys, store: RefitStore) -> None:
        self._plan, self._hashes, self._store = plan, hashes, store
        self._early: list[pd.DataFrame] = []
        self._early_spans: dict[Refit, Span] | None = None
        self.own = AtHorizons(tuple(plan.horizons), plan.level)

    def sequel(self, refits: Sequence[Refit | None], example: AnyFit) -> Sequel | None:
        if not (self._plan.horizons and isinstance(example, Forecaster)):
            return None
        if self._early_spans is None:
            self._early_spans = spans_of(self._plan, example.observed(self._plan.panel).index)
        spans = (self._early_spans.get(refit) if refit else None for refit in refits)
        keyed = [(self._key(span, self.own), span) if span else None for span in spans]
        return partial(_forecast_fitted, keyed, self.own)

    def take(self, result: pd.DataFrame) -> None:
        self._early.append(result)

    def table(self, name: str, recipe: Recipe, fits: Mapping[Span, Forecaster[Any]]) -> Made:
        """What is not at hand is made by tasks of this name."""
        spans = {self._key(span, recipe): span for span in fits}
        place = Keys.derived(self._plan.job, "forecasts", name)
        parts, self._early = self._early, []
        is_unchanged = not parts
        if not self._plan.is_repeat and (stored := self._store.read_latest(place, self._code)):
            parts.append(pd.read_feather(io.BytesIO(stored)))
        at_hand = {key for part in parts for key in part[KEY].cat.categories}
        wanted = [(key, span, fits[span]) for key, span in spans.items() if key not in at_hand]
        # The models of a window share what they derive from it, if they follow one another.
        wanted.sort(key=lambda each: (each[1].known.end, each[1].known.start or date.min))
        failures = []
        for table, causes in self._made(name, recipe, wanted):
            parts += [] if table is None else [table]
            failures += causes
        if (table := in_order(parts, list(spans))) is None:
            return None, failures
        if wanted or not is_unchanged:
            # Unlike Parquet, Feather keeps the unit of every date.
            table.to_feather(content := io.BytesIO(), compression="zstd")
            self._store.write_latest(place, self._code, content.getvalue())
        return table.drop(columns=KEY), failures

    def _made(
        self, name: str, recipe: Recipe, wanted: Sequence[tuple[str, Span, AnyFit]]
    ) -> Iterator[Made]:
        size = max(_REFITS_PER_TASK, math.ceil(len(wanted) / task_count(self._plan.workers)))
        work = {
            first: partial(forecast_spans, wanted[first : first + size], recipe)
            for first in range(0, len(wanted), size)
        }
        parts = dict(fan_out(name, work, self._plan.workers))
        for part in map(parts.pop, work):
            yield (None, [part.cause]) if isinstance(part, Failure) else part

    @cached_property
    def _code(self) -> str:
        return Keys.derived(code_version(), required_versions())

    def _key(self, span: Span, recipe: Recipe) -> str:
        return Keys.derived(
            span.refit.model,
            self._hashes.of(span.refit),
            self._hashes.digest(span.refit.panel, span.known),
            span.origins.asi8.tolist(),
            recipe.describe(span.origins),
        )


def _forecast_fitted(
    spans: Sequence[tuple[str, Span] | None], recipe: Recipe, fits: Sequence[AnyFit | None]
) -> pd.DataFrame | None:
    """A forecast that fails here is tried again, and reported, with those that are left."""
    wanted = [(*span, fit) for span, fit in zip(spans, fits, strict=True) if span and fit]
    return forecast_spans(wanted, recipe)[0]


@dataclass(frozen=True, eq=False)
class Forecasters:
    """The refits that forecast. last: one of them, for what they all have in common."""

    fits: Mapping[Span, Forecaster[Any]]
    last: Forecaster[Any]
    history: History
    made: Forecasts

    def forecast(self, name: str, recipe: Recipe | None = None) -> Made:
        """Rows with `model` and `refit_date`, and the failures. By default, the models' own."""
        return self.made.table(name, recipe or self.made.own, self.fits)


def forecasters(plan: Plan, refits: Refits, made: Forecasts) -> Forecasters | None:
    fits = {refit: fit for refit, fit in refits.fits().items() if isinstance(fit, Forecaster)}
    if not fits:
        return None
    last = fits[list(fits)[-1]]
    history = last.history(plan.panel)
    spans = spans_of(plan, history.observed.index).items()
    return Forecasters({span: fits[r] for r, span in spans if r in fits}, last, history, made)
