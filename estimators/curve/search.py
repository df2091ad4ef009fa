"""The curve with the least squared yield errors, over all taus.

A bond's yield is nearly the zero curve averaged over its payments, weighted by present value times
time. That is linear in the betas, so a grid of taus is solved at once. Its valleys are polished.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.curve import kernels
from estimators.curve.market import Market, Mask
from panels.types import curve_loadings

_TAUS = np.geomspace(kernels.SHORTEST_TAU, kernels.LONGEST_TAU, 28)
_LEAST_NOISE = 1e-6
# How many starts go on, and for how many steps.
_ROUNDS = ((14, 2), (4, 6), (2, 400))


@dataclass(frozen=True, eq=False)
class Solution:
    """theta: as `kernels` has it. squares: of the trusted bonds' yield errors."""

    theta: Vector
    squares: float
    trusted: Mask


class Search:
    """size: 4 for Nelson–Siegel, and 6 for Svensson."""

    def __init__(self, market: Market, size: int) -> None:
        self.market, self.size = market, size
        self._payments = (market.times, market.bond, market.slot, market.amount)
        self._shares, self._durations = market.sensitivities()

    @cached_property
    def _design(self) -> Matrix:
        """Each bond's loadings: 1, the slope at each tau, the hump at each tau; then its yield."""
        market, averaging = self.market, np.zeros((len(self.market.rows), len(self.market.times)))
        averaging[market.bond, market.slot] = self._shares
        loadings = np.hstack(curve_loadings(market.times[:, None] / _TAUS))
        return np.column_stack([np.ones(len(market.rows)), averaging @ loadings, market.yields])

    def best(self, trusted: Mask) -> Solution:
        problem = self.size, self._payments, self.market.log_prices, trusted / self._durations
        thetas = list(self._starts(trusted))
        for count, steps in _ROUNDS:
            found = [kernels.polished(theta, steps, *problem) for theta in thetas[:count]]
            sums = np.nan_to_num([squares for _, squares in found], nan=np.inf)
            thetas = [found[place][0] for place in np.argsort(sums)]
        return Solution(thetas[0], float(sums.min()), trusted)

    def _starts(self, trusted: Mask) -> Matrix:
        count, design = len(_TAUS), self._design[trusted]
        first, second = np.indices((count, count if self.size == 6 else 1))
        columns = np.stack([0 * first, 1 + first, 1 + count + first, 1 + count + second], axis=-1)
        columns, products = columns[..., : self.size // 2 + 1], design.T @ design
        ridge = kernels.RIDGE**2 * len(design) * np.eye(columns.shape[-1])
        moments = products[columns, -1]
        betas = np.linalg.solve(
            products[columns[..., None], columns[..., None, :]] + ridge, moments[..., None]
        )[..., 0]
        squares = products[-1, -1] - np.sum(betas * moments, axis=-1)
        if self.size == 6:
            np.fill_diagonal(squares, np.inf)
        around = np.pad(squares, 1, constant_values=np.inf)
        sides = around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:]
        lowest = np.flatnonzero((squares <= np.min(sides, axis=0)) & np.isfinite(squares))
        i, j = np.unravel_index(lowest[np.argsort(squares.flat[lowest])], squares.shape)
        second_hump = betas[i, j, 3] if self.size == 6 else 0 * i
        return np.column_stack([betas[i, j, :3], np.log(_TAUS[i]), second_hump, np.log(_TAUS[j])])

    def priced(self, theta: Vector) -> tuple[Vector, Matrix]:
        """Each bond's log price on the curve, and its yield's derivatives in θ."""
        prices, slopes = np.empty(len(self.market.rows)), np.empty((len(self.market.rows), 6))
        kernels.log_prices(theta, self._payments, prices, slopes)
        return prices, -slopes[:, : self.size] / self._durations[:, None]

    def errors(self, theta: Vector) -> Vector:
        """Each bond's yield, less the curve's for it."""
        with np.errstate(all="ignore"):
            return self.market.yields - self.market.yields_at(self.priced(theta)[0])

    def looseness(self, found: Solution, years: Vector) -> tuple[float, Vector]:
        """The bonds' noise, and these zero yields' standard errors as multiples of it."""
        each, prices, slopes = (
            np.arange(len(years)),
            np.empty(len(years)),
            np.empty((len(years), 6)),
        )
        kernels.log_prices(found.theta, (years, each, each, np.ones(len(years))), prices, slopes)
        of_bonds = self.priced(found.theta)[1][found.trusted]
        noise = max((found.squares / max(len(of_bonds) - self.size, 1)) ** 0.5, _LEAST_NOISE)
        # Where a hump is nil its tau is free. No parameter is more in doubt than by about 1.
        root = np.linalg.qr(np.vstack([of_bonds, noise * np.eye(self.size)])).R
        effects = np.linalg.solve(root.T, (slopes[:, : self.size] / years[:, None]).T)
        return noise, np.linalg.norm(effects, axis=0)
