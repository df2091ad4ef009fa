"""Expectations that revert to the sample's own means, where θ and γ say nothing about time.

With many maturities the likelihood uses θ and γ to shape the curve, whatever they then imply for
the short rate's future. The safeguard keeps the estimates and the prices, and gives each factor a
price of risk of its own: the one at which it reverts to its mean in the sample.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.arrays import Matrix, Vector
from estimators.cascade.dynamics import Cascade
from estimators.cascade.estimation import Sample
from estimators.evaluation.intervals import TRENDING
from estimators.plausibility import Split, too_far
from estimators.safeguards import Intervention

NAME = "expectations"
_HEADLINE_YEARS = 10.0
_FROM_MEAN_SLOPE_BP = 200


@dataclass(frozen=True, eq=False)
class Evidence:
    """A sample and its filtered factors x − θ, (periods, n)."""

    sample: Sample
    factors: Matrix

    def split(self, cascade: Cascade) -> Split:
        """Of the last 10-year yield, or of the longest if that is shorter.

        The premium is the same on every date, and one date is enough to judge it.
        """
        years, observed = self._headline
        curve = cascade.curve(np.array([years]))
        fitted = curve.yields(self.factors[-1:])[:, 0]
        return Split(years, observed, fitted, fitted - curve.term_premium[0], self._span)

    @cached_property
    def _headline(self) -> tuple[float, Vector]:
        """Its maturity and its last quote."""
        maturities, quotes = self.sample.maturities, self.sample.quotes
        years = min(_HEADLINE_YEARS, float(maturities[-1]))
        column = np.isclose(maturities, years)
        return years, quotes[-1:, column.argmax()] if column.any() else np.array([np.nan])

    @cached_property
    def _span(self) -> tuple[float, float]:
        return float(np.nanmin(self.sample.quotes)), float(np.nanmax(self.sample.quotes))

    @property
    def means(self) -> Vector:
        return np.asarray(self.factors.mean(axis=0))

    def fault(self, cascade: Cascade) -> str:
        """What is wrong with the model's own expectations, if anything.

        Its premium is constant, so it should be near the mean slope, which is the safeguard's.
        """
        guarded = replace(cascade, means=self.means)
        own, slope = self.split(cascade), self.split(guarded).premium_bp
        if abs(own.premium_bp - slope) > _FROM_MEAN_SLOPE_BP:
            return (
                f"The model's constant premium is {own.premium_bp:z,.0f} bp, far from the curve's "
                f"mean slope of {slope:z,.0f}."
            )
        if own.strays:
            return "Expected rates run far outside the sample's yields."
        if self._leaps(cascade) and not self._leaps(guarded):
            return "Yields are expected to move far more in a year than they usually do."
        return ""

    def _leaps(self, cascade: Cascade) -> bool:
        squares = np.diff(self.sample.quotes, axis=0) ** 2
        years = np.isfinite(squares).sum(axis=0) * self.sample.dt
        usual = np.sqrt(np.nansum(squares, axis=0) / np.where(years > 0, years, np.nan))
        moves = cascade.expected_moves(self.factors[-1], self.sample.maturities, 1.0)
        return bool(too_far(moves, usual * self.sample.dt ** (-TRENDING / 2)).any())

    def reasons(self, cascade: Cascade) -> Iterator[str]:
        """Not to use the premium of `cascade`."""
        split = self.split(cascade)
        if self.sample.spec.safeguards:
            yield from split.reasons("Give shorter --maturities, or use other --factors.")
            return
        yield from split.reasons("Leave out --no-safeguards.")
        if not split.strays and (fault := self.fault(cascade)):
            yield f"{fault} Leave out --no-safeguards."


def guard(cascade: Cascade, evidence: Evidence) -> tuple[Cascade, list[Intervention]]:
    if not (evidence.sample.spec.safeguards and (fault := evidence.fault(cascade))):
        return cascade, []
    guarded = replace(cascade, means=evidence.means)
    account = (
        f"{fault} In expectations and forecasts each factor now reverts to its mean in the sample, "
        "not to theta; prices and estimates are unchanged, and the premium has no standard error."
    )
    before, after = (evidence.split(model).premium_bp for model in (cascade, guarded))
    return guarded, [Intervention(NAME, account, before, after)]
