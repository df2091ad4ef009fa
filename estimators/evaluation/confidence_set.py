"""The model confidence set of Hansen, Lunde and Nason (2011), by their range statistic.

Not arch's, which has no small-sample correction: at a backtest's length its range statistic
excludes two to three times too often, and one erratic model leaves its max statistic powerless.

Models are compared by the logs of their mean losses. A difference of mean losses is as uncertain
as the worse model's loss is large, so its t statistic levels off however bad that model is.
"""

import numpy as np
from scipy.special import ndtri, stdtr

from estimators.arrays import Matrix, Vector
from estimators.evaluation.significance import origins_needed

CONFIDENCE_SET_LEVEL = 0.90
REPLICATIONS = 2000
# A few wild forecasts make a mean loss so uncertain that no test can call it worse. A model with
# this many times the best one's mean loss, three times its RMSE, is excluded without one.
_EXPLODED = 9.0


def confidence_set(losses: Matrix, horizon: int, seed: int) -> Vector:
    """Each model's p-value; the set at 90% is the models with at least 0.1. NaN: too few origins.

    losses: shape (origins, models). Models with the same losses share a p-value.
    """
    origins, models = losses.shape
    if origins < 2 * origins_needed(horizon):
        return np.full(models, np.nan)
    mean = losses.mean(axis=0)
    sane = np.isfinite(mean) & (mean / _EXPLODED <= mean.min())
    p_values = np.zeros(models)
    if sane.any():
        losses = losses[:, sane]
        twin = [np.argmax(np.abs(losses.T - own).max(1) <= 1e-6 * own.mean()) for own in losses.T]
        distinct, place = np.unique(twin, return_inverse=True)
        block = max(3 * horizon, round((origins * horizon**2) ** (1 / 3)))
        draws = _resampled_means(losses[:, distinct], block, seed)
        floor = 1e-9 * mean[sane].min() + 1e-300
        score, drawn = (np.log(np.maximum(x, floor)) for x in (mean[sane][distinct], draws))
        p_values[sane] = eliminate(score, drawn, origins / block)[place]
    return p_values


def _resampled_means(losses: Matrix, block: int, seed: int) -> Matrix:
    """By the circular block bootstrap. Shape (replications, models)."""
    origins = len(losses)
    rng = np.random.default_rng(seed)
    sums = np.cumsum(np.vstack([np.zeros_like(losses[0]), losses, losses[:block]]), axis=0)
    total = np.zeros((REPLICATIONS, losses.shape[1]))
    for filled in range(0, origins, block):
        starts = rng.integers(origins, size=REPLICATIONS)
        total += sums[starts + min(block, origins - filled)] - sums[starts]
    return total / origins


def eliminate(mean: Vector, draws: Matrix, blocks: float) -> Vector:
    """P-values from the models' scores and their bootstrap draws, dropping the worst model in turn.

    blocks: how many the sample holds. As for a mean of so many numbers, a statistic is scaled by
    √(1 − 1/blocks) and taken as Student's t; it is then made the normal one with the same tail.
    """
    noise = draws - mean
    spread = np.array([np.sqrt(((noise.T - own) ** 2).mean(axis=1)) for own in noise.T])
    spread = np.maximum(spread, 1e-12)
    t = np.sqrt(1 - 1 / blocks) * (mean[:, None] - mean) / spread
    remaining, dropped = list(range(len(mean))), []
    while remaining:
        worst = t[np.ix_(remaining, remaining)].max(axis=1)
        dropped.append((remaining.pop(int(worst.argmax())), worst.max()))

    # Going back from the last survivor, each model adds its pairs to the range under the null.
    (best, _), *others = reversed(dropped)
    kept, null, p_values = [best], np.zeros(len(draws)), np.ones(len(mean))
    for model, statistic in others:
        pairs = np.abs(noise[:, [model]] - noise[:, kept]) / spread[model, kept]
        null = np.maximum(null, pairs.max(axis=1))
        p_values[model] = np.mean(null > -ndtri(stdtr(blocks - 1, -statistic)))
        kept.append(model)
    in_turn = kept[::-1]
    p_values[in_turn] = np.maximum.accumulate(p_values[in_turn])
    return p_values
