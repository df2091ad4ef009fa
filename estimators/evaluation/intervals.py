"""Intervals around any forecast, from how the quotes have moved up to its origin.

With d a quote's change over one step, L the mean of d² so far, and h the horizon:

    v_t = 0.02 L_t + 0.15 d_t² + 0.83 v_(t−1)
    s²  = h^0.1 [h L + (v − L)(1 − 0.98^h)/0.02] + (forecast − last quote)²

The outcome is taken as Student's t with five degrees of freedom and standard deviation s. For
prices all of this is in logs.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri, stdtrit

from estimators.arrays import Matrix, Vector
from estimators.evaluation.cases import look_up, series_column

ADAPTIVE, MODEL = "adaptive", "model"
DEGREES = 5
TRENDING = 0.1
MIN_CHANGES = 10

_ON_LONG_RUN, _ON_NEWS = 0.02, 0.15
# A stale series is taken to move a tenth as much as the usual one, and no series by under 0.1 bp.
_LEAST_SHARE, _LEAST_VARIANCE = 0.01, 1e-10


@dataclass(frozen=True, eq=False)
class History:
    """The quotes behind some forecasts. No method uses a quote after a forecast's origin.

    observed: the grid of dates by series, as `Forecaster.observed` gives it.
    changes: the same dates by instrument, as `Forecaster.changes` gives them.
    """

    observed: pd.DataFrame
    changes: pd.DataFrame
    lognormal: bool = False

    def steps_in(self, days: int) -> int:
        """How many steps of the grid make about so many days; at least one."""
        dates = self.observed.index
        spanned: int = (dates[-1] - dates[0]).days
        return max(round(days * (len(dates) - 1) / max(spanned, 1)), 1)

    def last_quotes(self, forecasts: pd.DataFrame) -> Vector:
        return look_up(self._carried, forecasts["origin"], forecasts[series_column(forecasts)])

    def gaps(self, forecasts: pd.DataFrame) -> Vector:
        """Each forecast less the last quote; for prices, in logs."""
        forecast, last = forecasts["forecast"].to_numpy(), self.last_quotes(forecasts)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(np.log(forecast / last) if self.lognormal else forecast - last)

    def steps_ahead(self, forecasts: pd.DataFrame) -> Vector:
        """From the last quote, which may be older than the origin, to the target."""
        age = look_up(self._ages, forecasts["origin"], forecasts[series_column(forecasts)])
        return np.asarray(forecasts["horizon"].to_numpy() + age)

    def spreads(self, forecasts: pd.DataFrame) -> Vector:
        """The random walk's s. NaN where the history is too short."""
        return _spreads(self.steps_ahead(forecasts), *self._at_origins(forecasts))

    def usual_moves(self, forecasts: pd.DataFrame) -> Vector:
        """`spreads`, but no smaller for a calm spell."""
        h, (long_run, recent) = self.steps_ahead(forecasts), self._at_origins(forecasts)
        return np.maximum(_spreads(h, long_run, recent), np.sqrt(h ** (1 + TRENDING) * long_run))

    def _at_origins(self, forecasts: pd.DataFrame) -> list[Vector]:
        return [look_up(v, forecasts["origin"], forecasts["instrument"]) for v in self._variances]

    @cached_property
    def _carried(self) -> pd.DataFrame:
        return self.observed.ffill()

    @cached_property
    def _ages(self) -> pd.DataFrame:
        steps = np.arange(len(self.observed), dtype=np.float64)[:, None]
        return steps - (self.observed * 0 + steps).ffill()

    @cached_property
    def _variances(self) -> list[pd.DataFrame]:
        """L and v. An instrument with too few changes of its own borrows the others' median."""
        squares = self.changes**2
        known = squares.notna().to_numpy().cumsum(axis=0) >= MIN_CHANGES
        own = [each.to_numpy() for each in variances(squares)]
        usual = [_medians(each, known) for each in own]
        least = np.fmax(_LEAST_SHARE * usual[0], _LEAST_VARIANCE)
        return [
            pd.DataFrame(np.maximum(np.where(known, each, others), floor), *squares.axes)
            for each, others, floor in zip(own, usual, (least, least / 10), strict=True)
        ]


def _medians(values: Matrix, known: NDArray[np.bool_]) -> Matrix:
    """A column: of each row's known values, or NaN. `nanmedian` is slow, and warns."""
    ordered = np.sort(np.where(known, values, np.nan), axis=1)
    count = np.sum(~np.isnan(ordered), axis=1, keepdims=True)
    if not ordered.size:
        return np.full(count.shape, np.nan)
    middle = np.take_along_axis(ordered, np.hstack([(count - 1) // 2, count // 2]), axis=1)
    return np.asarray(middle.mean(axis=1, keepdims=True))


def _spreads(h: Vector, long_run: Vector, recent: Vector) -> Vector:
    fading = (1 - (1 - _ON_LONG_RUN) ** h) / _ON_LONG_RUN
    return np.asarray(np.sqrt(h**TRENDING * (h * long_run + (recent - long_run) * fading)))


def variances(squares: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """L and v, from the squared changes. A missing one changes neither."""
    long_run, weight = squares.expanding().mean(), _ON_LONG_RUN + _ON_NEWS
    news = (_ON_LONG_RUN * long_run + _ON_NEWS * squares) / weight
    return long_run, news.ewm(alpha=weight, adjust=False, ignore_na=True).mean()


def reach(level: float, intervals: str) -> float:
    """A central interval's half-width, in standard deviations."""
    if intervals == MODEL:
        return float(ndtri((1 + level) / 2))
    return float(stdtrit(DEGREES, (1 + level) / 2) * np.sqrt(1 - 2 / DEGREES))


def with_intervals(
    forecasts: pd.DataFrame, history: History, level: float, intervals: str
) -> pd.DataFrame:
    """`forecasts` with the intervals asked for, and a column that says which each row has.

    A forecast keeps the model's own interval where the history is too short for an adaptive one.
    """
    if intervals == MODEL:
        return forecasts.assign(intervals=MODEL)
    half = reach(level, ADAPTIVE) * np.hypot(history.spreads(forecasts), history.gaps(forecasts))
    known, ends = np.isfinite(half), interval_ends(forecasts["forecast"], half, history.lognormal)
    adapted = {name: end.where(known, forecasts[name]) for name, end in ends.items()}
    return forecasts.assign(**adapted, intervals=np.where(known, ADAPTIVE, MODEL))


def interval_ends(centre: pd.Series, half: Vector, lognormal: bool) -> dict[str, pd.Series]:
    if not lognormal:
        return {"lower": centre - half, "upper": centre + half}
    with np.errstate(over="ignore"):
        return {"lower": centre * np.exp(-half), "upper": centre * np.exp(half)}
