"""The quotes that a one-factor model is fitted to, and the refusal of what cannot be fitted."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Self

import numpy as np

from estimators.futures.onefactor.layout import FREQUENCY_GAP, SLACK, Layout
from estimators.futures.quotes import (
    Quotes,
    fitted_ranks,
    futures_panel,
    require_positive_prices,
    select_quotes,
    years,
)
from estimators.futures.spec import FuturesSpec
from panels.derived import derived
from panels.errors import InputError
from panels.types import Panel

_LEAST_DATES = 20
_QUOTES_PER_PARAMETER = 3


@dataclass(frozen=True, eq=False)
class Sample:
    """What one specification sees of one panel.

    futures: the quotes of the fitted ranks.
    quotes: those of them whose date has a spot.
    spot_rank: 0 for the quoted spot, 1 where c1 stands in for it.
    fixed: the parameters that are not estimated.
    shrinkage: of the cycles' amplitudes, as `pose` defines it.
    """

    layout: Layout
    futures: Quotes
    quotes: Quotes
    spot_rank: int
    realised_volatility: float
    fixed: Mapping[str, float]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    shrinkage: float = 0.0

    @classmethod
    def of(cls, panel: Panel, spec: FuturesSpec) -> Self:
        require_positive_prices(panel)
        spot_rank = _spot_rank(panel, spec)
        layout = Layout.of(spec, _ranks(panel, spec, spot_rank))
        _check_fixed(layout, spec)
        futures = select_quotes(panel, layout.ranks, spot_rank)
        quotes = futures.with_spot
        _check_size(panel, spec, layout, quotes)
        volatility = realised_volatility(panel, spot_rank)
        realised = {"sigma": volatility} if spec.volatility == "realised" else {}
        warnings, notes = [], []
        if spot_rank == 1 and spec.spot == "auto":
            notes.append("No spot price is quoted, so the nearest contract stands in for it.")
        if len(quotes.days) < 0.9 * len(futures.days):
            warnings.append(
                f"Only {len(quotes.days):,} of {len(futures.days):,} dates have a spot price, and "
                "the others are left out of the fit."
                + (" Add the missing quotes." if spot_rank else " Pass --spot c1 to use them too.")
            )
        fixed = {**layout.built_in, **spec.fix, **realised}
        return cls(layout, futures, quotes, spot_rank, volatility, fixed, (*warnings,), (*notes,))


@derived
def realised_volatility(panel: Panel, spot_rank: int) -> float:
    """Of the log spot, a year. Where c1 stands in, the jump at a roll is no return."""
    frame = futures_panel(panel).frame
    rows = np.flatnonzero(frame["rank"].to_numpy() == spot_rank)
    contract, prices = np.asarray(frame["contract"].array[rows]), frame["price"].to_numpy()[rows]
    same = contract[1:] == contract[:-1]
    returns, steps = np.diff(np.log(prices)), np.diff(years(frame.index[rows]))
    if len(same) and not same.any():
        raise InputError(
            f"{panel.name or 'The panel'} has another nearest contract on every date, so that "
            "gives "
            "no returns to stand in for the spot's. Give more frequent quotes or a spot price, or "
            "use a two-factor model."
        )
    if not returns[same].any():
        raise InputError(
            f"The spot price of {panel.name or 'the panel'} shows no change from "
            f"{panel.first_date} to {panel.last_date}. Check the file, or choose another --spot."
        )
    return float(np.sqrt(np.sum(returns[same] ** 2) / np.sum(steps[same])))


def _spot_rank(panel: Panel, spec: FuturesSpec) -> int:
    quoted = bool((futures_panel(panel).frame["rank"].to_numpy() == 0).any())
    if spec.spot == "quoted" and not quoted:
        raise InputError(
            f"{panel.name or 'The panel'} has no spot price from {panel.first_date} to "
            f"{panel.last_date}. Pass --spot c1 to let the nearest contract stand in for it."
        )
    return int(spec.spot == "c1" or not quoted)


def _ranks(panel: Panel, spec: FuturesSpec, spot_rank: int) -> tuple[int, ...]:
    ranks = fitted_ranks(panel, spec.contracts)
    if spot_rank in ranks and (spec.contracts or len(ranks) == 1):
        raise InputError(
            "c1 stands in for the spot, so it cannot be fitted as well. Choose --contracts from 2 "
            "up, or give a panel with a spot price."
        )
    return tuple(rank for rank in ranks if rank != spot_rank)


def _check_size(panel: Panel, spec: FuturesSpec, layout: Layout, quotes: Quotes) -> None:
    span = f"from {panel.first_date} to {panel.last_date}"
    least = _QUOTES_PER_PARAMETER * len(layout.names)
    if len(quotes.days) < _LEAST_DATES or len(quotes) < least:
        raise InputError(
            f"The sample is too short for {spec.label}: {span} it has {len(quotes)} quotes on "
            f"{len(quotes.days)} dates with a spot price, and needs {least} on {_LEAST_DATES}. "
            "Use a longer period or a smaller model, or --spot c1 if the spot is what is missing."
        )
    least = 1 if layout.shared else _QUOTES_PER_PARAMETER * 3 * layout.terms
    for rank in layout.ranks:
        if (count := int(np.sum(quotes.rank == rank))) < least:
            raise InputError(
                f"The sample is too short for {spec.label}: {span}, c{rank} has {count} quotes on "
                f"dates with a spot price, and needs {least}. Leave it out with --contracts, or "
                "use a longer period."
            )


def _check_fixed(layout: Layout, spec: FuturesSpec) -> None:
    names = layout.settable
    for name, value in spec.fix.items():
        if name not in names:
            raise InputError(
                f"{spec.label} has no parameter {name} to fix. Choose from {', '.join(names)}."
            )
        lower, upper = layout.bounds.get(name, (-np.inf, np.inf))
        if not lower <= value <= upper:
            raise InputError(
                f"--fix {name}={value:g} is out of range. Give a value from {lower:g} to {upper:g}"
                + (", in cycles a year." if name.endswith("frequency") else ".")
            )
    if "sigma" in spec.fix and spec.volatility == "realised":
        raise InputError("--fix sigma and --volatility realised both set sigma. Leave one out.")
    for seasons in map(layout.seasons, range(layout.groups)):
        held = [name for season in seasons if (name := f"{season}_frequency") in spec.fix]
        for one, other in combinations(held, 2):
            if abs(spec.fix[one] - spec.fix[other]) < FREQUENCY_GAP - SLACK:
                raise InputError(
                    f"{one} and {other} are too close to tell apart. Fix them at least "
                    f"{FREQUENCY_GAP} cycles a year from each other."
                )
