"""A curve through one day's quotes: the model's shape, plus its errors interpolated."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from estimators.arrays import Matrix, Vector
from estimators.evaluation.intervals import ADAPTIVE, reach
from estimators.futures.plausibility import curve_reasons
from estimators.futures.pricing import Day, Dynamics, from_today
from estimators.futures.quotes import DATE_TYPE, futures_panel, trading_days, years
from panels.errors import InputError
from panels.types import Panel

Shape = Callable[[Vector], Vector]
"""Log prices by expiry, up to a constant."""

BAND_LEVEL = 0.95
_LEAST_REACH, _LATELY = timedelta(days=366), 20
# In logs: a √year, a year, and of a price.
_LEAST_ROUGHNESS, _STEEPEST, _WIGGLE = 0.002, 0.15, 0.005
# The slope past a year of quotes is in doubt by this much a year, and by this share of theirs.
_SLOPE_DOUBT, _RISE_DOUBT = 0.025, 0.25


def last_quotes(panel: Panel) -> pd.DataFrame:
    """Of the last day with a future, by expiry: contract, expiry, price. The spot expires then."""
    days = trading_days(panel)
    if days.empty:
        raise InputError(f"{panel.name or 'The panel'} has no quote of an unexpired future.")
    rows = futures_panel(panel).frame.loc[days[-1:]]
    expiry = rows["expiry"].fillna(days[-1]).dt.normalize().astype(DATE_TYPE)
    rows = rows.assign(expiry=expiry)[expiry >= days[-1]].sort_values(["expiry", "rank"])
    return rows.drop_duplicates("expiry")[["contract", "expiry", "price"]]


def lately_quoted(panel: Panel) -> pd.DataFrame:
    """The unexpired contracts, also those that lack the last day's quote: contract and expiry."""
    futures, days = futures_panel(panel), trading_days(panel)
    rows = futures.frame.loc[days[-1 if futures.constant_maturity else -_LATELY :][0] : days[-1]]
    rows = rows.assign(expiry=rows["expiry"].dt.normalize())[rows["expiry"] > days[-1]]
    return rows.drop_duplicates("contract").sort_values("expiry")[["contract", "expiry"]]


