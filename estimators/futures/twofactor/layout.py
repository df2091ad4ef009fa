"""A model's parameters, and the coordinates in which the free ones are estimated.

The papers' parameters are ratios by κ of what the prices determine, so they run along curved
ridges when κ is small. The coordinates belong to the process instead, and keep their meaning.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.arrays import Indices, Matrix, Vector
from estimators.fit import NOT_IDENTIFIED
from estimators.futures.twofactor.cycles import FREQUENCY_BOUNDS
from estimators.futures.twofactor.families import (
    Family,
    Parameters,
    covariance,
    values,
    volatilities,
)
from estimators.futures.twofactor.observations import Observations
from estimators.futures.twofactor.process import Process

COMMON_ERROR = "sigma_e"
KAPPA_BOUNDS = (1e-3, 20.0)
VOLATILITY_BOUNDS = (1e-4, 20.0)
CORRELATION_BOUNDS = (-0.9999, 0.9999)
ERROR_BOUNDS = (1e-5, 1.0)

# Coordinates are logs above these and linear below, so that a search can reach the lower bound.
_SMALL_KAPPA = 0.05
_SMALL_ERROR = 3e-4


def error_names(ranks: tuple[int, ...], common: bool) -> tuple[str, ...]:
    """The name of each rank's error deviation."""
    return tuple(COMMON_ERROR if common else f"{COMMON_ERROR}_c{rank}" for rank in ranks)


def parameter_names(family: Family, errors: tuple[str, ...]) -> tuple[str, ...]:
    cycle = ("frequency",) if family.has_frequency else ()
    dynamics = ("kappa", *family.shock_names, *family.drifts)
    return (*dynamics, *cycle, *family.amplitudes, *dict.fromkeys(errors))


