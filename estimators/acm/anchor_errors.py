"""How far, and for how long, a survey can be off the market's own expectations.

An error is a first-order autoregression plus noise. The fit absorbs much of a persistent error, so
its residuals look smaller and shorter-lived than the error is. The restricted likelihood allows
for that, and each replication draws its own persistence and size from what it leaves open.
"""

from itertools import combinations

import numpy as np

from estimators.acm.anchoring import FEW_ANSWERS, Anchored
from estimators.acm.bootstrap import simulate
from estimators.arrays import Indices, Matrix, Vector

_HALF_LIVES = np.geomspace(2, 60, 12)
PERSISTENCE, SHARE = (
    grid.ravel() for grid in np.meshgrid(0.5 ** (1 / _HALF_LIVES), [0.1, 0.4, 0.7, 0.9, 1.0])
)
"""The cases: a month's autocorrelation of the lasting part, and its share of variance."""

_PRIOR_ANSWERS = 2
_UNKNOWN_CORRELATION = 0.8
_NEUTRAL_PERSISTENCE = 0.95


def error_odds(fit: Anchored) -> Matrix:
    """For each anchor and case: its probability, and the sum of squares and the degrees of freedom
    of the variance's scaled inverse chi-squared distribution. Shape (anchors, 3, cases)."""
    return np.array([_odds(fit, j) for j in range(len(fit.problem.anchors))])


def _odds(fit: Anchored, j: int) -> list[Vector]:
    problem, each, variance = fit.problem, np.ones(len(SHARE)), fit.errors[j] ** 2
    anchor, own = problem.anchors[j], problem.series == j
    spare = len(anchor.months) - problem.states.shape[1]
    if spare < FEW_ANSWERS or anchor.is_neutral:
        return [each / len(each), FEW_ANSWERS * variance * each, FEW_ANSWERS * each]
    table = np.column_stack([problem.states[own], fit.misses[own]])
    white, log_determinant = whitened(table, anchor.months)
    diagonal = np.abs(np.diagonal(np.linalg.qr(white, "r"), axis1=1, axis2=2))
    squares, degrees = diagonal[:, -1] ** 2 + _PRIOR_ANSWERS * variance, spare + _PRIOR_ANSWERS
    logs = -np.log(diagonal[:, :-1]).sum(axis=1) - (log_determinant + degrees * np.log(squares)) / 2
    odds = np.exp(logs - logs.max())
    return [odds / odds.sum(), squares, degrees * each]


def whitened(table: Matrix, months: Indices) -> tuple[Matrix, Vector]:
    """Each column's Kalman innovations over their standard deviations, (cases, rows, columns), and
    the log determinant of the rows' correlation in each case."""
    level, variance = np.zeros((len(SHARE), table.shape[1])), SHARE.copy()
    rows, log_determinant = [], np.zeros(len(SHARE))
    for row, gap in zip(table, np.diff(months, prepend=months[0]), strict=True):
        kept = PERSISTENCE**gap
        level, variance = level * kept[:, None], SHARE + kept**2 * (variance - SHARE)
        news, total = row - level, variance + 1 - SHARE
        rows.append(news / np.sqrt(total)[:, None])
        log_determinant += np.log(total)
        gain = variance / total
        level, variance = level + gain[:, None] * news, variance * (1 - gain)
    return np.stack(rows, axis=1), log_determinant


def correlation_root(fit: Anchored) -> Matrix:
    """A square root of the correlation between the anchors' errors in one month."""
    anchors, series = fit.problem.anchors, fit.problem.series
    correlation = np.eye(len(anchors))
    for (j, one), (k, other) in combinations(enumerate(anchors), 2):
        if one.is_neutral or other.is_neutral:
            continue
        _, own, others = np.intersect1d(one.months, other.months, return_indices=True)
        a, b = fit.misses[series == j][own], fit.misses[series == k][others]
        is_known = len(a) >= FEW_ANSWERS and a.any() and b.any()
        found = a @ b / np.sqrt((a @ a) * (b @ b)) if is_known else _UNKNOWN_CORRELATION
        correlation[j, k] = correlation[k, j] = found
    values, vectors = np.linalg.eigh(correlation)
    root = vectors * np.sqrt(values.clip(0))
    return np.asarray(root / np.linalg.norm(root, axis=1)[:, None])


def draw_errors(fit: Anchored, odds: Matrix, root: Matrix, rng: np.random.Generator) -> Vector:
    """One for each answer. odds: from `error_odds`. root: from `correlation_root`."""
    anchors, series = fit.problem.anchors, fit.problem.series
    each, months = np.arange(len(anchors)), np.concatenate([anchor.months for anchor in anchors])
    below = odds[:, 0, :-1].cumsum(axis=1) < rng.random((len(anchors), 1))
    case, is_neutral = below.sum(axis=1), np.array([anchor.is_neutral for anchor in anchors])
    size = np.sqrt(odds[each, 1, case] / rng.chisquare(odds[each, 2, case]))
    size = np.where(is_neutral, fit.errors, size)
    rho = np.where(is_neutral, _NEUTRAL_PERSISTENCE, PERSISTENCE[case])
    share = np.where(is_neutral, 1.0, SHARE[case])
    lasting, passing = rng.standard_normal((2, np.ptp(months) + 1, len(anchors))) @ root.T
    lasting = simulate(lasting[0], np.diag(rho), lasting[1:] * np.sqrt(1 - rho**2))
    paths = size * (np.sqrt(share) * lasting + np.sqrt(1 - share) * passing)
    return np.asarray(paths[months - months.min(), series])
