"""The pricing formula, written plainly. With τ = T − t and D = e^(−κτ):

ln F = D ln S + α(1 − D) + σ²(1 − D²)/(4κ)
     + Σ_l Re[A_l (e^(iω_l T) − D e^(iω_l t))] + Re[κB/(κ + iω_z) (e^(iω_z T) − D e^(iω_z t))]
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from estimators.arrays import Indices, Vector
from estimators.futures.onefactor.layout import SWING, Layout, cycle_names
from estimators.futures.quotes import Quotes


@dataclass(frozen=True, eq=False)
class Formula:
    """One model at given parameters. Dates t, expiries T and ranks have one entry per price."""

    layout: Layout
    params: Mapping[str, float]

    def cycle(self, name: str) -> tuple[complex, float]:
        """The amplitude, A or B, and the angular frequency ω."""
        x, y, frequency = (self.params[part] for part in cycle_names(name))
        return complex(x, y), 2 * np.pi * frequency

    def loading(self, t: Vector, T: Vector) -> Vector:
        """D, the weight of the log spot."""
        return np.exp(-self.params["kappa"] * (T - t))

    def effects(self, t: Vector, T: Vector, rank: Indices) -> dict[str, Vector]:
        """The parts of ln F other than D ln S. As in the papers, the swing includes α(1 − D)."""
        kappa, alpha, sigma = (self.params[name] for name in ("kappa", "alpha", "sigma"))
        seasonal, swing = np.zeros(len(t)), -alpha * np.expm1(-kappa * (T - t))
        D, turn = self.loading(t, T), _turns(t, T)
        for season, rows in self._seasons(rank):
            np.add(seasonal, turn(*self.cycle(season), D), out=seasonal, where=rows)
        if self.layout.has_swing:
            B, omega = self.cycle(SWING)
            swing += turn(kappa * B / (kappa + 1j * omega), omega, D)
        volatility = -(sigma**2) * np.expm1(-2 * kappa * (T - t)) / (4 * kappa)
        return {"seasonal": seasonal, "volatility": volatility, "swing": swing}

    def intercept(self, t: Vector, T: Vector, rank: Indices) -> Vector:
        """ln F − D ln S."""
        return np.asarray(np.sum(list(self.effects(t, T, rank).values()), axis=0))

    def log_prices(self, quotes: Quotes) -> Vector:
        spot_effect = self.loading(quotes.t, quotes.T) * quotes.log_spot
        return np.asarray(spot_effect + self.intercept(quotes.t, quotes.T, quotes.rank))

    def errors(self, quotes: Quotes) -> Vector:
        return quotes.log_price - self.log_prices(quotes)

    def reversion_level(self, t: Vector) -> Vector:
        """z(t) = α + Re[B e^(iω_z t)], to which the log spot net of its seasonal terms reverts."""
        B, omega = self.cycle(SWING) if self.layout.has_swing else (0j, 0.0)
        return np.asarray(self.params["alpha"] + (B * np.exp(1j * omega * t)).real)

    def gradient(self, quotes: Quotes) -> dict[str, Vector]:
        """The derivative of ln F by each parameter; under `sigma` it is the one by σ²."""
        kappa, alpha, sigma = (self.params[name] for name in ("kappa", "alpha", "sigma"))
        t, T, tau = quotes.t, quotes.T, quotes.tau
        D, convexity = self.loading(t, T), -np.expm1(-2 * kappa * tau) / (4 * kappa)
        by_kappa = tau * D * (alpha - quotes.log_spot)
        by_kappa += sigma**2 * (tau * D**2 / 2 - convexity) / kappa
        by = {"kappa": by_kappa, "alpha": -np.expm1(-kappa * tau), "sigma": convexity}
        swing = [(SWING, np.ones(len(t), dtype=bool))] * self.layout.has_swing
        for name, rows in swing + self._seasons(quotes.rank):
            amplitude, omega = self.cycle(name)
            pole = kappa + 1j * omega
            gain = kappa / pole if name == SWING else 1.0
            at_T, at_t = (rows * gain * np.exp(1j * omega * time) for time in (T, t))
            turn = at_T - D * at_t
            turn_by_omega, turn_by_kappa = 1j * (T * at_T - t * D * at_t), tau * D * at_t
            if name == SWING:
                turn_by_omega -= 1j * turn / pole
                turn_by_kappa += 1j * omega * turn / (kappa * pole)
            by["kappa"] += (amplitude * turn_by_kappa).real
            columns = turn.real, -turn.imag, 2 * np.pi * (amplitude * turn_by_omega).real
            by |= zip(cycle_names(name), columns, strict=True)
        return by

    def _seasons(self, rank: Indices) -> list[tuple[str, NDArray[np.bool_]]]:
        """Each seasonal term, and the prices that have it."""
        layout, group = self.layout, self.layout.group(rank)
        return [(s, group == g) for g in range(layout.groups) for s in layout.seasons(g)]


def _turns(t: Vector, T: Vector) -> Callable[[complex, float, Vector], Vector]:
    """Re[amplitude (e^(iωT) − D e^(iωt))]. Many prices share a date, and more an expiry."""
    times = [pd.factorize(time, use_na_sentinel=False) for time in (T, t)]

    def turn(amplitude: complex, omega: float, D: Vector) -> Vector:
        phase = np.angle(amplitude)
        at_T, at_t = (np.cos(omega * distinct + phase)[of] for of, distinct in times)
        return np.asarray(abs(amplitude) * (at_T - D * at_t))

    return turn
