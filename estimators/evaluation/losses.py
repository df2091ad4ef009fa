"""What each forecast cost, and the cases on which models can be compared."""

import numpy as np
import pandas as pd

from estimators.arrays import Vector
from estimators.evaluation.cases import RANDOM_WALK, case_columns
from estimators.evaluation.crps import crps, student_crps
from estimators.evaluation.intervals import ADAPTIVE

# No model may shrink the sample of all the others below this share of the cases.
MIN_SHARE_OF_CASES = 0.7
_USED = ("model", "instrument", "target", "forecast", "lower", "upper", "actual", "intervals")


def case_losses(forecasts: pd.DataFrame, *, lognormal: bool, level: float) -> pd.DataFrame:
    """One row per forecast whose outcome and random walk are known. Error = forecast − actual."""
    keys = case_columns(forecasts)
    known = forecasts[forecasts.columns.intersection([*keys, *_USED])]
    texts = known.columns.intersection(["model", "instrument", "contract", "intervals"])
    known = known.astype(dict.fromkeys(texts, "category")).dropna(subset=["forecast", "actual"])
    walk = known.loc[known["model"] == RANDOM_WALK, [*keys, "forecast"]].drop_duplicates(keys)
    walk = walk.rename(columns={"forecast": "walk"}).assign(case=np.arange(len(walk)))
    cases = known.merge(walk, on=keys)
    del known
    actual, lower, upper = (cases[name].to_numpy() for name in ("actual", "lower", "upper"))
    # A forecast that differs from the random walk by rounding alone must not test as different.
    same = np.isclose(cases["forecast"], cases["walk"], rtol=1e-12, atol=0)
    forecast = cases["forecast"].mask(same, cases["walk"])
    quarter, quarters = pd.factorize(cases["target"].dt.to_period("Q"), sort=True)
    losses = cases[["case", "origin", "horizon"]].assign(
        model=cases["model"].cat.remove_unused_categories(),
        instrument=cases["instrument"].cat.remove_unused_categories(),
        period=pd.Categorical.from_codes(quarter, quarters.astype(str)),
        error=forecast - actual,
        absolute=(forecast - actual).abs(),
        squared=(forecast - actual) ** 2,
        walk_absolute=(cases["walk"] - actual).abs(),
        walk_squared=(cases["walk"] - actual) ** 2,
        squared_gap=(forecast - cases["walk"]) ** 2,
        covered=np.where(np.isnan(upper - lower), np.nan, (lower <= actual) & (actual <= upper)),
        crps=_crps(cases, lognormal, level),
    )
    if lognormal:
        error = np.log(forecast / actual)
        return losses.assign(log_error=error, log_absolute=error.abs(), log_squared=error**2)
    return losses


def _crps(cases: pd.DataFrame, lognormal: bool, level: float) -> Vector:
    """Of each row's own distribution. Rows that do not name their intervals have the model's.

    A price whose log is Student's t has no mean, so its log is scored, times the last quote.
    """
    values, score = cases[["lower", "upper", "actual"]].to_numpy().T, np.empty(len(cases))
    adaptive = (cases.reindex(columns=["intervals"])["intervals"] == ADAPTIVE).to_numpy()
    score[~adaptive] = crps(*values[:, ~adaptive], lognormal=lognormal, level=level)
    with np.errstate(divide="ignore", invalid="ignore"):
        lower, upper, actual = np.log(values[:, adaptive]) if lognormal else values[:, adaptive]
        unit = cases["walk"].to_numpy()[adaptive] if lognormal else 1.0
        score[adaptive] = unit * student_crps(lower, upper, actual, level)
    return score


def on_same_cases(losses: pd.DataFrame, *by: str) -> pd.DataFrame:
    """At each horizon, and within each group of `by`, the cases that all the models forecast.

    A model with too many gaps keeps its own cases, and is marked as not `comparable`.
    """
    kept, comparable = np.ones((2, len(losses)), dtype=bool)
    models, cases = losses["model"].cat.codes.to_numpy(), losses["case"].to_numpy()
    for rows in losses.groupby(["horizon", *by]).indices.values():
        model, (case, distinct) = models[rows], pd.factorize(cases[rows])
        made = np.zeros((int(model.max()) + 1, len(distinct)), dtype=bool)
        made[model, case] = True
        shared, included = np.ones(len(distinct), dtype=bool), np.zeros(len(made), dtype=bool)
        for fullest in np.argsort(-made.sum(axis=1), kind="stable"):
            if (shared & made[fullest]).mean() >= MIN_SHARE_OF_CASES:
                shared &= made[fullest]
                included[fullest] = True
        comparable[rows] = included[model]
        kept[rows] = shared[case] | ~included[model]
    marked = losses.assign(comparable=comparable)
    return marked if kept.all() else marked[kept]
