"""The paper's robustness study: the premium under other samplings, short rates and factors."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
import pandas as pd

from estimators.acm.factors import FAINT
from estimators.acm.model import AcmFit
from estimators.acm.spec import AcmSpec, Sampling
from estimators.arrays import Vector
from estimators.safeguards import SHIFT
from panels.companions import NEUTRAL_RATE, is_anchor, is_overlay, is_survey
from panels.errors import CurveworkError
from panels.types import Panel

__all__ = ["BASELINE", "Variant", "left_out", "robustness_tables", "variants"]

BASELINE = "baseline"
_FACTORS = (3, 4, 5)
_RATES = ("policy", "interbank")


@dataclass(frozen=True, eq=False)
class Variant:
    """The baseline with one choice changed. `panel` carries just the series that it uses."""

    name: str
    spec: AcmSpec
    panel: Panel


def variants(panel: Panel, spec: AcmSpec) -> list[Variant]:
    """The baseline, then each variant that the data allow.

    panel: may carry the series `policy` and `interbank`.
    """
    return [variant for variant, obstacle in _tried(panel, spec) if not obstacle]


def left_out(panel: Panel, spec: AcmSpec) -> dict[str, str]:
    """Why each of the paper's other variants is not among `variants`."""
    reasons = {variant.name: obstacle for variant, obstacle in _tried(panel, spec) if obstacle}
    absent = [rate for rate in _RATES if rate not in panel.series]
    return reasons | {f"{r}-rate": f"No {r} rate was given. Pass --{r}-rate." for r in absent}


def _tried(panel: Panel, spec: AcmSpec) -> Iterator[tuple[Variant, str]]:
    plain = _without(panel, lambda role: role in _RATES or is_overlay(role))
    shares = AcmFit.estimate(plain, spec, 0, ()).components.shares
    factors = len(shares)
    yield Variant(BASELINE, spec, plain), ""

    # Held, or a variant could differ from the baseline in its rank as well.
    held = spec.model_copy(update={"factors": factors})
    others = [
        Variant(sampling, held.model_copy(update={"sampling": sampling}), plain)
        for sampling in get_args(Sampling)
        if sampling != spec.sampling
    ]
    if plain.series.keys() & {"short_rate", "fed_funds"}:
        others.append(Variant("curve-rate", held, _without(panel, lambda r: not is_anchor(r))))
    if any(map(is_survey, plain.series)):
        others.append(Variant("no-surveys", held, _without(plain, is_survey)))
    if NEUTRAL_RATE in plain.series:
        exact = held.model_copy(update={"neutral_rate_error": None})
        others.append(Variant("no-neutral", exact, _without(plain, NEUTRAL_RATE.__eq__)))
    others += [_with_rate(rate, panel, held, shares) for rate in _RATES if rate in panel.series]
    others += [
        Variant(f"{count}-factors", held.model_copy(update={"factors": count}), plain)
        for count in _FACTORS
        if count != factors and count <= len(spec.return_months)
    ]
    for variant in others:
        try:
            AcmFit.estimate(variant.panel, variant.spec, 0, ())
        except CurveworkError as error:
            yield variant, str(error)
        else:
            yield variant, ""


def _without(panel: Panel, is_unwanted: Callable[[str], bool]) -> Panel:
    return replace(panel, series={k: v for k, v in panel.series.items() if not is_unwanted(k)})


def _with_rate(rate: str, panel: Panel, spec: AcmSpec, shares: Vector) -> Variant:
    """Without the faint factors: the rate's gap to the curve would swamp their exposures."""
    clear, notes = int(np.sum(shares >= FAINT)), panel.notes
    if clear < len(shares):
        notes += (
            f"The {rate}-rate variant has {clear} factors, not {len(shares)}: one that explains "
            "under a millionth of the variance cannot be priced with a rate off the curve.",
        )
    anchors = {role: series for role, series in panel.series.items() if is_anchor(role)}
    given = replace(panel, series={**anchors, "short_rate": panel.series[rate]}, notes=notes)
    return Variant(f"{rate}-rate", spec.model_copy(update={"factors": clear}), given)


def robustness_tables(fits: Mapping[str, AcmFit]) -> dict[str, pd.DataFrame]:
    """From analysed fits by variant name.

    robustness: a row per variant, its longest premium set against the baseline's on shared months.
    robustness_premia: every variant's `term_premia`.
    """
    if not fits:
        return {}
    rows, premia = [], []
    for name, fit in fits.items():
        premium = _longest_premium(fit)
        base = _longest_premium(fits[BASELINE]) if BASELINE in fits else premium * np.nan
        gap = 1e4 * (premium - base).dropna()
        rows.append(
            {
                "variant": name,
                "sampling": fit.spec.sampling,
                "factors": int(fit.metrics["factors"]),
                "months": fit.observations,
                "last_month": pd.Timestamp(fit.end),
                **{k: v for k, v in fit.metrics.items() if k.startswith("term_premium")},
                "mean_premium_bp": 1e4 * premium.mean(),
                "mean_difference_bp": gap.mean(),
                "rms_difference_bp": np.sqrt((gap**2).mean()),
                "correlation": premium.corr(base),
                "rmse_bp": fit.metrics["rmse_bp"],
                "safeguards": ", ".join(fit.safeguards),
                SHIFT: fit.metrics[SHIFT],
                "implausible": bool(fit.implausible),
            }
        )
        table = fit.tables["term_premia"]
        premia.append(table.assign(variant=name)[["variant", *table.columns]])
    return {
        "robustness": pd.DataFrame(rows),
        "robustness_premia": pd.concat(premia, ignore_index=True),
    }


def _longest_premium(fit: AcmFit) -> pd.Series:
    table = fit.tables["term_premia"]
    longest = table[table["maturity_months"] == fit.spec.longest_months]
    return longest.set_index("date")["term_premium"]
