"""A run's warnings, the weightiest first, each with the models that it is about."""

import re
from collections.abc import Sequence

from curvework_records.ranking import ranked_fits
from curvework_records.run import Run
from estimators.evaluation.cases import BENCHMARKS
from tasks.plan import Plan
from tasks.refits import Refits


def run_warnings(plan: Plan, refits: Refits, run: Run) -> list[str]:
    """Implausible models, the data's warnings, then the latest fits' from the best down."""
    general = [*plan.panel.notes, *plan.warnings]
    switches, ranked = refits.switches, ranked_fits(run)
    last = {model: series[-1] for model, series in refits.by_model().items()}
    models_by_warning: dict[str, list[str]] = {}
    for model in ranked:
        for warning in (*switches.get(last[model], ()), *run.latest[model].warnings):
            if warning not in general:
                models_by_warning.setdefault(warning, []).append(model)
    particular = [_naming(models, ranked) + text for text, models in models_by_warning.items()]
    known = set(map(_without_figures, (*general, *models_by_warning)))
    others = sum(
        bool(fit.implausible) or not known.issuperset(map(_without_figures, fit.warnings))
        for refit, fit in refits.fits().items()
        if refit.model not in ranked or refit is not last[refit.model]
    )
    if others:
        particular.append(
            f"There are other warnings in {others} of {len(refits.outcomes)} refits: see the "
            "columns warnings and implausible of the table refits before you quote one."
        )
    return [*_set_aside(run), *general, *particular]


def _set_aside(run: Run) -> list[str]:
    """The models whose reasons are not already the run's own."""
    record = run.record
    named = {
        model: reasons
        for model, reasons in record.implausible_models.items()
        if reasons != record.implausible and model not in BENCHMARKS
    }
    if not named:
        return []
    (first, reasons), others = next(iter(named.items())), list(named)[1:]
    listed = ", ".join(others[:3]) + (f" and {len(others) - 3} more" if len(others) > 3 else "")
    also = f" The same goes for {listed}: see the report." if others else ""
    return [f"{first} is implausible, and takes no part in the answer. {reasons[0]}{also}"]


def _naming(models: Sequence[str], ranked: Sequence[str]) -> str:
    if len(models) == len(ranked):
        return ""
    if models[0] == ranked[0] and len(models) > 3:
        return f"{models[0]} and {len(models) - 1} other models: "
    return f"{', '.join(models)}: "


def _without_figures(warning: str) -> str:
    return re.sub(r"[\d.,+-]+", "", warning)
