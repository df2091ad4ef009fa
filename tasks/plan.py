"""What a run will compute, and the key under which each refit is stored."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from typing import Any

from estimators.evaluation.windows import Window
from estimators.spec import Intervals, Spec
from panels.errors import InputError
from panels.options import Quoted
from panels.types import Panel
from tasks.inputs import Inputs
from tasks.provenance import refit_code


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
        smaller = self.spec.estimator().nested(self.spec)
        return [Refit(spec.label, spec, self.panel, self.window) for spec in smaller]

    def check(self) -> None:
        self.spec.estimator().check(self.window.of(self.panel), self.spec)


@dataclass(frozen=True, eq=False)
class Outline:
    """What a study makes of a job's options.

    refits: those that the run publishes, each model's in order of date.
    settled: the options whose default depends on the data, with the values that they took.
    analyses_later_quotes: whether the latest fits are analysed with the quotes after their windows
        too, for a model that ignores them in its estimates but has something to say about them.
    """

    refits: Sequence[Refit]
    level: float = 0.95
    horizons: Sequence[int] = ()
    bootstrap: int = 0
    intervals: Intervals = "adaptive"
    forecasts_in: Quoted = "zero"
    warnings: Sequence[str] = ()
    settled: Mapping[str, object] = field(default_factory=dict)
    analyses_later_quotes: bool = False


def by_model(refits: Iterable[Refit]) -> dict[str, list[Refit]]:
    grouped: dict[str, list[Refit]] = {}
    for refit in refits:
        grouped.setdefault(refit.model, []).append(refit)
    return grouped


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(Outline):
    """A run before it starts. reading: how the job's file is read, as `Panel.reading` has it.

    cautions: warnings that the run's notice and `status` give too.
    """

    study: str
    job: str
    options: Inputs
    panel: Panel
    reading: Mapping[str, Any]
    seed: int
    workers: int
    cautions: Sequence[str] = ()
    started: datetime = field(default_factory=lambda: datetime.now(UTC))

    @property
    def as_of(self) -> date:
        return self.panel.known_through

    @property
    def is_repeat(self) -> bool:
        """A repeat is meant as a check, so it takes no stored results but the refits."""
        return bool(getattr(self.options, "panel_version", None))


class Keys:
    """Hashes of all that decides a refit: data, spec, seed, code, and the fits it starts from."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._digests: dict[tuple[Panel, Window], str] = {}
        self._keys: dict[tuple[object, ...], str] = {}
        self._of_refits: dict[Refit, str] = {}

    def of(self, refit: Refit) -> str:
        if refit not in self._of_refits:
            self._of_refits[refit] = self._of_its_like(refit)
        return self._of_refits[refit]

    def _of_its_like(self, refit: Refit) -> str:
        spec = refit.spec.model_dump_json()
        same = (type(refit.spec), spec, refit.panel, refit.window, refit.earlier)
        if same not in self._keys:
            self._keys[same] = self.derived(
                refit.spec.study,
                spec,
                refit_code(refit.spec),
                self._seed,
                self.digest(refit.panel, refit.window),
                "from an earlier fit" if refit.earlier else "",
                *map(self.of, refit.needs()),
            )
        return self._keys[same]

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
