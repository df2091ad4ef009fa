"""The model that prices where the user has brought no fit."""

from contextlib import suppress
from typing import Any, cast

import numpy as np

from estimators import fitting
from estimators.futures.base import FuturesFit
from estimators.futures.desk.request import PricingModel
from estimators.futures.families import models
from estimators.futures.quotes import futures_panel, trading_days
from estimators.futures.spec import FuturesSettings, FuturesSpec
from estimators.futures.twofactor.checks import checked_layout
from estimators.futures.twofactor.cycles import resolved_harmonics
from panels.errors import InputError
from panels.types import Panel

_PLAIN, _SEASONAL = "schwartz-smith", "lucia-schwartz-2f"
_MOST_RANKS, _FEWEST_QUOTES, _TRIALS = 12, 20, 12


def pricing_fit(panel: Panel, wanted: PricingModel, seed: int) -> FuturesFit:
    """The model asked for; or, of the two defaults, the one that fills in quotes better."""

    def fitted(spec: FuturesSpec) -> FuturesFit:
        return cast(FuturesFit, fitting.estimate(panel, spec, seed))

    if wanted.model:
        return fitted(_spec(panel, wanted, wanted.model))
    fits = [fitted(_spec(panel, wanted, _PLAIN))]
    with suppress(InputError):  # Too few quotes for the seasons.
        if (seasonal := _spec(panel, wanted, _SEASONAL)).harmonics:
            fits.append(fitted(seasonal))
    return min(fits, key=lambda fit: _misses(fit, panel)) if len(fits) > 1 else fits[0]


def _spec(panel: Panel, wanted: PricingModel, model: str) -> FuturesSpec:
    options: dict[str, Any] = wanted.model_dump(include=set(FuturesSettings.model_fields))
    is_realised = wanted.volatility != "fitted" and "sigma" not in wanted.fix
    spec = FuturesSpec(
        **options | {"model": model, "volatility": "realised" if is_realised else "fitted"}
    )
    if not spec.contracts:
        spec = spec.model_copy(update={"contracts": _ranks(panel, spec)})
    if model != _SEASONAL or "harmonics" in wanted.model_fields_set:
        return spec
    seen = resolved_harmonics(checked_layout(panel, spec).data, 1.0, spec.harmonics)
    return spec.model_copy(update={"harmonics": seen if seen or not wanted.model else 1})


def _ranks(panel: Panel, spec: FuturesSpec) -> tuple[int, ...] | None:
    """Closest together at the front, where the curve bends most."""
    futures = futures_panel(panel)
    needs_spot = models()[spec.model][0].needs_spot and futures.spot.empty
    counts = futures.frame["rank"].value_counts().sort_index()
    usable = (counts.index > (spec.spot == "c1" or needs_spot)) & (counts >= _FEWEST_QUOTES)
    ranks = counts.index[usable].to_numpy()
    if len(ranks) > _MOST_RANKS:
        ranks = ranks[np.unique(np.geomspace(1, len(ranks), _MOST_RANKS).round().astype(int)) - 1]
    return tuple(ranks.tolist()) or None


def _misses(fit: FuturesFit, panel: Panel) -> float:
    """The squared errors of leaving each quote out, on days of the sample's second half."""
    days, total = trading_days(panel), 0.0
    for place in np.unique(np.linspace(len(days) // 2, len(days) - 1, _TRIALS).astype(int)):
        with suppress(InputError):
            total += np.sum(fit.quoted_curve(panel.between(None, days[place].date())).misses ** 2)
    # With no inner quote to leave out, the likelihood decides.
    return float(total) or fit.metrics["bic"]
