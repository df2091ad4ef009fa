"""The likelihood as a search needs it, thousands of times on the same data.

One kernel writes the model of `system.state_space` straight into the filter's arrays.
"""

import numpy as np

from estimators.arrays import Array, Indices, Matrix, Vector
from estimators.compiled import kernel
from estimators.futures.twofactor.observations import Observations
from estimators.futures.twofactor.process import SERIES, SMALL, Process
from estimators.futures.twofactor.system import INITIAL_DEVIATIONS, initial_mean
from estimators.statespace.kalman import stretch_ends
from estimators.statespace.recursion import BY_PERIOD, concentrate, run_filter
from estimators.statespace.simd import inlined, no_unrolling


class Objective:
    """The log-likelihood of the last process set, with `solved` coefficients concentrated out."""

    def __init__(self, data: Observations, solved: int) -> None:
        self._data, (days, columns), rows = data, data.log_prices.shape, 1 + solved
        self._y, self._ends = np.array(data.log_prices, order="C"), stretch_ends(data.log_prices)
        self._Z, self._d = np.ones((days, columns, 2)), np.empty((days, rows, columns))
        self._T, self._c = np.tile(np.eye(2), (days, 1, 1)), np.empty((days, rows, 2))
        self._Q = np.empty((days, 2, 2))
        mean = np.vstack([initial_mean(data), np.zeros((solved, 2))])
        self._first = mean, np.diag(np.square(INITIAL_DEVIATIONS))

    def set_process(self, process: Process, directions: Matrix | None = None) -> None:
        """directions: as `state_space` takes them."""
        data, kappa, shocks = self._data, float(process.kappa), process.shocks
        rows = np.empty((self._d.shape[1], len(process.coefficients)))
        rows[0] = process.coefficients
        if len(rows) > 1:
            rows[1:] = np.asarray(directions).T
        angles = 2 * np.pi * process.frequency * (data.expiries.values - process.origin)
        maturities, steps, expiry = data.maturities, data.steps, data.expiries.index
        _set_transitions(kappa, shocks, rows, steps.values, steps.index, self._T, self._c, self._Q)
        _set_prices(
            kappa,
            shocks,
            rows,
            maturities.values,
            maturities.index,
            angles,
            expiry,
            self._Z,
            self._d,
        )
        self._d[:, 0] += data.interest

    def value(self, deviations: Vector) -> float:
        """deviations: of the errors, one for each column of the data."""
        innovations, log_scales = self._filter(deviations)
        value = -float(log_scales.sum()) - concentrate(innovations)[1] / 2
        return value if abs(value) < np.inf else -np.inf

    def contributions(self, deviations: Vector) -> Vector:
        """Each date's part of `value`."""
        innovations, log_scales = self._filter(deviations)
        concentrate(innovations)
        by_date = innovations[0].reshape(len(log_scales), -1)
        with np.errstate(invalid="ignore", over="ignore"):
            return np.asarray(-log_scales - np.einsum("tj,tj->t", by_date, by_date) / 2)

    def _filter(self, deviations: Vector) -> tuple[Matrix, Vector]:
        variances = (deviations**2).reshape(1, self._y.shape[1])
        system = self._Z, self._d, variances, self._T, self._c, self._Q, *self._first
        return run_filter(self._y, self._ends, system, np.empty((0, 0, 0)), BY_PERIOD)


@inlined
def _span(kappa: float, shocks: Matrix, h: float) -> tuple[float, float, float]:
    """H and J of `Spans`, and the variance of x."""
    z = kappa * h
    H = -np.expm1(-z) / kappa
    J = (h - H) / kappa
    K = (J - H * H / 2) / kappa
    if z < SMALL:
        J = K = 0.0
        for n in range(len(SERIES) - 1, -1, -1):
            J, K = J * z + SERIES[n, 0], K * z + SERIES[n, 1]
        J, K = h * h * J, h * h * h * K
    return H, J, shocks[0, 0] * h - 2 * shocks[0, 1] * J + shocks[1, 1] * K


@kernel
def _set_transitions(
    kappa: float,
    shocks: Matrix,
    rows: Matrix,
    steps: Vector,
    step: Indices,
    T: Array,
    c: Array,
    Q: Array,
) -> None:
    """rows: the coefficients, then each direction."""
    no_unrolling()
    spans = np.empty((len(steps), 3))
    for i in range(len(steps)):
        spans[i, 0], spans[i, 1], spans[i, 2] = _span(kappa, shocks, steps[i])
    for day in range(len(step)):
        span = np.uintp(step[day])
        H, J, D = spans[span, 0], spans[span, 1], 1 - kappa * spans[span, 0]
        T[day, 0, 1], T[day, 1, 1] = -H, D
        Q[day, 0, 0], Q[day, 1, 1] = spans[span, 2], shocks[1, 1] * H * (1 + D) / 2
        Q[day, 0, 1] = Q[day, 1, 0] = shocks[0, 1] * H - shocks[1, 1] * H * H / 2
        for row in range(len(rows)):
            c[day, row, 0] = steps[span] * rows[row, 0] - J * rows[row, 1]
            c[day, row, 1] = H * rows[row, 1]


@kernel
def _set_prices(
    kappa: float,
    shocks: Matrix,
    rows: Matrix,
    maturities: Vector,
    maturity: Indices,
    angles: Vector,
    expiry: Indices,
    Z: Array,
    d: Array,
) -> None:
    """Without interest. angles: of the first harmonic, at each distinct expiry."""
    no_unrolling()
    spans, seasons = np.empty((len(maturities), 3)), np.zeros((len(angles), len(rows)))
    for i in range(len(maturities)):
        spans[i, 0], spans[i, 1], spans[i, 2] = _span(kappa, shocks, maturities[i])
    for i in range(len(angles) if rows.shape[1] > 4 else 0):
        turn_cos, turn_sin, cos, sin = np.cos(angles[i]), np.sin(angles[i]), 1.0, 0.0
        for part in range(4, rows.shape[1], 2):
            cos, sin = cos * turn_cos - sin * turn_sin, sin * turn_cos + cos * turn_sin
            for row in range(len(rows)):
                seasons[i, row] += cos * rows[row, part] - sin * rows[row, part + 1]
    for day in range(len(d)):
        for column in range(d.shape[2]):
            by_span, by_expiry = np.uintp(maturity[day, column]), np.uintp(expiry[day, column])
            h, J = maturities[by_span], spans[by_span, 1]
            Z[day, column, 1] = -spans[by_span, 0]
            for row in range(len(rows)):
                d[day, row, column] = h * rows[row, 2] - J * rows[row, 3] + seasons[by_expiry, row]
            d[day, 0, column] += spans[by_span, 2] / 2
