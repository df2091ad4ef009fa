"""Which terms each of the nine models has, and the names and bounds of their parameters."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from estimators.arrays import Indices
from estimators.futures.families.one_factor import NESTS
from estimators.futures.spec import FuturesSpec

KAPPA_RANGE = (1e-4, 20.0)
SEASONAL_RANGE = (0.1, 2.0)
SWING_RANGE = (0.02, 0.1)
FREQUENCY_GAP = 0.02
SLACK = 1e-10

SWING = "swing"
SPOT_BOUNDS = {
    "ar_intercept": (-np.inf, np.inf),
    "ar_slope": (0.0, 1.0),
    "ar_sigma": (1e-6, 10.0),
    "sigma_e": (1e-6, 10.0),
}
_TERMS = {"1": 0, "2": 1, "3": 0, "4": 1, "5": 2, "6": 3, "7": 1, "8": 2, "9": 3}


def nested_specs(spec: FuturesSpec) -> tuple[FuturesSpec, ...]:
    """The models that `spec` nests directly, each with the fixed values that it can take."""
    ranks = sorted({int(found[1]) for name in spec.fix if (found := re.match(r"c(\d+)_", name))})
    smaller = []
    for model in NESTS[spec.model]:
        inner = spec.model_copy(update={"model": model})
        settable = Layout.of(inner, ranks).settable
        fix = {name: value for name, value in spec.fix.items() if name in settable}
        smaller.append(inner.model_copy(update={"fix": fix}))
    return tuple(smaller)


def cycle_names(cycle: str) -> tuple[str, str, str]:
    """The real and imaginary part of a cycle's amplitude, and its frequency in cycles a year."""
    return f"{cycle}_x", f"{cycle}_y", f"{cycle}_frequency"


@dataclass(frozen=True)
class Layout:
    """The terms of one model on given ranks. Ranks that share seasonal terms form a group."""

    model: str
    ranks: tuple[int, ...]
    shared: bool

    @classmethod
    def of(cls, spec: FuturesSpec, ranks: Sequence[int]) -> Self:
        shared = spec.seasonality == "shared" or spec.model in "123"
        return cls(spec.model, tuple(ranks), shared)

    @property
    def has_swing(self) -> bool:
        return self.model in "3456"

    @property
    def terms(self) -> int:
        """Seasonal terms in each group."""
        return _TERMS[self.model]

    @property
    def groups(self) -> int:
        return 1 if self.shared else len(self.ranks)

    def group(self, rank: Indices) -> Indices:
        return np.zeros_like(rank) if self.shared else np.searchsorted(self.ranks, rank)

    def seasons(self, group: int) -> list[str]:
        prefix = "" if self.shared else f"c{self.ranks[group]}_"
        return [f"{prefix}season{term + 1}" for term in range(self.terms)]

    @property
    def all_seasons(self) -> list[str]:
        return [season for group in range(self.groups) for season in self.seasons(group)]

    @property
    def cycles(self) -> list[str]:
        return [SWING] * self.has_swing + self.all_seasons

    @property
    def names(self) -> list[str]:
        """The parameters of the pricing formula."""
        return ["kappa", "alpha", "sigma", *(n for c in self.cycles for n in cycle_names(c))]

    @property
    def built_in(self) -> dict[str, float]:
        """Parameters that the model itself holds fixed."""
        return {"season1_frequency": 1.0} if self.model == "2" else {}

    @property
    def settable(self) -> list[str]:
        """Parameters that a user can fix."""
        return [name for name in (*self.names, *SPOT_BOUNDS) if name not in self.built_in]

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        swing = {"swing_frequency": SWING_RANGE} if self.has_swing else {}
        seasonal = {f"{season}_frequency": SEASONAL_RANGE for season in self.all_seasons}
        return {"kappa": KAPPA_RANGE, "sigma": (0.0, np.inf), **swing, **seasonal, **SPOT_BOUNDS}
