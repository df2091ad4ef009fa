"""A panel as ACM reads it: a yield at every month of maturity, by date or by calendar month."""

from calendar import monthrange
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from estimators.acm import completion
from estimators.acm.completion import Completion
from estimators.acm.spec import AcmSpec
from estimators.arrays import Indices, Matrix
from panels.errors import InputError
from panels.maturities import maturity_label
from panels.sampling import last_weekday, native_frequency
from panels.types import CurvePanel, Panel, YieldPanel

Days = NDArray[np.datetime64]


@dataclass(frozen=True, eq=False)
class Curves:
    """Yields (dates, months); column n − 1 is the n-month yield.

    yields: the smooth curve that the model is fitted to.
    observed: the same, with the source's own quote wherever it has one.
    quoted_on: every date whose quotes went in; several to a row in a monthly average.
    completion: how the curves of those dates were made; None if none needed it.
    """

    dates: Days
    yields: Matrix
    observed: Matrix
    quoted_on: Days
    completion: Completion | None = None

    @cached_property
    def months(self) -> Indices:
        """Each row's calendar month, counted from January 1970."""
        return month_numbers(self.dates)

    def by_row(self, values: Matrix) -> Matrix:
        """Values given for each of `quoted_on`, averaged as the yields were."""
        if len(self.quoted_on) == len(self.dates):
            return values
        return _monthly_means(values, self.quoted_on)


def month_numbers(days: Days) -> Indices:
    return days.astype("datetime64[M]").astype(np.int64)


def last_days(months: Indices) -> Days:
    following: Days = (months + 1).astype("datetime64[M]").astype("datetime64[D]")
    return following - np.timedelta64(1, "D")


def daily_curves(panel: Panel, spec: AcmSpec) -> Curves:
    """The curve of every date that has one."""
    return _as_quoted(panel, spec) or _curves(panel, _usable_rows(panel, spec), spec)


def monthly_curves(panel: Panel, spec: AcmSpec) -> Curves:
    """One curve for each complete month that has one, dated by the month's last calendar day."""
    whole = _as_quoted(panel, spec)
    rows, months = _monthly_rows(panel, spec, whole)
    curves = whole if whole and len(rows) == len(whole.dates) else _curves(panel, rows, spec)
    if spec.sampling != "average":
        return replace(curves, dates=last_days(months))
    return replace(
        curves,
        dates=last_days(np.unique(months)),
        yields=_monthly_means(curves.yields, curves.dates),
        observed=_monthly_means(curves.observed, curves.dates),
    )


def month_ends(panel: Panel, spec: AcmSpec) -> list[date]:
    """The complete months that have a curve: those on which a vintage can end."""
    ends: list[date] = last_days(np.unique(_monthly_rows(panel, spec)[1])).tolist()
    return ends


def _as_quoted(panel: Panel, spec: AcmSpec) -> Curves | None:
    """The panel itself, if it has every month of maturity on every date."""
    if not (isinstance(panel, YieldPanel) and completion.has_every_month(panel.maturities, spec)):
        return None
    yields, days = panel.frame.to_numpy(dtype=np.float64)[:, : spec.longest_months], _days(panel)
    return Curves(days, yields, yields, days) if len(days) and np.isfinite(yields).all() else None


def _days(panel: Panel) -> Days:
    days: Days = panel.frame.index.values.astype("datetime64[D]")
    return days


def _monthly_means(values: Matrix, days: Days) -> Matrix:
    _, first, counts = np.unique(month_numbers(days), return_index=True, return_counts=True)
    return np.asarray(np.add.reduceat(values, first) / counts[:, None])


def _usable_rows(panel: Panel, spec: AcmSpec) -> Indices:
    name = panel.name or "The panel"
    if isinstance(panel, CurvePanel):
        needed = [panel.frame[part].to_numpy() for part in ("beta0", "beta1", "beta2", "tau1")]
        if not (usable := np.isfinite(needed).all(axis=0)).any():
            raise InputError(f"{name} has no date with all of beta0, beta1, beta2 and tau1.")
        return np.flatnonzero(usable)
    if not isinstance(panel, YieldPanel):
        raise InputError(
            f"{name} holds {panel.kind}, and ACM needs a yield curve. Give zero-coupon yields or "
            "Nelson–Siegel or Svensson parameters."
        )
    quoted, years = np.isfinite(panel.frame.to_numpy()), panel.maturities
    if not (usable := completion.supports_a_curve(quoted, years, spec)).any():
        reach = completion.LONGEST_SHARE_NEEDED * spec.longest_years
        there = years[quoted.any(axis=0)]
        shorter = len(there) and 3 <= there[-1] < reach
        raise InputError(
            f"{name} has no date with enough yields for a {spec.longest_years}-year curve: that "
            f"takes {completion.needs_in_words(spec)}. It quotes "
            f"{', '.join(map(maturity_label, there)) or 'none'}. Add maturities"
            + (f", or pass --longest-years {int(there[-1])}." if shorter else ".")
        )
    return np.flatnonzero(usable)


def _monthly_rows(
    panel: Panel, spec: AcmSpec, whole: Curves | None = None
) -> tuple[Indices, Indices]:
    """The rows of the panel that stand for its complete months, and those months."""
    rows = np.arange(len(whole.dates)) if whole else _usable_rows(panel, spec)
    days = whole.dates if whole else _days(panel)[rows]
    months = month_numbers(days)
    known = panel.known_through
    closes = last_weekday(known.replace(day=monthrange(known.year, known.month)[1]))
    wanted = months < 12 * (known.year - 1970) + known.month - 1 + (known >= closes)
    if spec.sampling != "month-end" and native_frequency(pd.DatetimeIndex(days)) == "monthly":
        raise InputError(
            f"--sampling {spec.sampling} needs daily or weekly quotes, and "
            f"{panel.name or 'the panel'} has one a month. Leave out --sampling."
        )
    if spec.sampling.startswith("week"):
        wanted &= days - days.astype("datetime64[M]") < np.timedelta64(int(spec.sampling[-1]), "W")
    rows, months = rows[wanted], months[wanted]
    if spec.sampling == "average":
        return rows, months
    last = np.ones(len(rows), dtype=bool)
    last[:-1] = months[1:] > months[:-1]
    return rows[last], months[last]


def _curves(panel: Panel, rows: Indices, spec: AcmSpec) -> Curves:
    days = _days(panel)[rows]
    if isinstance(panel, CurvePanel):
        grid = (np.arange(1, spec.longest_months + 1) / 12).tolist()
        with np.errstate(all="ignore"):
            yields = replace(panel, frame=panel.frame.iloc[rows]).at(grid).frame.to_numpy()
        if not (finite := np.isfinite(yields).all(axis=1)).all():
            raise InputError(
                f"The curve parameters of {days[~finite][0]} give no finite yields. Correct or "
                "remove that row."
            )
        return Curves(days, yields, yields, days)
    assert isinstance(panel, YieldPanel)
    quotes, years = panel.frame.to_numpy(dtype=np.float64), panel.maturities
    if len(rows) < len(quotes):
        quotes = quotes[rows]
    positions, columns = completion.on_monthly_grid(years, spec)
    exact = quotes if len(positions) == len(years) else quotes[:, positions]
    if len(columns) == spec.longest_months and np.isfinite(exact).all():
        return Curves(days, exact, exact, days)
    yields, how = completion.complete(quotes, years, spec, panel.quoted_compounding)
    observed = yields.copy()
    observed[:, columns] = np.where(np.isfinite(exact), exact, yields[:, columns])
    return Curves(days, yields, observed, days, how)
