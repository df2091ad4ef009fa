"""What the stages of a flow hand on to be published."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from estimators.fit import AnyFit
from estimators.safeguards import SHIFT, SWITCH
from tasks.refits import Outcome, Refits
from tasks.steps import Failure


@dataclass(frozen=True, eq=False)
class Results:
    """Tables, latest fits and failures. `|` joins the results of two stages.

    implausible: by model or forecast, the reasons not to use its latest result.
    subject: the model that the answer is about, where no ranking settles that.
    """

    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    latest: Mapping[str, AnyFit] = field(default_factory=dict)
    failures: Sequence[str] = ()
    implausible: Mapping[str, Sequence[str]] = field(default_factory=dict)
    subject: str = ""

    def __or__(self, other: "Results") -> "Results":
        return Results(
            {**self.tables, **other.tables},
            {**self.latest, **other.latest},
            [*self.failures, *other.failures],
            {**self.implausible, **other.implausible},
            other.subject or self.subject,
        )


def of_refits(refits: Refits) -> Results:
    """The tables `refits`, one row each, and `estimates`, one row per number."""
    rows, switches = [], refits.switches
    numbers: list[tuple[int, str, str, float]] = []
    for refit, outcome in refits.outcomes.items():
        end = pd.Timestamp(refit.window.end)
        which = (refit.model, end, pd.Timestamp(refit.window.start or refit.panel.first_date))
        if isinstance(outcome, Failure):
            rows.append((*which, 0, refits.keys[refit], "", outcome.cause, "", ""))
            continue
        switched, metrics = switches.get(refit, {}), dict(outcome.metrics)
        warnings = "\n".join([*switched, *outcome.warnings])
        marks = ", ".join(outcome.safeguards), "\n".join(outcome.implausible)
        rows.append((*which, outcome.observations, refits.keys[refit], warnings, "", *marks))
        if SHIFT in metrics:
            metrics[SWITCH] = sum(switched.values(), 0.0)
        for kind, values in (("parameter", outcome.params), ("metric", metrics)):
            numbers += [(len(rows) - 1, kind, name, value) for name, value in values.items()]
    keys = ["model", "refit_date", "window_start"]
    about = ["observations", "key", "warnings", "error", "safeguards", "implausible"]
    table = pd.DataFrame(rows, columns=[*keys, *about])
    estimates = pd.DataFrame(numbers, columns=["row", "kind", "name", "value"])
    whose = table[keys].take(estimates.pop("row").astype(int)).reset_index(drop=True)
    tables = {"refits": table, "estimates": whose.join(estimates)}
    last = {refit.model: outcome for refit, outcome in refits.outcomes.items()}
    return Results(tables, failures=refits.failures(), implausible=_implausible(last))


def _implausible(outcomes: Mapping[str, Outcome]) -> dict[str, Sequence[str]]:
    fits = {model: fit for model, fit in outcomes.items() if not isinstance(fit, Failure)}
    return {model: fit.implausible for model, fit in fits.items() if fit.implausible}


def of_latest(analysed: Mapping[str, Outcome]) -> Results:
    """The latest fits and the table `parameters`."""
    latest = {model: fit for model, fit in analysed.items() if not isinstance(fit, Failure)}
    failures = [
        f"{model}, analysing its latest fit: {outcome.cause}"
        for model, outcome in analysed.items()
        if isinstance(outcome, Failure)
    ]
    if not latest:
        return Results(failures=failures)
    parameters = stacked({model: fit.parameter_table() for model, fit in latest.items()}, "model")
    return Results({"parameters": parameters}, latest, failures, _implausible(latest))


def stacked(tables: Mapping[Any, pd.DataFrame], column: str) -> pd.DataFrame:
    """One table under another, with each one's key in a new first column."""
    return pd.concat(tables, names=[column]).reset_index(0).reset_index(drop=True)