@dataclass(frozen=True, eq=False)
class Layout:
    """The free parameters as a point of the search, and as coefficients that are solved for.

    errors: the name of each rank's error deviation.
    held: the values of the parameters that are not estimated.
    tied: whether the free error deviations move as one, for a first rough search.
    """

    family: Family
    data: Observations
    errors: tuple[str, ...]
    held: Parameters
    frequency_bounds: tuple[float, float] = FREQUENCY_BOUNDS
    tied: bool = False

    @cached_property
    def names(self) -> tuple[str, ...]:
        return parameter_names(self.family, self.errors)

    @cached_property
    def free_errors(self) -> tuple[str, ...]:
        return tuple(name for name in dict.fromkeys(self.errors) if name not in self.held)

    @cached_property
    def solved(self) -> tuple[str, ...]:
        return tuple(name for name in self.family.linear if name not in self.held)

    @cached_property
    def searched(self) -> tuple[str, ...]:
        left_out = {*self.held, *self.solved, *(self.free_errors[1:] if self.tied else ())}
        return tuple(name for name in self.names if name not in left_out)

    @property
    def seasonal(self) -> bool:
        """Whether any amplitude can differ from zero."""
        return any(self.held.get(name) != 0 for name in self.family.amplitudes)

    @cached_property
    def mixes_shocks(self) -> bool:
        """Whether the search is over the shocks to (x, y) in place of the paper's factors."""
        return not self.family.from_spot and not set(self.family.shock_names) & set(self.held)

    @cached_property
    def origin(self) -> float:
        """Phases measured from the middle of the sample do not move with the frequency."""
        return float(self.data.t[[0, -1]].mean())

    def bounds(self) -> tuple[Vector, Vector]:
        limits = {"kappa": KAPPA_BOUNDS, "rho": CORRELATION_BOUNDS}
        limits |= {"frequency": self.frequency_bounds, **dict.fromkeys(self.errors, ERROR_BOUNDS)}
        ends = [
            [self._scaled(name, end) for end in limits.get(name, VOLATILITY_BOUNDS)]
            for name in self.searched
        ]
        lower, upper = np.reshape(ends, (-1, 2)).T
        return lower, upper

    def point(self, p: Parameters) -> Vector:
        """The nearest point within the bounds."""
        p = {**p, **self.held}
        if self.mixes_shocks:
            p |= zip(self.family.shock_names, volatilities(self.family.shocks(p)), strict=True)
        p["rho"] = float(np.clip(p["rho"], *CORRELATION_BOUNDS))
        if self.tied and self.free_errors:
            p[self.free_errors[0]] = float(np.sqrt(np.mean(values(p, self.free_errors) ** 2)))
        return np.clip([self._scaled(name, p[name]) for name in self.searched], *self.bounds())

    def parameters(self, point: Vector) -> dict[str, float]:
        """Every parameter but those of `solved`."""
        p = {
            name: self._plain(name, u)
            for name, u in zip(self.searched, point.tolist(), strict=True)
        }
        p |= self.held
        if self.tied:
            p |= dict.fromkeys(self.free_errors, p[self.free_errors[0]])
        if self.mixes_shocks:
            unmix = np.linalg.inv(self.family.mixing(p["kappa"]))
            shocks = unmix @ covariance(*values(p, self.family.shock_names)) @ unmix.T
            p |= zip(self.family.shock_names, volatilities(shocks), strict=True)
        return p

    def process(self, p: Parameters) -> tuple[Process, Matrix]:
        """The process at β = 0, and the directions in which β moves its coefficients."""
        constant, free, governed = self._linear_parts(p)
        directions = np.asarray(np.linalg.solve(free[governed].T, free.T).T, dtype=np.float64)
        constant = constant - directions @ constant[governed]
        shocks, frequency = self.family.shocks(p), self.family.frequency(p)
        return Process(p["kappa"], shocks, frequency, self.origin, constant), directions

    def process_at(self, p: Parameters, beta: Vector) -> Process:
        process, directions = self.process(p)
        return replace(process, coefficients=process.coefficients + directions @ beta)

    def beta(self, p: Parameters) -> Vector:
        """The inverse of `complete`."""
        constant, free, governed = self._linear_parts(p)
        return np.asarray((constant + free @ values(p, self.solved))[governed])

    def complete(self, p: Parameters, beta: Vector) -> dict[str, float]:
        """Every parameter, in order, with those of `solved` worked out from β."""
        constant, free, governed = self._linear_parts(p)
        solved = np.linalg.solve(free[governed], beta - constant[governed])
        every = {**p, **dict(zip(self.solved, solved, strict=True))}
        return {name: float(every[name]) for name in self.names}

    def deviations(self, p: Parameters) -> Vector:
        """The error deviation of each column of the data."""
        exact = [0.0] * (len(self.data.columns) - len(self.errors))
        return np.array(exact + [p[name] for name in self.errors])

    def named_notes(self, notes: Sequence[str]) -> dict[str, str]:
        """By parameter, from one note for each coordinate: the point's, then those of β if any."""
        coordinates, shocks = (*self.searched, *self.solved), self.family.shock_names
        named = {name: note for name, note in zip(coordinates, notes, strict=False) if note}
        if self.mixes_shocks and any(name in named for name in shocks):
            named |= dict.fromkeys(shocks, NOT_IDENTIFIED)
        return named

    def _linear_parts(self, p: Parameters) -> tuple[Vector, Matrix, Indices]:
        """Coefficients = constant + free @ solved; β is the coefficients that `solved` govern."""
        matrix, (held, free, governed) = self.family.coefficient_map(p, self.origin), self._split
        return matrix @ held, matrix[:, free], governed

    @cached_property
    def _split(self) -> tuple[Vector, Indices, Indices]:
        """(1, *linear) with zeros for `solved`, their places in it, and the places they govern."""
        linear = self.family.linear
        held = np.array([1.0, *(self.held.get(name, 0.0) for name in linear)])
        free = np.flatnonzero([False, *(name not in self.held for name in linear)])
        return held, free, np.array([linear[name] for name in self.solved], dtype=np.int64)

    @cached_property
    def _span(self) -> float:
        return float(np.ptp(self.data.quoted_expiries[0]))

    def _scaled(self, name: str, value: float) -> float:
        if name in self.errors:
            return float(np.log(np.hypot(value, _SMALL_ERROR)))
        if name == "frequency":
            return value * 2 * np.pi * self._span
        if name == "rho":
            return float(np.arctanh(value))
        return float(np.log(value + (_SMALL_KAPPA if name == "kappa" else 0.0)))

    def _plain(self, name: str, u: float) -> float:
        if name in self.errors:
            return float(np.sqrt(math.exp(2 * u) - _SMALL_ERROR**2))
        if name == "frequency":
            return u / (2 * np.pi * self._span)
        if name == "rho":
            return math.tanh(u)
        return math.exp(u) - (_SMALL_KAPPA if name == "kappa" else 0.0)