@dataclass(frozen=True, eq=False)
class QuotedCurve:
    """quotes: as `last_quotes` gives them. shape: None for a constant carry."""

    quotes: pd.DataFrame
    shape: Shape | None

    @property
    def today(self) -> date:
        day: date = self.quotes.index[0].date()
        return day

    @property
    def last_expiry(self) -> date:
        day: date = self.quotes["expiry"].iloc[-1].date()
        return day

    @property
    def limit(self) -> date:
        """The last expiry with a price: at twice the longest maturity, or a year past it."""
        return self.last_expiry + max(self.last_expiry - self.today, _LEAST_REACH)

    def log_prices(self, T: Vector) -> Vector:
        if T.max() > years(np.datetime64(self.limit)):
            raise InputError(
                f"The last quoted contract expires on {self.last_expiry}, and the quotes say too "
                f"little about any expiry after {self.limit}. Ask for an earlier one, or add "
                "longer contracts to the data."
            )
        found = self._shape(T) + _interpolated(self._T, self._errors, T)
        if (outside := (self._T[0] > T) | (self._T[-1] < T)).any():
            self._require_sensible(T[outside], found[outside])
        return found

    def table(self, expiries: Day | Sequence[Day]) -> pd.DataFrame:
        """Columns: expiry, years, price, quoted, and lower and upper: where a quote would be."""
        expiry = from_today(self.today, expiries, "expiry").normalize()
        T, quotes = years(expiry), self.quotes.set_index("expiry")["price"].reindex(expiry)
        price = np.where(quotes.notna(), quotes, np.exp(self.log_prices(T)))
        half = reach(BAND_LEVEL, ADAPTIVE) * self._doubt(T)
        columns = {
            "expiry": expiry,
            "years": T - years(np.datetime64(self.today)),
            "price": price,
            "quoted": quotes.notna().to_numpy(),
            "lower": price * np.exp(-half),
            "upper": price * np.exp(half),
        }
        return pd.DataFrame(columns)

    @cached_property
    def misses(self) -> Vector:
        """Each inner quote less the price that it gets when it is left out, in logs."""
        T, errors = self._T, self._errors
        return np.array(
            [
                errors[i] - _interpolated(np.delete(T, i), np.delete(errors, i), T[i : i + 1])[0]
                for i in range(1, len(T) - 1)
            ]
        )

    def vetted(self) -> Self:
        """Without its shape, if that fills in quotes badly or swings where there is none."""
        plain = replace(self, shape=None)
        between = np.linspace(self._T[0], self._T[-1], 200)
        with np.errstate(all="ignore"):
            if not np.isfinite(self._errors).all():
                return plain
            swing = np.abs(self.log_prices(between) - plain.log_prices(between)).max()
        is_calm = swing <= _WIGGLE + np.abs(plain.misses).max(initial=0)
        return self if is_calm and np.sum(self.misses**2) <= np.sum(plain.misses**2) else plain

    def dynamics(self, risk: Dynamics) -> Dynamics:
        """The shocks of `risk`, about this curve: each future's expected price stays as it is."""
        now = float(years(np.datetime64(self.today)))

        def pricing(t: float, T: Vector) -> tuple[Vector, Matrix]:
            loadings, covariance = risk.pricing(t, T)[1], risk.transition(now, t)[2]
            variance = np.einsum("ni,ij,nj->n", loadings, covariance, loadings)
            return self.log_prices(T) - variance / 2, loadings

        def transition(t: float, u: float) -> tuple[Vector, Matrix, Matrix]:
            return 0 * risk.state, *risk.transition(t, u)[1:]

        return Dynamics(self.today, 0 * risk.state, pricing, transition)

    @cached_property
    def _T(self) -> Vector:
        return years(self.quotes["expiry"])

    @cached_property
    def _errors(self) -> Vector:
        return np.asarray(np.log(self.quotes["price"].to_numpy()) - self._shape(self._T))

    def _shape(self, T: Vector) -> Vector:
        if self.shape:
            return self.shape(T)
        rise, run = np.log(self.quotes["price"].to_numpy()[[0, -1]]), np.ptp(self._T)
        slope = np.clip((rise[1] - rise[0]) / run, -_STEEPEST, _STEEPEST) if run else 0.0
        return np.asarray(slope * (T - self._T[0]))

    def _doubt(self, T: Vector) -> Vector:
        """The standard deviation of a log price. The errors are taken as a random walk in the
        expiry, as rough as they are at the quotes, and outside the quotes as having a slope."""
        nodes, steps, moves = self._T, np.diff(self._T), np.diff(self._errors)
        outside = np.maximum(nodes[0] - T, 0) + np.maximum(T - nodes[-1], 0)
        # With no two quotes, nothing says how wrong the model is.
        roughness, slope = _STEEPEST**2, _STEEPEST
        if len(steps):
            roughness = max(np.sum(moves**2) / steps.sum(), _LEAST_ROUGHNESS**2)
            rise = np.ptp(np.log(self.quotes["price"].to_numpy()[[0, -1]]))
            unknown = [_SLOPE_DOUBT * steps.sum() ** 0.5, np.ptp(self._errors), _RISE_DOUBT * rise]
            slope = float(np.linalg.norm(unknown) / steps.sum())
        if len(steps) > 1:
            spans = steps[1:] * steps[:-1] / (steps[1:] + steps[:-1])
            inner = max(np.mean(self.misses**2 / spans), _LEAST_ROUGHNESS**2)
        else:
            inner = roughness
        after = np.clip(np.searchsorted(nodes, T), 1, len(nodes) - 1)
        left, right = np.maximum(T - nodes[after - 1], 0), np.maximum(nodes[after] - T, 0)
        bridge = left * right / np.maximum(left + right, 1e-9)
        # The curve bends most at its front, where no quote may be left to show how.
        front = (nodes[0] > T) * (self._shape(T) - self._shape(nodes[:1])) / 2
        variance = inner * bridge + roughness * outside + (slope * outside) ** 2 + front**2
        return np.asarray(np.sqrt(variance))

    def _require_sensible(self, T: Vector, log_prices: Vector) -> None:
        ahead = pd.to_timedelta((T - self._T[0]) * 365.25, "D").round("D")
        with np.errstate(over="ignore"):
            curve = {"expiry": self.quotes["expiry"].iloc[0] + ahead, "price": np.exp(log_prices)}
        for reason in curve_reasons(pd.DataFrame(curve), self.quotes["price"].to_numpy()):
            raise InputError(reason)


def _interpolated(nodes: Vector, values: Vector, at: Vector) -> Vector:
    """By a cubic that never overshoots its values, and level beyond them."""
    from scipy.interpolate import PchipInterpolator  # Slow to import, and no run needs it.

    if len(nodes) == 1:
        return np.full(len(at), values[0])
    return np.asarray(PchipInterpolator(nodes, values)(np.clip(at, nodes[0], nodes[-1])))
