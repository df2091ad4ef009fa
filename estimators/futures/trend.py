"""The sample's trend, which every model takes for a drift, and how much of it forecasts keep."""

from collections.abc import Iterator, Mapping

import numpy as np

from estimators.arrays import Vector
from estimators.futures.quotes import Quotes
from estimators.futures.targets import Targets

# Before any data, a future's expected return is taken as zero, give or take this much a year.
_LIKELY_DRIFT = 0.10
_WORTH_A_NOTE = 0.2


def trend_metrics(quotes: Quotes) -> dict[str, float]:
    """`trend`: the contracts' mean change in logs a year, where a roll is no change.

    `trend_kept`: the weight that Bayes's rule gives it beside `_LIKELY_DRIFT`.
    """
    before, after = quotes.successive()
    if not len(after):
        return {}
    _, day, count = np.unique(quotes.day[after], return_inverse=True, return_counts=True)
    moves, spans = (
        np.bincount(day, values[after] - values[before]) / count
        for values in (quotes.log_price, quotes.t)
    )
    trend = moves.sum() / spans.sum()
    doubt = np.sum((moves - trend * spans) ** 2) / spans.sum() ** 2
    kept = _LIKELY_DRIFT**2 / (_LIKELY_DRIFT**2 + doubt)
    return {"trend": float(trend), "trend_kept": float(kept)}


def dropped_trend(metrics: Mapping[str, float], targets: Targets) -> Vector:
    """What to take off each log forecast: nothing for its first step, which stays the papers'."""
    return _dropped(metrics) * (targets.t - targets.origin.t) * (1 - 1 / targets.horizon)


def _dropped(metrics: Mapping[str, float]) -> float:
    """In logs a year. Zero for a fit made without restraints."""
    return metrics.get("trend", 0.0) * (1 - metrics.get("trend_kept", 1.0))


def trend_notes(metrics: Mapping[str, float]) -> Iterator[str]:
    if abs(_dropped(metrics)) > _WORTH_A_NOTE:
        yield (
            f"The sample's trend is {metrics['trend']:+.0%} a year in logs, which chance can "
            f"explain. After their first step, forecasts keep {metrics['trend_kept']:.0%} of it."
        )
