"""What an anchored fit has to say about its anchors: measures, tables, warnings and notes."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from estimators.acm.anchoring import FEW_ANSWERS, LARGEST_ROOT, Anchored, anchored
from estimators.acm.anchors import Anchor
from estimators.acm.curves import last_days
from estimators.acm.dynamics import with_constant
from estimators.acm.pricing import Parameters, premium_loadings, transition
from estimators.acm.sample import Sample
from estimators.acm.spec import AcmSpec
from panels.companions import NEUTRAL_RATE, is_anchor, name_of
from panels.types import Panel

SENSITIVITY = "neutral_rate_sensitivity_bp"
_FAR_ENOUGH, _POINT = 60, 0.01
_POOR_MATCH, _LARGE_BIAS = 0.0150, 0.0075
_DECADE, _FAR_FROM_NEUTRAL = 120, 0.03
_LATE_MONTHS, _RECENT_MONTHS = 3, 120


def error_metrics(fit: Anchored) -> dict[str, float]:
    return {
        f"survey_error_{re.sub('[^A-Za-z0-9]+', '_', anchor.name)}_bp": 1e4 * float(error)
        for anchor, error in zip(fit.problem.anchors, fit.errors, strict=True)
        if not anchor.is_neutral
    }


def sensitivity(fit: Anchored, p: Parameters, spec: AcmSpec) -> dict[str, float]:
    """The last headline premium with the neutral rate half a point higher, less with it as much
    lower. Empty without a neutral rate."""
    problem = fit.problem
    if not problem.is_neutral.any():
        return {}

    def premium(shift: float) -> float:
        moved = [replace(a, values=a.values + shift * a.is_neutral) for a in problem.anchors]
        found = anchored(replace(problem, anchors=moved)).under(p)
        loadings = premium_loadings(found, [(0, spec.headline)])[:, 0]
        return 1e4 * float(with_constant(problem.factors)[-1] @ loadings)

    return {SENSITIVITY: premium(_POINT / 2) - premium(-_POINT / 2)}


def sensitivity_in_words(bp: float, spec: AcmSpec) -> str:
    error = spec.neutral_rate_error
    return (
        f"Each point more of neutral rate moves the {spec.headline / 12:g}-year premium by "
        f"{bp:+z.0f} bp. "
        + (
            f"Bands allow for a standard error of {1e4 * error:g} bp in that rate."
            if error
            else "Bands take it as exact: give your doubt about it as --neutral-rate-error."
        )
    )


def answer_table(fit: Anchored, plain: Parameters) -> pd.DataFrame:
    problem = fit.problem
    anchors, spans = problem.anchors, np.concatenate([a.spans for a in problem.anchors])
    with np.errstate(over="ignore", invalid="ignore"):
        unanchored = problem.answers(problem.powers(transition(plain)[1:]))
    return pd.DataFrame(
        {
            "question": np.array([anchor.name for anchor in anchors])[problem.series],
            "date": np.concatenate([anchor.dates for anchor in anchors]).astype("datetime64[us]"),
            "curve_date": last_days(np.concatenate([a.months for a in anchors])).astype(
                "datetime64[us]"
            ),
            "start_months": spans[:, 0],
            "end_months": spans[:, 1] - 1,
            "given": problem.values,
            "model": problem.values - fit.misses,
            "plain": unanchored,
        }
    )


def about_absent(panel: Panel, anchors: Sequence[Anchor], sample: Sample) -> Iterator[str]:
    """Of the series that were given, and have nothing for this sample."""
    used = {name for anchor in anchors for name in anchor.parts or [anchor.name]}
    absent = [name_of(r) for r in panel.series if is_anchor(r) and name_of(r) not in used]
    if not absent:
        return
    first, last = sample.curves.dates[[0, -1]].astype("datetime64[M]")
    effect = "That is left out." if anchors else "So this is the plain premium, with no anchor."
    rule = " A neutral rate counts from the first December after its date." * (
        NEUTRAL_RATE in absent
    )
    yield (
        f"Nothing counts for {', '.join(absent[:5])} from {first} to {last}, the months of the "
        f"yields. {effect}{rule} Check the dates."
    )


def about_anchors(fit: Anchored, sample: Sample) -> Iterator[str]:
    anchors = fit.problem.anchors
    newest = max(anchor.months[-1] for anchor in anchors)
    reach = max(a.spans[a.months > newest - _RECENT_MONTHS].max(initial=0) for a in anchors)
    if reach < _FAR_ENOUGH:
        yield (
            f"No survey reaches five years ahead: of late the furthest looks {reach - 1:.0f} "
            "months. A short survey alone leaves open where rates settle, and can make revisions "
            "larger than with none. Add a long-range survey or --neutral-rate."
        )
    for j, anchor in enumerate(anchors):
        misses = fit.misses[fit.problem.series == j]
        bias, error = misses.mean(), np.sqrt(np.mean(misses**2))
        if abs(bias) > _LARGE_BIAS or (error > _POOR_MATCH and not anchor.is_neutral):
            yield (
                f"The model cannot match {_called(anchor)}, which lies {1e4 * abs(bias):.0f} bp "
                f"{'above' if bias > 0 else 'below'} its expectations on average, and "
                f"{1e4 * error:.0f} bp off them RMS. Check its market, its units and its horizon."
            )
        if anchor.is_neutral and np.ptp(anchor.values) == 0:
            yield from _about_a_constant(anchor, sample)
    if late := [anchor for anchor in anchors if _is_overdue(anchor, sample)]:
        names, day = ", ".join(a.name for a in late[:5]), max(a.dates[-1] for a in late)
        yield f"There is no answer to {names} after {day}. Update the survey, if it has gone on."
    if fit.room() < 1e-5:
        yield (
            f"The factors' largest root is at its limit of {LARGEST_ROOT}, so expected rates "
            "hardly settle, and the band is rough. Use a longer sample if you can."
        )


def _about_a_constant(neutral: Anchor, sample: Sample) -> Iterator[str]:
    """The model can match it at any level of yields only by expecting rates to return at once."""
    within = sample.curves.months >= neutral.months[0]
    rates, dates = sample.curves.yields[within, 0], sample.curves.dates[within]
    if len(rates) < _DECADE:
        return
    gaps = np.convolve(rates, np.full(_DECADE, 1 / _DECADE), "valid") - neutral.values[0]
    if abs(gaps[first := int(np.abs(gaps).argmax())]) > _FAR_FROM_NEUTRAL:
        years = " to ".join(dates[[first, first + _DECADE - 1]].astype("datetime64[Y]").astype(str))
        gap = f"{100 * abs(gaps[first]):.1f} points {'more' if gaps[first] > 0 else 'less'}"
        yield (
            f"One neutral rate stands for the whole sample, yet from {years} the short rate "
            f"averaged {gap}. The model then takes lasting moves in yields for premium, today's "
            "too. Give --neutral-rate a dated file, or use a later --start."
        )


def _is_overdue(anchor: Anchor, sample: Sample) -> bool:
    if anchor.is_neutral or len(anchor.months) < FEW_ANSWERS:
        return False
    usual = np.median(np.diff(anchor.months))
    return bool(sample.curves.months[-1] - anchor.months[-1] > 2 * usual + _LATE_MONTHS)


def notes(fit: Anchored, panel: Panel) -> Iterator[str]:
    anchors = fit.problem.anchors
    for anchor in (a for a in anchors if a.is_neutral):
        yield (
            "Expectations are held to a neutral rate in each December from "
            f"{anchor.dates[0].item().year}, lately {anchor.values[-1]:.2%} with continuous "
            "compounding."
        )
        latest = panel.series[NEUTRAL_RATE].dropna()
        if latest.iloc[-1] != anchor.values[-1]:
            yield f"The neutral rate of {latest.index[-1]:%Y-%m-%d} counts from the next December."
    if surveys := [anchor for anchor in anchors if not anchor.is_neutral]:
        named = ", ".join(f"{a.name} ({len(a.values)}, to {a.dates[-1]})" for a in surveys[:6])
        more = f" and {len(surveys) - 6} more questions" if len(surveys) > 6 else ""
        yield f"Expectations are held to the surveys' answers to {named}{more}."


def _called(anchor: Anchor) -> str:
    return "the neutral rate" if anchor.is_neutral else f"the survey's {anchor.name}"
