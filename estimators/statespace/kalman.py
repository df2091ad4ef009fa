"""Likelihood, filtering, smoothing and prediction. Quotes are (periods, m), NaN where missing."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.arrays import Array, Indices, Matrix, Vector
from estimators.statespace.collapse import collapse, is_wide
from estimators.statespace.quote_by_quote import convert
from estimators.statespace.recursion import BY_PERIOD, GENERATE, concentrate, run_filter
from estimators.statespace.system import StateSpace


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The log-likelihood at the GLS coefficients; −inf where the model rules the quotes out.

    contributions: (periods,), which sum to `value`.
    coefficients: β (k,). Zero for a regressor that the ones before it explain.
    """

    value: float
    contributions: Vector
    coefficients: Vector
    _find_innovations: Callable[[], Matrix]

    @cached_property
    def innovations(self) -> Matrix:
        """(periods, m): each quote's surprise given earlier periods and the quotes to its left, in
        standard deviations; NaN where the quote is missing."""
        return self._find_innovations()


@dataclass(frozen=True, eq=False)
class States:
    """Normal distributions of the state: means (periods, n) and covariances (periods, n, n)."""

    means: Matrix
    covariances: Array

    def __getitem__(self, periods: slice | Indices) -> "States":
        return States(self.means[periods], self.covariances[periods])

    @property
    def deviations(self) -> Matrix:
        return np.asarray(np.sqrt(np.maximum(np.einsum("tii->ti", self.covariances), 0.0)))

    def advance(self, transition: Array, drift: Array | float, shock_covariance: Array) -> "States":
        """Each distribution one step on. Each argument is shared, or has a leading axis."""
        means = (transition @ self.means[..., None])[..., 0] + drift
        carried = transition @ self.covariances @ transition.swapaxes(-1, -2)
        return States(means, carried + shock_covariance)

    def observe(
        self, loadings: Array, intercept: Array | float, error_variances: Array | float
    ) -> tuple[Matrix, Matrix]:
        """The quotes' means and variances, (periods, m) each. Arguments as in `advance`."""
        means = (loadings @ self.means[..., None])[..., 0] + intercept
        variances = ((loadings @ self.covariances) * loadings).sum(axis=-1)
        return means, np.maximum(variances, 0.0) + error_variances


def likelihood(system: StateSpace, quotes: Matrix) -> Likelihood:
    """Maximised over β. For the likelihood at a chosen β, pass `system.given(β)`."""
    y = _checked(system, quotes)
    rows, log_scales, collapsed = _filter(system, y, np.empty((0, 0, 0)))
    coefficients, _ = concentrate(rows)
    innovations = rows[0].reshape(len(y), -1)[:, : y.shape[1]]
    with np.errstate(invalid="ignore", over="ignore"):
        contributions = -log_scales - np.einsum("tj,tj->t", innovations, innovations) / 2
        value = float(contributions.sum())

    def by_quote() -> Matrix:
        if not collapsed:
            return np.where(np.isnan(y), np.nan, innovations)
        surprises = y.copy()
        convert(surprises, stretch_ends(y), system.given(coefficients).arrays(len(y)), False)
        return surprises

    return Likelihood(
        value if np.isfinite(value) else -np.inf, contributions, coefficients, by_quote
    )


def filter_states(system: StateSpace, quotes: Matrix) -> States:
    """The state of each period given the quotes up to and including it. β must be `given`."""
    y = _checked(system, quotes, regressors=False)
    n = system.loadings.shape[-1]
    states = np.empty((len(y), 1 + n, n))
    _filter(system, y, states)
    roots = states[:, 1:]
    return States(states[:, 0], roots.swapaxes(1, 2) @ roots)


def smooth_states(system: StateSpace, quotes: Matrix) -> States:
    """The state of each period given all quotes (Rauch–Tung–Striebel). β must be `given`."""
    filtered = filter_states(system, quotes)
    _, _, _, T, c, Q, _, _ = system.arrays(len(quotes))
    T, c, Q = (array[1:] if len(array) > 1 else array for array in (T, c[:, 0], Q))
    predicted = filtered[:-1].advance(T, c, Q)
    # Inverted as correlations, so that a state in small units is not taken for a constant.
    deviations = np.where(predicted.deviations > 0, predicted.deviations, 1.0)
    scales = deviations[:, :, None] * deviations[:, None, :]
    precisions = np.linalg.pinv(predicted.covariances / scales, 1e-14, hermitian=True) / scales
    gains = filtered.covariances[:-1] @ T.swapaxes(1, 2) @ precisions
    means, covariances = filtered.means.copy(), filtered.covariances.copy()
    for t in reversed(range(len(gains))):
        means[t] += gains[t] @ (means[t + 1] - predicted.means[t])
        covariances[t] += gains[t] @ (covariances[t + 1] - predicted.covariances[t]) @ gains[t].T
    return States(means, covariances)


def quotes_from_innovations(system: StateSpace, innovations: Matrix) -> Matrix:
    """The quotes that have these `Likelihood.innovations`. Standard normals simulate the model."""
    y = _checked(system, innovations, regressors=False).copy()
    if is_wide(arrays := system.arrays(len(y))):
        convert(y, stretch_ends(y), arrays, True)
    else:
        run_filter(y, stretch_ends(y), arrays, np.empty((0, 0, 0)), GENERATE)
    return y


def stretch_ends(quotes: Matrix) -> Indices:
    """For each period, the first later one in which other quotes are missing."""
    if not (missing := np.isnan(quotes)).any():
        return np.full(len(quotes), len(quotes))
    changes = np.flatnonzero((missing[1:] != missing[:-1]).any(axis=1)) + 1
    ends = np.append(changes, len(quotes))
    return np.repeat(ends, np.diff(ends, prepend=0))


def _filter(system: StateSpace, y: Matrix, states: Array) -> tuple[Matrix, Vector, bool]:
    """What `run_filter` gives, and whether the innovations are those of collapsed quotes."""
    ends, arrays = stretch_ends(y), system.arrays(len(y))
    if not is_wide(arrays):
        return *run_filter(y, ends, arrays, states, BY_PERIOD), False
    few, arrays, rest = collapse(y, ends, arrays)
    rows, log_scales = run_filter(few, ends, arrays, states, BY_PERIOD)
    return rows, log_scales + rest, True


def _checked(system: StateSpace, quotes: Matrix, *, regressors: bool = True) -> Matrix:
    m = system.loadings.shape[-2]
    if quotes.ndim != 2 or quotes.shape[1] != m or len(quotes) == 0:
        raise ValueError(f"the quotes are {quotes.shape}, not (periods, {m})")
    if system.coefficient_count and not regressors:
        raise ValueError("the model still has regressors: pass system.given(coefficients)")
    return np.require(quotes, np.float64, ["C", "W"])
