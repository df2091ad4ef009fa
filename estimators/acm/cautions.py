"""What a reader of the premium should be told about the data and the estimates."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from estimators.acm.completion import HELD, SAME_MATURITY, Completion, needs_in_words
from estimators.acm.curves import Curves, Days, last_days
from estimators.acm.factors import FAINT, Components
from estimators.acm.safeguards import DRIFT
from estimators.acm.sample import Sample
from estimators.acm.spec import DEFAULT_FACTORS, AcmSpec
from panels.maturities import maturity_label
from panels.sampling import unfinished_month
from panels.types import CurvePanel, Panel

_SHORT_SAMPLE = 120
_USUAL_REACH = 10
_USUAL_STEP_DAYS = (18, 44)
_POOR_CURVE = 0.0015
_POOR_FIT_BP = 25
_FAR_FROM_A_MONTH = 0.75


def about_panel(panel: Panel, monthly: Curves, spec: AcmSpec) -> Iterator[str]:
    if isinstance(panel, CurvePanel) and spec.longest_years > _USUAL_REACH:
        yield (
            f"The curve's parameters are read out to {spec.longest_years} years. Wherever its "
            "source had no bond that long, those yields are extrapolated: lower --longest-years."
        )
    if np.datetime64(panel.last_date) > monthly.dates[-1]:
        yield from unfinished_month(panel)


def about_curves(curves: Curves, spec: AcmSpec) -> Iterator[str]:
    how = curves.completion
    if how is None:
        return
    dates = len(curves.quoted_on)
    if HELD in set(how.forms):
        yield (
            "Three quotes cannot tell τ: the value used is that of Banco de la República's curve. "
            "For another curve read the file with --tau, or add maturities."
        )
    if (short := how.shortest > _FAR_FROM_A_MONTH + SAME_MATURITY).any():
        yield _short_end(short.sum(), how)
    if (long := how.longest < spec.longest_years - SAME_MATURITY).any():
        yield (
            f"The long end is extrapolated to {spec.longest_years} years on {long.sum()} of "
            f"{dates} dates, where the quotes stop as early as "
            f"{maturity_label(how.longest.min())}. Lower --longest-years to stay within them"
            + ("." if long[-1] else f", or --start after {curves.quoted_on[long][-1]}.")
        )
    if (poor := how.errors > _POOR_CURVE).any():
        worst = how.errors.argmax()
        yield (
            f"The completed curve misses the quotes by over {1e4 * _POOR_CURVE:.0f} bp RMS on "
            f"{poor.sum()} of {dates} dates, most on {curves.quoted_on[worst]} "
            f"({1e4 * how.errors[worst]:.0f} bp). Check those quotes."
        )


def _short_end(extrapolated: int, how: Completion) -> str:
    return (
        f"The short end is extrapolated on {extrapolated} of {len(how.shortest)} dates, where the "
        f"first quote is at up to {maturity_label(how.shortest.max())}. The premium depends on the "
        "one-month yield: compare with a quoted rate through --short-rate."
    )


def notes(curves: Curves) -> Iterator[str]:
    """What is usual, yet good to know."""
    if (how := curves.completion) is not None:
        fitted = how.forms != ""
        forms = "; ".join(f"{form} on {n}" for form, n in Counter(how.forms[fitted]).items())
        yield (
            "The quotes do not cover every month of maturity, so a curve fitted to each date "
            f"completes them ({forms} of {len(fitted)} dates). It misses the quotes by "
            f"{1e4 * np.sqrt(np.mean(how.errors[fitted] ** 2)):.1f} bp RMS."
        )
        if 1 / 12 + 1e-3 < how.shortest.max() <= _FAR_FROM_A_MONTH + SAME_MATURITY:
            yield _short_end(int((how.shortest > 1 / 12 + 1e-3).sum()), how)


def about_other_dates(daily: Curves, monthly: Curves, spec: AcmSpec) -> Iterator[str]:
    """Of what the daily premia need and the monthly sample did not."""
    days, months = daily.completion, monthly.completion
    if days is not None and (
        months is None
        or days.shortest.max() > months.shortest.max()
        or min(days.longest.min(), spec.longest_years)
        < min(months.longest.min(), spec.longest_years)
    ):
        yield (
            "Some daily premia rest on fewer quotes than any month of the sample: their curves "
            f"are extrapolated from a first quote at up to {maturity_label(days.shortest.max())} "
            f"or a last as early as {maturity_label(days.longest.min())}. Prefer the monthly ones."
        )


def about_sample(sample: Sample, spec: AcmSpec, *, anchored: bool = False) -> Iterator[str]:
    curves = sample.curves
    yield from about_curves(curves, spec)
    yield from sample.warnings
    months = curves.months
    if months[-1] - months[0] >= len(months):
        absent = last_days(np.setdiff1d(np.arange(months[0], months[-1]), months))
        yield (
            f"No curve for {_named(absent)}: no step into or out of a missing month is used. Add "
            f"quotes if you can: a curve takes {needs_in_words(spec)}."
        )
    if (unknown := np.isnan(sample.short_rate)).any():
        yield (
            f"The short-rate series has no value for {_named(curves.dates[unknown])}. The rate "
            "that the factors imply, fitted on the other months, stands in for it. Extend the "
            "series if you can."
        )
    if spec.sampling != "average":
        days = np.diff(curves.quoted_on).astype(np.int64)[sample.steps]
        if (odd := (days < _USUAL_STEP_DAYS[0]) | (days > _USUAL_STEP_DAYS[1])).any():
            yield (
                "Gaps in the quotes make a step much shorter or longer than the month it is taken "
                f"for, into {_named(curves.dates[sample.steps[odd] + 1])}. Fill them if you can."
            )
    if len(months) < _SHORT_SAMPLE:
        support = "a few years' anchors" if anchored else "the sample's own average short rate"
        yield (
            f"The sample has {len(months)} months. With fewer than {_SHORT_SAMPLE}, the premium's "
            f"level rests mostly on {support}. Use more data if you can."
        )


def about_factors(components: Components, spec: AcmSpec) -> Iterator[str]:
    count = len(components.shares)
    if spec.factors is None and count < DEFAULT_FACTORS:
        yield (
            f"The curve has rank {count}, so {count} factors replace the usual {DEFAULT_FACTORS}. "
            f"Pass --factors {count} to settle it."
        )
    if (faint := np.flatnonzero(components.shares < FAINT)).size:
        yield (
            f"Factor {faint[0] + 1} explains only {components.shares[faint[0]]:.0e} of the yields' "
            "variance, under a millionth, and may reflect how the curve was built rather than the "
            f"market. Compare with --factors {faint[0]}."
        )


def about_estimates(metrics: Mapping[str, float], spec: AcmSpec) -> Iterator[str]:
    if metrics["largest_root"] >= 1:
        yield (
            f"The factors' VAR is explosive: its largest root is {metrics['largest_root']:.4f}, "
            "and should be under 1. Expected rates diverge, so the premium is unreliable. Leave "
            "out --no-safeguards, or use a longer sample."
        )
    if metrics["rmse_bp"] > min(_POOR_FIT_BP, metrics["least_rmse_bp"] + 1e4 * DRIFT):
        yield (
            f"Fitted yields miss the curve by {metrics['rmse_bp']:.3g} bp RMS, where a good fit is "
            "within 10, and the premium shares that error. "
            + ("Try other --factors." if spec.safeguards else "Leave out --no-safeguards.")
        )
    if (share := metrics.get("bias_correction_share", 1)) < 1:
        yield (
            f"Only {share:.0%} of the bias correction is applied, since more would leave the VAR "
            "explosive. The corrected premium is sensitive to that limit: compare it with the "
            "plain one."
        )


def _named(month_ends: Days) -> str:
    names = ", ".join(month_ends[:4].astype("datetime64[M]").astype(str))
    return names + (f" and {len(month_ends) - 4} more months" if len(month_ends) > 4 else "")
