"""In plain words, whether anything beats the random walk."""

import pandas as pd

from estimators.evaluation.cases import RANDOM_WALK, RULES
from estimators.evaluation.significance import SIGNIFICANCE
from reports.display import Units, count


def verdict(ranking: pd.DataFrame, units: Units) -> str:
    """A model beats the random walk only if its lead survives the number of models tried."""
    ranking = ranking.sort_values("relative_rmse", kind="stable")
    simple, tests = ranking["model"].isin(RULES), ranking["beats_p_value"].count()
    winners = ranking[simple & (ranking["beats_p_value"] < SIGNIFICANCE)].drop_duplicates("model")
    of_rules = [
        f"The benchmark {row.model} beats it, with {margin_of(row.relative_rmse)}, "
        f"{units.horizon(row.horizon)} ahead."
        for row in winners.itertuples()
    ]
    models = ranking[~simple & (ranking["model"] != RANDOM_WALK)]
    return " ".join([_of_models(models, units, tests), *of_rules])


def _of_models(models: pd.DataFrame, units: Units, tests: int) -> str:
    if models.empty:
        return "No forecast has a known outcome yet, so none can be compared with the random walk."
    if "implausible" in models and (models := models[~models["implausible"]]).empty:
        return "No model is plausible, so none is set against the random walk."
    winners = models[models["beats_p_value"] < SIGNIFICANCE]
    candidates = models if winners.empty else winners
    best = candidates.sort_values("rank", key=pd.isna, kind="stable").iloc[0]
    if not best["relative_rmse"] < 1:
        best = models.iloc[0]
    margin = f"{margin_of(best['relative_rmse'])}, {units.horizon(best['horizon'])} ahead"
    if pd.isna(best["rank"]):
        margin += ", on the part of the backtest that it covers"
    p_value = best["beats_p_value"]
    evidence = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"
    evidence += f", allowing for {tests} comparisons" if tests > 1 else ""
    if not winners.empty:
        others = winners["model"].nunique() - 1
        also = {0: "", 1: " So does one other model."}.get(others, f" So do {others} other models.")
        return f"{best['model']} beats the random walk, with {margin} ({evidence}).{also}"
    name = best["model"]
    if models["model"].nunique() == 1:
        opening = f"The forecasts of {name} do not beat the random walk."
        unproven = f"The forecasts of {name} are not shown to beat the random walk."
        subject = "At best the model" if len(models) > 1 else "The model"
    else:
        opening, subject = "No model beats the random walk.", f"Benchmarks aside, the best, {name},"
        unproven = "No model is shown to beat the random walk."
    if not best["relative_rmse"] < 1:
        return f"{opening} {subject} has {margin}."
    if pd.isna(p_value):
        doubt = f"{count(best['origins'], 'forecast date')} cannot tell that from chance"
    else:
        doubt = "that could be chance" + (f" ({evidence})" if p_value < 0.5 else "")
    return f"{unproven} {subject} has {margin}, but {doubt}."


def margin_of(relative_rmse: float) -> str:
    if pd.isna(relative_rmse):
        return "errors where the random walk has none"
    if relative_rmse >= 2:
        return f"an RMSE {relative_rmse:.3g} times as large"
    if relative_rmse == 1:
        return "the same RMSE"
    gap = abs(relative_rmse - 1)
    size = "under 0.01%" if gap < 1e-4 else f"{gap:.2%}" if gap < 0.01 else f"{gap:.1%}"
    return f"an RMSE {size} {'lower' if relative_rmse < 1 else 'higher'}"
