"""What a reader of a two-factor fit should be told."""

from collections.abc import Iterator

import numpy as np

from estimators.futures.spec import FuturesSpec
from estimators.futures.twofactor.layout import Layout
from estimators.futures.twofactor.surface import Optimum
from estimators.safeguards import Intervention
from panels.types import Panel

ACTED = "safeguard acted"
_STALE_RATE_DAYS = 100


def usual_notes(layout: Layout) -> Iterator[str]:
    if layout.family.from_spot and layout.data.columns == layout.data.ranks:
        yield "No spot price is quoted: the spot is a latent factor, inferred from the futures."


def restraint_warning(acted: Intervention) -> str:
    return f"The {acted.name} {ACTED}. {acted.account} --no-restraints gives the paper's estimate."


def cautions(optimum: Optimum, panel: Panel, spec: FuturesSpec) -> Iterator[str]:
    layout = optimum.surface.layout
    data, family = layout.data, layout.family
    if not optimum.converged:
        yield (
            "The search stopped before it met its convergence rule, so the likelihood may not be "
            "at its maximum. Try --error-variance common, or fix a parameter."
        )
    if unseen := [a for a in family.amplitudes if a in layout.held and a not in spec.fix]:
        yield (
            f"The quoted expiries cover too little of the seasonal cycle to show "
            f"{', '.join(unseen)}, which are held at zero. Give more --contracts or a longer "
            "period, or ask for fewer --harmonics."
        )
    if optimum.rival_frequencies:
        rivals = ", ".join(f"{frequency:g}" for frequency in optimum.rival_frequencies)
        yield (
            f"The seasonal frequency is not identified: {optimum.parameters['frequency']:.2f} "
            f"cycles a year fits best, but not significantly better than {rivals}. Hold it with "
            "--fix frequency=1, or fit gibson-schwartz."
        )
    if len(data.columns) == 2:
        yield (
            "Two factors can match two prices a day exactly, so small errors say nothing of the "
            "model. Give more --contracts."
        )
    if family.from_spot and "rate" in panel.series:
        known = panel.series["rate"].dropna().index
        ages = (data.days - known[known.searchsorted(data.days, side="right") - 1]).days
        if ages.max() > _STALE_RATE_DAYS:
            yield (
                f"On {data.days[np.argmax(ages)].date()} the last interest rate is {ages.max()} "
                "days old, and is used all the same. Give a series that covers the prices."
            )
