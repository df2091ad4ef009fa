"""From a panel and a specification to what will be fitted, or to the reason why it cannot be."""

import numpy as np

from estimators.futures.quotes import fitted_ranks, futures_panel, require_positive_prices
from estimators.futures.spec import FuturesSpec
from estimators.futures.twofactor.cycles import FREQUENCY_BOUNDS
from estimators.futures.twofactor.families import Family, family_of
from estimators.futures.twofactor.layout import Layout, error_names, parameter_names
from estimators.futures.twofactor.observations import Observations, observe
from panels.errors import InputError
from panels.types import Panel

_FEWEST_DATES = 20
_QUOTES_PER_PARAMETER = 3


def checked_layout(panel: Panel, spec: FuturesSpec) -> Layout:
    require_positive_prices(panel)
    family = family_of(spec)
    anchor = _anchor(panel, spec, family)
    ranks = fitted_ranks(panel, spec.contracts)
    if anchor in ranks:
        if spec.contracts or len(ranks) == 1:
            raise InputError(
                "With --spot c1 the nearest contract is priced without error, so it cannot also "
                "be fitted. Leave 1 out of --contracts, or leave out --spot."
            )
        ranks = ranks[1:]
    rate = None if "rate" in panel.series else spec.rate
    data = observe(panel, ranks, anchor, rate if family.from_spot else 0.0)
    layout = Layout(family, data, error_names(ranks, spec.error_variance == "common"), spec.fix)
    _check_fixed(spec, layout)
    _check_size(panel, spec, data, len(layout.names) - len(spec.fix))
    return layout


def twin_fix(spec: FuturesSpec) -> dict[str, float]:
    """The fixed parameters, without the seasonal ones."""
    family = family_of(spec)
    seasonal = set(parameter_names(family, ())) - set(parameter_names(type(family)(0), ()))
    return {name: value for name, value in spec.fix.items() if name not in seasonal}


def _anchor(panel: Panel, spec: FuturesSpec, family: Family) -> int | None:
    """The rank that is observed without error."""
    if not family.from_spot:
        return None
    if spec.spot == "c1":
        return fitted_ranks(panel, [1])[0]
    if len(futures_panel(panel).spot):
        return 0
    if spec.spot == "quoted":
        raise InputError(
            f"{panel.name or 'The panel'} has no spot price from {panel.first_date} to "
            f"{panel.last_date}. Leave out --spot, and the spot is inferred from the futures."
        )
    return None


def _check_size(panel: Panel, spec: FuturesSpec, data: Observations, parameters: int) -> None:
    name, quoted = panel.name or "The panel", np.isfinite(data.log_prices)
    dates = int(np.sum(quoted.sum(axis=1) > 1))
    if dates < _FEWEST_DATES:
        raise InputError(
            f"{name} has {dates} dates from {panel.first_date} to {panel.last_date} with two or "
            f"more of the prices to fit, and two factors need {_FEWEST_DATES}. Give more "
            "--contracts or a longer period."
        )
    if len(data.quotes) < _QUOTES_PER_PARAMETER * parameters:
        raise InputError(
            f"{name} has {len(data.quotes)} quotes to fit, and the {parameters} parameters of "
            f"{spec.label} need {_QUOTES_PER_PARAMETER * parameters}. Give a longer period."
        )


def _check_fixed(spec: FuturesSpec, layout: Layout) -> None:
    if unknown := [name for name in spec.fix if name not in layout.names]:
        raise InputError(
            f"{spec.label} has no parameter {', '.join(unknown)}. "
            f"Choose --fix from {', '.join(layout.names)}."
        )
    ranges = {
        "kappa": (1e-4, 100.0),
        "rho": (-1.0, 1.0),
        "frequency": (FREQUENCY_BOUNDS[0] / 10, 12.0),
        **dict.fromkeys(layout.family.shock_names[:2], (1e-6, 100.0)),
        **dict.fromkeys(layout.errors, (0.0, 1.0)),
    }
    for name, value in spec.fix.items():
        low, high = ranges.get(name, (-1e6, 1e6))
        if not low <= value <= high:
            raise InputError(
                f"{name} cannot be fixed at {value:g}. Give a value from {low:g} to {high:g}."
            )
    exact = np.sum(layout.deviations({**dict.fromkeys(layout.errors, 1.0), **spec.fix}) == 0)
    if exact > 2:
        raise InputError(
            f"Two factors cannot match {exact} prices a day without error (an observed spot is "
            "one of them). Fix fewer error deviations at zero."
        )
