"""The likelihood of one sample, and the search for its highest maximum."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.cascade.objective import (
    Problem,
    collapsed_local_maxima,
    local_maxima,
    parameters_at,
    system_arrays,
)
from estimators.cascade.spec import BOUNDS, CascadeSpec
from estimators.statespace import Likelihood, Search, StateSpace, latin_hypercube, likelihood
from estimators.statespace.collapse import worth_collapsing
from estimators.statespace.kalman import stretch_ends
from estimators.statespace.search import SAME_MAXIMUM

LINEAR = ("theta", "gamma")
_ITERATIONS = 400
_SHIFTS_SEARCHED = 3
_RIVAL_GAINS, _RIVAL_GAP = 5, 20
_MUCH_NEW_DATA = 0.2
# Fresh starts: one factor's speed and place, b, its volatility over the data's, s and σ_e.
_START_LOW = np.array([np.log(0.1), 0.1, np.log(1.2), np.log(0.7), -0.5, np.log(1e-4)])
_START_HIGH = np.array([np.log(3.0), 1.3, np.log(6.0), np.log(4.0), 0.5, np.log(2e-3)])


@dataclass(frozen=True, eq=False)
class Sample:
    """A model and its quotes: (periods, m) at `maturities`, `dt` years apart, NaN where missing."""

    spec: CascadeSpec
    quotes: Matrix
    maturities: Vector
    dt: float

    @cached_property
    def problem(self) -> Problem:
        quotes, held = np.array(self.quotes, dtype=np.float64, order="C"), self.spec.held
        return Problem(
            quotes,
            stretch_ends(quotes),
            np.array(self.maturities, dtype=np.float64),
            self.dt,
            self.spec.factors,
            self.spec.covariance == "euler",
            self.spec.initial_state == "diagonal",
            np.array([held.get(name, np.nan) for name in BOUNDS]),
        )

    def state_space(self, params: Mapping[str, float]) -> StateSpace:
        """The model, whose state is x − θ. θ or γ, if NaN, is left as a regressor's coefficient."""
        vector = np.array([params[name] for name in BOUNDS], dtype=np.float64)
        Z, d, h, T, _, Q, _, P = system_arrays(vector, self.problem)
        return StateSpace(
            loadings=Z[0],
            intercept=d[0, 0],
            regressors=d[0, 1:].T,
            error_variances=h[0],
            transition=T[0],
            shock_covariance=Q[0],
            initial_covariance=P,
        )

    def likelihood(self, params: Mapping[str, float]) -> Likelihood:
        return likelihood(self.state_space(params), self.problem.quotes)

    @cached_property
    def searched(self) -> tuple[str, ...]:
        return tuple(name for name in self.spec.bounds if name not in LINEAR)

    def point(self, params: Mapping[str, float]) -> Vector:
        """Where these parameters lie in the coordinates of the search."""
        return np.array([params[n] if n == "s" else np.log(params[n]) for n in self.searched])

    @cached_property
    def box(self) -> tuple[Vector, Vector]:
        bounds = self.spec.bounds
        lower, upper = (self.point({n: bounds[n][side] for n in bounds}) for side in (0, 1))
        return lower, upper

    def params(self, point: Vector) -> dict[str, float]:
        """All seven parameters at a point of the search, with the best θ and γ there."""
        values = parameters_at(np.array(point), self.problem.held)
        params = dict(zip(BOUNDS, values.tolist(), strict=True))
        for name, x, *sides in zip(self.searched, point, *self.box, strict=True):
            if x in sides:
                params[name] = self.spec.bounds[name][sides.index(x)]
        linear = [name for name in LINEAR if name in self.spec.bounds]
        best = self.likelihood(params).coefficients.tolist()
        return params | dict(zip(linear, best, strict=True))

    def local_search(self, starts: Iterable[Vector], iterations: int = _ITERATIONS) -> Search:
        """A local search from each start, all of it outside the GIL."""
        points = np.array([np.clip(start, *self.box) for start in starts])
        wide = worth_collapsing(len(self.maturities), self.spec.factors)
        search = collapsed_local_maxima if wide else local_maxima
        values, converged = search(self.problem, points, *self.box, iterations)
        return Search.of(zip(points, values, converged, strict=True))

    def search(self, seed: int, guesses: Iterable[Mapping[str, float]] = ()) -> Search:
        """The full search: from any guesses, from fresh starts, then from shifts of the best."""
        starts = [*map(self.point, guesses), *self.fresh_starts(self.spec.starts, seed)]
        return self._shift_speeds(self.local_search(starts))

    def follow(self, earlier: Search, new_share: float, seed: int) -> Search:
        """The search after one on other data, which is the wider the more of the data are new.

        The earlier best maximum is always a start. So is another one, if the new data have brought
        it within a few times what the search from the best gained.
        """
        maxima = earlier.distinct()
        stale, followed = self.local_search(maxima, iterations=0), self.local_search(maxima[:1])
        gain = followed.value - self.local_search(maxima[:1], iterations=0).value
        close = stale.points[stale.values > followed.value - _RIVAL_GAINS * gain - _RIVAL_GAP]
        starts = [point for point in close if not np.array_equal(point, maxima[0])]
        starts += self.fresh_starts(round(self.spec.starts * new_share), seed)
        search = followed | self.local_search(starts) if starts else followed
        upset = search.value > followed.value + SAME_MAXIMUM
        return self._shift_speeds(search) if upset or new_share > _MUCH_NEW_DATA else search

    def _shift_speeds(self, search: Search) -> Search:
        """`search`, continued from its best point with the speeds shifted by whole factors.

        The data pin down a few speeds, and the local maxima differ in which factors take them.
        """
        steps, (slowest, fastest) = self.spec.factors - 1, BOUNDS["k"]
        best = -np.inf
        while steps and "k" in self.searched and search.value > best + SAME_MAXIMUM:
            best, starts = search.value, []
            values = parameters_at(search.point, self.problem.held)
            params = dict(zip(BOUNDS, values, strict=True))
            for shift in (params["b"] ** places for places in range(-steps, steps + 1) if places):
                k = min(max(params["k"] * shift, slowest), fastest)
                b = params["b"] * (params["k"] * shift / k) ** (1 / steps)
                sigma = params["sigma"] * (k / params["k"]) ** params["s"]
                starts.append(self.point(params | {"k": k, "b": b, "sigma": sigma}))
            screened = self.local_search(starts, iterations=0).points
            search |= self.local_search(screened[:_SHIFTS_SEARCHED])
        return search

    def fresh_starts(self, count: int, seed: int) -> list[Vector]:
        """Points at which one factor, any of them, has a speed to which yields respond most."""
        held, steps = self.spec.held, self.spec.factors - 1
        starts, draws = [], latin_hypercube(_START_LOW, _START_HIGH, count, seed)
        for speed, place, log_b, vol, s, error in draws:
            below = steps * min(place, 1.0)
            room = (speed - np.log(held.get("k", BOUNDS["k"][0]))) / max(below, 1)
            b = held.get("b", np.exp(max(min(log_b, room), log_b / 10)))
            s = held.get("s", max(s, self.spec.min_s))
            k, sigma = np.exp(speed) / b**below, self._volatility * np.exp(vol) / b ** (below * s)
            starts.append(
                self.point({"k": k, "b": b, "sigma": sigma, "s": s, "sigma_e": np.exp(error)})
            )
        return starts

    @cached_property
    def _volatility(self) -> float:
        changes = np.diff(self.quotes, axis=0)
        changes = changes[np.abs(changes) > 0]
        return float(np.sqrt(np.mean(changes**2) / self.dt)) if changes.size else 0.01
