"""What the stages of a flow hand on to be published."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from estimators.fit import AnyFit
from tasks.refits import Outcome, Refits
from tasks.steps import Failure


@dataclass(frozen=True, eq=False)
class Results:
    """Tables, latest fits and failures. `|` joins the results of two stages."""

    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    latest: Mapping[str, AnyFit] = field(default_factory=dict)
    failures: Sequence[str] = ()

    def __or__(self, other: "Results") -> "Results":
        return Results(
            {**self.tables, **other.tables},
            {**self.latest, **other.latest},
            [*self.failures, *other.failures],
        )


def of_refits(refits: Refits) -> Results:
    """The tables `refits`, one row each, and `estimates`, one row per number."""
    rows, numbers = [], []
    for refit, outcome in refits.outcomes.items():
        end = pd.Timestamp(refit.window.end)
        which = (refit.model, end, pd.Timestamp(refit.window.start or refit.panel.first_date))
        if isinstance(outcome, Failure):
            rows.append((*which, 0, refits.keys[refit], "", outcome.cause))
            continue
        warnings = "\n".join(outcome.warnings)
        rows.append((*which, outcome.observations, refits.keys[refit], warnings, ""))
        for kind, values in (("parameter", outcome.params), ("metric", outcome.metrics)):
            numbers += [(*which, kind, name, value) for name, value in values.items()]
    keys = ["model", "refit_date", "window_start"]
    tables = {
        "refits": pd.DataFrame(rows, columns=[*keys, "observations", "key", "warnings", "error"]),
        "estimates": pd.DataFrame(numbers, columns=[*keys, "kind", "name", "value"]),
    }
    return Results(tables, failures=refits.failures())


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
    return Results({"parameters": parameters}, latest, failures)


def stacked(tables: Mapping[Any, pd.DataFrame], column: str) -> pd.DataFrame:
    """One table under another, with each one's key in a new first column."""
    return pd.concat(tables, names=[column]).reset_index(0).reset_index(drop=True)
