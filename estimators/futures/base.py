"""What every family's fits share: forecast layout, checks and common tables."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from estimators.arrays import Vector
from estimators.evaluation.benchmarks import Rival
from estimators.evaluation.cases import COST_OF_CARRY, look_up
from estimators.futures.accuracy import errors_by_rank
from estimators.futures.carry import carry_moves, convenience_yields
from estimators.futures.plausibility import curve_reasons
from estimators.futures.pricer import Pricer
from estimators.futures.pricing import futures_curve
from estimators.futures.quotes import futures_panel, prices_by_rank, rank_labels
from estimators.futures.targets import Targets, forecast_targets
from panels.types import Panel

PLAIN, ANCHORED = "", "anchored"
_STRONG_TREND = 0.5
_FAR, _EXPLODED = timedelta(days=3652), 100


class FuturesFit(Pricer):
    """A fitted futures model.

    A family stores the fitted ranks in `arrays["ranks"]`, takes its metrics from `fit_metrics`,
    returns a `fitted_table` from `apply`, and adds `_common_tables` and `_common_warnings` in
    `analyse`.
    """

    lognormal: ClassVar[bool] = True
    checked_days: ClassVar[int] = 28

    @abstractmethod
    def _forecast_moments(
        self, panel: Panel, targets: Targets
    ) -> Mapping[str, tuple[Vector, Vector]]:
        """Mean and variance of each target's log price, by variant: `PLAIN` and `ANCHORED`."""

    def observed(self, panel: Panel) -> pd.DataFrame:
        """Prices of every unexpired contract, on the dates that have one, in order of expiry."""
        frame = futures_panel(panel).frame
        quoted = frame[frame["rank"] > 0]
        in_order = quoted.sort_values("expiry", kind="stable")["contract"].unique()
        return quoted.pivot(columns="contract", values="price")[in_order]

    def changes(self, panel: Panel, observed: pd.DataFrame) -> pd.DataFrame:
        """By rank, the log change of the contract that holds it: a roll is no change."""
        frame = futures_panel(panel).frame
        quoted = frame[frame["rank"] > 0]
        moves = look_up(np.log(observed).diff(), quoted.index, quoted["contract"])
        by_rank = pd.Series(moves, [quoted.index, rank_labels(quoted["rank"].to_numpy())])
        return by_rank.unstack().reindex(observed.index)

    def rivals(self, panel: Panel) -> Mapping[str, Rival]:
        return {COST_OF_CARRY: partial(carry_moves, panel)}

    def forecast(
        self, panel: Panel, origins: pd.DatetimeIndex, horizons: Sequence[int], level: float
    ) -> pd.DataFrame:
        """A forecast whose mean is NaN, because the model has no state yet, is left out."""
        targets = forecast_targets(panel, self.ranks, origins, horizons)
        return self.forecast_of(panel, targets, level).dropna(subset="forecast", ignore_index=True)

    def forecast_of(self, panel: Panel, targets: Targets, level: float) -> pd.DataFrame:
        """Each variant's rows, indexed by target. An unfitted rank has its neighbour's terms."""
        ranks = np.array(self.ranks)
        like = ranks[np.minimum(np.searchsorted(ranks, targets.rank), len(ranks) - 1)]
        moments = self._forecast_moments(panel, replace(targets, rank=like))
        return targets.table(moments, level)

    @property
    def _prices_any_expiry(self) -> bool:
        return True

    def checked(self, panel: Panel) -> Self:
        """This fit with its curve set against the last quotes, out to twice their maturity."""
        model, frame = self._dynamics(panel), futures_panel(panel).frame
        today = pd.Timestamp(model.today)
        rows = np.flatnonzero(frame.index == today)
        expiry, rank, price = (frame[name].to_numpy()[rows] for name in ("expiry", "rank", "price"))
        expiries = pd.DatetimeIndex(expiry[np.isin(rank, self.ranks)])
        if expiries.empty:
            return self
        if self._prices_any_expiry:
            expiries = pd.date_range(expiries[0], expiries[-1] + (expiries[-1] - today), 25)
        with np.errstate(all="ignore"):
            curve = futures_curve(model, expiries)
        quotes = price[(rank >= 0) & (rank <= max(self.ranks))]
        return replace(self, implausible=tuple(curve_reasons(curve, quotes)))

    def _common_warnings(self, panel: Panel) -> list[str]:
        return [*self._far_curve_warnings(panel), *self._trend_warnings(panel)]

    def _far_curve_warnings(self, panel: Panel) -> list[str]:
        """Huge terms can cancel at the quoted maturities, and part a few years beyond them."""
        if not self._prices_any_expiry:
            return []
        model = self._dynamics(panel)
        with np.errstate(all="ignore"):
            now, far = futures_curve(model, [model.today, model.today + _FAR])["price"]
        if 1 / _EXPLODED < far / now < _EXPLODED:
            return []
        return [
            f"Beyond the quotes the curve runs away, from {now:.4g} today to {far:.3g} in ten "
            "years. Price no expiry past the last quoted one, or fit longer --contracts."
        ]

    def _trend_warnings(self, panel: Panel) -> list[str]:
        """A rally in a short sample is taken for a drift that will go on."""
        history = self.history(panel)
        steps = history.steps_in(self.checked_days)
        with np.errstate(all="ignore"):
            table = self.forecast(panel, history.observed.index[-1:], [steps], 0.95)
        table = table[table["variant"] == ANCHORED]
        if table.empty:
            return []
        move, usual = np.median(history.gaps(table)), np.median(history.usual_moves(table))
        trend = steps * history.changes.mean(axis=1).mean()
        if not (move * trend > 0 and min(abs(move), 2 * abs(trend)) > _STRONG_TREND * usual):
            return []
        return [
            f"The forecasts carry the sample's trend forward as a drift: {np.expm1(move):+.1%} in "
            "four weeks. Trends seldom last: use a longer sample, or prefer the last quote."
        ]

    def _common_tables(self, panel: Panel) -> dict[str, pd.DataFrame]:
        fitted = self.apply(panel)
        return {
            "fitted": fitted,
            "errors": errors_by_rank(fitted),
            "convenience_yields": convenience_yields(panel, self.spec.rate),
            "prices": prices_by_rank(panel),
        }
