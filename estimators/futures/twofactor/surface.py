"""The likelihood of one model on one sample, as a function of its parameters."""

from dataclasses import dataclass, replace

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.futures.twofactor.families import Parameters
from estimators.futures.twofactor.layout import Layout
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
        self._last: tuple[list[float], StateSpace] | None = None

    def system(self, p: Parameters) -> StateSpace:
        layout = self.layout
        errors = layout.deviations(p)
        # Half the steps of a search move only an error variance.
        key = [p[n] for n in layout.searched if n not in layout.errors]
        if self._last is None or self._last[0] != key:
            process, directions = layout.process(p)
            self._last = key, state_space(layout.data, process, errors, directions)
        return replace(self._last[1], error_variances=errors**2)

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
            return self.at(layout.parameters(point)).value

        first = layout.point(start)
        value = objective(first)
        if not layout.searched or not np.isfinite(value):
            return Optimum(self, layout.parameters(first), value, True)
        found = maximise(objective, [first], *layout.bounds(), iterations)
        return Optimum(self, layout.parameters(found.point), found.value, found.has_converged)
