"""Forecasts of zero-coupon yields as forecasts of the par yields that they came from."""

from typing import Any, cast

import pandas as pd

from estimators.evaluation.intervals import History
from estimators.fit import Forecaster
from panels.errors import InputError
from panels.maturities import parse_maturity
from panels.par import par_yields
from panels.types import Panel, YieldPanel

_ENDS = ["forecast", "lower", "upper"]


def as_if_par(panel: Panel) -> YieldPanel:
    """The panel's par quotes in place of its yields, for a model to sample as it does those."""
    if not isinstance(panel, YieldPanel) or panel.par is None:
        raise InputError(
            f"{panel.name or 'The panel'} has no par yields to forecast. Read its file with "
            "--quotes par, or leave out --forecasts-in."
        )
    return YieldPanel(panel.par, panel.name, cutoff=panel.cutoff)


def in_par(
    forecasts: pd.DataFrame, fit: Forecaster[Any], panel: Panel, zero: History
) -> tuple[pd.DataFrame, History]:
    """The forecasts, and the history of the par yields. zero: the fit's history of `panel`.

    Each is the last par quote, plus the move in it that the zero yields' forecasts imply. Both ends
    of that move are worked out on the forecast's own tenors, so the gaps between those cancel.
    """
    par = fit.history(as_if_par(panel))
    coupons = cast(YieldPanel, panel).quoted_compounding
    cases = [name for name in ("model", "origin", "horizon") if name in forecasts]
    rows = forecasts.assign(years=forecasts["instrument"].map(parse_maturity))
    rows = rows.assign(last=zero.last_quotes(rows)).set_index([*cases, "years"])
    known = rows.dropna(subset=["forecast", "last"])
    then, now = (par_yields(known[name].unstack(), coupons) for name in ("forecast", "last"))
    moved = (then - now).stack().reindex(rows.index).to_numpy() + par.last_quotes(forecasts)
    shifted = forecasts[_ENDS].add(moved - forecasts["forecast"], axis=0)
    return forecasts.assign(**shifted).dropna(subset="forecast").reset_index(drop=True), par
