"""What a run will compute, and the key under which each refit is stored."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime

from pydantic import JsonValue

from estimators.evaluation.windows import Window
from estimators.registry import estimator
from estimators.spec import Spec, Study
from panels.errors import InputError
from panels.types import Panel
from tasks.provenance import estimator_hash


@dataclass(frozen=True, eq=False)
class Refit:
    """One model on one window.

    model: its name in the run's tables.
    earlier: the one fit that it starts from; without one it searches from nothing.
    """

    model: str
    spec: Spec
    panel: Panel
    window: Window
    earlier: "Refit | None" = None

    def needs(self) -> list["Refit"]:
        """The fits that must come first."""
        if self.earlier:
            return [self.earlier]
        smaller = estimator(self.spec).nested(self.spec)
        return [Refit(spec.label, spec, self.panel, self.window) for spec in smaller]

    def check(self) -> None:
        estimator(self.spec).check(self.window.of(self.panel), self.spec)


@dataclass(frozen=True, eq=False)
class Plan:
    """A run before it starts. `refits` are those it publishes, each model's in order of date."""

    study: Study
    job: str
    options: Mapping[str, JsonValue]
    panel: Panel
    refits: Sequence[Refit]
    seed: int
    workers: int
    level: float = 0.95
    horizons: Sequence[int] = ()
    bootstrap: int = 0
    warnings: Sequence[str] = ()
    started: datetime = field(default_factory=lambda: datetime.now(UTC))

    @property
    def as_of(self) -> date:
        return self.panel.known_through


class Keys:
    """Hashes of all that decides a refit: its window's data, its spec, the seed and the code."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._digests: dict[tuple[Panel, Window], str] = {}

    def of(self, refit: Refit) -> str:
        return self.derived(
            estimator_hash(refit.spec.study),
            refit.spec.model_dump_json(),
            self._seed,
            self.digest(refit.panel, refit.window),
            self.of(refit.earlier) if refit.earlier else "",
        )

    def digest(self, panel: Panel, window: Window) -> str:
        if (panel, window) not in self._digests:
            try:
                data = window.of(panel).digest()
            except InputError:
                data = "empty"  # The refit itself will fail, and say why.
            self._digests[panel, window] = f"{data} {window.end}"
        return self._digests[panel, window]

    @staticmethod
    def derived(*parts: object) -> str:
        return hashlib.sha256("\n".join(map(str, parts)).encode()).hexdigest()
