"""The checks of a fit's headline and forecasts against the data that they came from.

Each gives its reasons not to use the figure, and none for a sound one. The limits are wide: they
separate what no analyst would believe from what is merely a poor fit.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from estimators.arrays import Vector
from estimators.evaluation.cases import series_column
from estimators.evaluation.intervals import History

BEYOND_YIELDS = 0.01
"""How far outside the range of a sample's yields the expectations in a yield may lie."""

_MISSED_YIELD, _LARGEST_PREMIUM = 0.01, 0.2
_USUAL_MOVES, _BESIDES_YIELD, _BESIDES_LOG_PRICE = 3.0, 0.005, 0.10


@dataclass(frozen=True, eq=False)
class Split:
    """One yield on each date, split into expectations and premium. `observed` may have NaN.

    span: the lowest and the highest yield of the sample, at any maturity.
    """

    years: float
    observed: Vector
    fitted: Vector
    expected: Vector
    span: tuple[float, float]

    @property
    def name(self) -> str:
        return f"the {self.years:g}-year premium"

    @property
    def premium_bp(self) -> float:
        return 1e4 * float(self.fitted[-1] - self.expected[-1])

    @property
    def outside(self) -> Vector:
        """How far the expectations lie outside the span on each date."""
        low, high = self.span
        distances = np.maximum(low - self.expected, self.expected - high)
        return np.where(np.isnan(distances), np.inf, distances)

    @property
    def strays(self) -> bool:
        return bool(self.outside.max() > BEYOND_YIELDS)

    def reasons(self, advice: str) -> Iterator[str]:
        maturity, (low, high) = f"{self.years:g}-year", self.span
        if self.strays:
            yield (
                f"The short rate expected over {self.years:g} years reaches "
                f"{_percent(self.expected[self.outside.argmax()])}, and the sample's yields lie "
                f"between {_percent(low)} and {_percent(high)}. {advice}"
            )
        elif abs(self.premium_bp) > 1e4 * _LARGEST_PREMIUM:
            yield (
                f"The {maturity} premium is {self.premium_bp:,.0f} bp, more than any market pays. "
                "Check the last quotes and their units."
            )
        if abs(self.fitted[-1] - self.observed[-1]) > _MISSED_YIELD:
            yield (
                f"The last {maturity} yield is {_percent(self.observed[-1])}, and the model puts "
                f"it at {_percent(self.fitted[-1])}. Check that quote, or try other --factors."
            )


def too_far(moves: Vector, usual: Vector, *, lognormal: bool = False) -> NDArray[np.bool_]:
    """Which expected moves are far larger than the quotes' own over the same time."""
    besides = _BESIDES_LOG_PRICE if lognormal else _BESIDES_YIELD
    return np.abs(moves) > _USUAL_MOVES * usual + besides


def far_from_quotes(forecasts: pd.DataFrame, history: History) -> "pd.Series[bool]":
    gaps, usual = history.gaps(forecasts), history.usual_moves(forecasts)
    return ~np.isfinite(forecasts["forecast"]) | too_far(gaps, usual, lognormal=history.lognormal)


def forecast_reasons(forecasts: pd.DataFrame, history: History) -> Iterator[str]:
    """Names the worst of the forecasts that are `far_from_quotes`."""
    far = forecasts[far_from_quotes(forecasts, history)]
    if far.empty:
        return
    usual = history.usual_moves(far)
    worst = int(np.nan_to_num(np.abs(history.gaps(far)) / usual, nan=np.inf).argmax())
    row, last = far.iloc[worst], history.last_quotes(far)[worst]
    if history.lognormal:
        moved = f"{row['forecast']:.4g}, from a last quote of {last:.4g}"
        move = f"{usual[worst]:.1%}"
    else:
        moved = f"{_percent(row['forecast'])}, from a last quote of {_percent(last)}"
        move = f"{1e4 * usual[worst]:.0f} bp"
    yield (
        f"The forecast of {row[series_column(far)]} for {row['target']:%Y-%m-%d} is {moved}, and "
        f"the usual move in that time is {move}. Check the last quotes, or use another model."
    )


def _percent(rate: float) -> str:
    return f"{100 * rate:z.2f}%" if abs(rate) < 100 else f"{100 * rate:.2g}%"
