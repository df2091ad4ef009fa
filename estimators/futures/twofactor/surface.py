"""The likelihood of one model on one sample, as a function of its parameters."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.futures.twofactor.families import Parameters
from estimators.futures.twofactor.layout import Layout
from estimators.futures.twofactor.objective import Objective
from estimators.futures.twofactor.system import state_space
from estimators.statespace import Likelihood, StateSpace, filter_states, likelihood, maximise


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where one climb ended. `parameters` lacks those that are solved for.

    rival_frequencies: those of other maxima that are not significantly lower.
    """

    surface: "Surface"
    parameters: dict[str, float]
    value: float
    converged: bool
    rival_frequencies: tuple[float, ...] = ()

    def complete(self) -> dict[str, float]:
        """Every parameter."""
        beta = self.surface.at(self.parameters).coefficients
        return self.surface.layout.complete(self.parameters, beta)


class Surface:
    """The log-likelihood, with the drifts and amplitudes concentrated out."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._dynamic = [name for name in layout.searched if name not in layout.errors]
        self._last: list[float] | None = None

    @cached_property
    def _objective(self) -> Objective:
        return Objective(self.layout.data, len(self.layout.solved))

    def value(self, p: Parameters) -> float:
        """That of `at`, found faster."""
        # Half the steps of a search move only an error variance.
        if (key := [p[name] for name in self._dynamic]) != self._last:
            self._objective.set_process(*self.layout.process(p))
            self._last = key
        return self._objective.value(self.layout.deviations(p))

    def system(self, p: Parameters) -> StateSpace:
        process, directions = self.layout.process(p)
        return state_space(self.layout.data, process, self.layout.deviations(p), directions)

    def at(self, p: Parameters) -> Likelihood:
        return likelihood(self.system(p), self.layout.data.log_prices)

    def residuals(self, p: Parameters) -> Matrix:
        """Log prices less their filtered values: (days, columns)."""
        system, y = self.system(p).given(self.at(p).coefficients), self.layout.data.log_prices
        fitted = filter_states(system, y).observe(system.loadings, np.asarray(system.intercept), 0)
        return y - fitted[0]

    def climb(self, start: Parameters, iterations: int = 300) -> Optimum:
        layout = self.layout

        def objective(point: Vector) -> float:
            return self.value(layout.parameters(point))

        first = layout.point(start)
        value = objective(first)
        if not layout.searched or not np.isfinite(value):
            return Optimum(self, layout.parameters(first), value, True)
        found = maximise(objective, [first], *layout.bounds(), iterations)
        return Optimum(self, layout.parameters(found.point), found.value, found.has_converged)
