"""Scores of a `forecasts` table, each beside the random walk's on the same cases."""

import numpy as np
import pandas as pd

from estimators.evaluation.cases import RANDOM_WALK, case_columns
from estimators.evaluation.crps import crps
from estimators.evaluation.significance import (
    CONFIDENCE_SET_LEVEL,
    SIGNIFICANCE,
    clark_west,
    confidence_set,
    diebold_mariano,
    holm,
)

# A model with fewer of the cases than this would shrink the sample of all the others.
MIN_SHARE_OF_CASES = 0.8
_TESTS = ["dm_statistic", "dm_p_value", "beats_p_value", "clark_west_p_value", "mcs_p_value"]


def evaluate(
    forecasts: pd.DataFrame, *, lognormal: bool, level: float, seed: int
) -> dict[str, pd.DataFrame]:
    """The ranking, and the errors by instrument, by quarter of the target and by both."""
    losses = case_losses(forecasts, lognormal=lognormal, level=level)
    return {
        "ranking": _ranking(losses, seed),
        "errors_by_instrument": summarise(losses, "instrument"),
        "errors_by_period": summarise(losses, "period"),
        "errors_by_period_and_instrument": summarise(losses, "period", "instrument"),
    }


def case_losses(forecasts: pd.DataFrame, *, lognormal: bool, level: float) -> pd.DataFrame:
    """One row per forecast whose outcome and random walk are known. Error = forecast − actual."""
    keys = case_columns(forecasts)
    known = forecasts.dropna(subset=["forecast", "actual"])
    walk = known.loc[known["model"] == RANDOM_WALK, [*keys, "forecast"]]
    cases = known.merge(walk.rename(columns={"forecast": "walk"}), on=keys)
    actual, lower, upper = (cases[name].to_numpy() for name in ("actual", "lower", "upper"))
    # A forecast that differs from the random walk by rounding alone must not test as different.
    same = np.isclose(cases["forecast"], cases["walk"], rtol=1e-12, atol=0)
    forecast = cases["forecast"].mask(same, cases["walk"])
    quarter, quarters = pd.factorize(cases["target"].dt.to_period("Q"))
    losses = cases[list(dict.fromkeys(["model", *keys, "instrument", "target"]))].assign(
        period=quarters.astype(str)[quarter],
        error=forecast - actual,
        absolute=(forecast - actual).abs(),
        squared=(forecast - actual) ** 2,
        walk_squared=(cases["walk"] - actual) ** 2,
        squared_gap=(forecast - cases["walk"]) ** 2,
        covered=np.where(np.isnan(upper - lower), np.nan, (lower <= actual) & (actual <= upper)),
        crps=crps(lower, upper, actual, lognormal=lognormal, level=level),
    )
    if lognormal:
        error = np.log(forecast / actual)
        return losses.assign(log_error=error, log_absolute=error.abs(), log_squared=error**2)
    return losses


def summarise(losses: pd.DataFrame, *by: str) -> pd.DataFrame:
    """Mean scores of `case_losses` by model, horizon and any further columns."""
    groups = losses.groupby(["model", "horizon", *by])
    mean = groups.mean(numeric_only=True)
    ratio = (mean["squared"] / mean["walk_squared"]).mask(mean["squared_gap"] == 0, 1.0)
    scores = {
        "forecasts": groups.size(),
        "rmse": np.sqrt(mean["squared"]),
        "mae": mean["absolute"],
        "bias": mean["error"],
        "relative_rmse": np.sqrt(ratio.replace(np.inf, np.nan)),
        "coverage": mean["covered"],
        "crps": mean["crps"],
    }
    if "log_error" in mean:
        scores["log_rmse"] = np.sqrt(mean["log_squared"])
        scores["log_mae"] = mean["log_absolute"]
        scores["log_bias"] = mean["log_error"]
    return pd.DataFrame(scores).reset_index()


def _ranking(losses: pd.DataFrame, seed: int) -> pd.DataFrame:
    ranking = summarise(losses).set_index(["model", "horizon"])
    # Instruments move together, so an origin, not a forecast, is one observation.
    columns = ["squared", "walk_squared", "squared_gap"]
    by_origin = losses.groupby(["model", "horizon", "origin"])[columns].mean()
    ranking.insert(1, "origins", by_origin.groupby(["model", "horizon"]).size())
    ranking[_TESTS] = np.nan
    for (model, horizon), own in by_origin.groupby(["model", "horizon"]):
        if model != RANDOM_WALK:
            difference = (own["squared"] - own["walk_squared"]).to_numpy()
            adjusted = clark_west(difference, own["squared_gap"].to_numpy(), horizon)
            outcomes = [*diebold_mariano(difference, horizon), adjusted.p_better]
            ranking.loc[(model, horizon), _TESTS[:-1]] = outcomes
    ranking["beats_p_value"] = holm(ranking["beats_p_value"].to_numpy())
    for horizon, cases in losses.groupby("horizon"):
        common = _common_losses(cases)
        rows = [(model, horizon) for model in common.columns]
        ranking.loc[rows, "mcs_p_value"] = confidence_set(common.to_numpy(), horizon, seed)
    inside = ranking["mcs_p_value"] >= round(1 - CONFIDENCE_SET_LEVEL, 9)
    ranking["in_confidence_set"] = inside.astype("boolean").mask(ranking["mcs_p_value"].isna())
    ranking = ranking.reset_index()
    order = ranking["relative_rmse"].round(9).groupby(ranking["horizon"])
    ranking.insert(2, "rank", order.rank(method="min", na_option="bottom").astype("int64"))
    return ranking.sort_values(["horizon", "rank", "model"], ignore_index=True)


def _common_losses(cases: pd.DataFrame) -> pd.DataFrame:
    """Mean squared error by origin and model, on the cases that all the models forecast."""
    wide = cases.pivot(index=case_columns(cases), columns="model", values="squared")
    wide = wide.loc[:, wide.notna().mean() >= MIN_SHARE_OF_CASES]
    return wide.dropna().groupby("origin").mean()


def verdict(ranking: pd.DataFrame) -> str:
    """In plain words, whether anything beats the random walk."""
    models = ranking[ranking["model"] != RANDOM_WALK].sort_values("relative_rmse", kind="stable")
    if models.empty:
        return "No forecast has a known outcome yet, so none can be compared with the random walk."
    winners = models[models["beats_p_value"] < SIGNIFICANCE]
    best = (models if winners.empty else winners).iloc[0]
    where = f" at horizon {best['horizon']}" if models["horizon"].nunique() > 1 else ""
    margin = _margin(best["relative_rmse"]) + where
    tests = int(models["beats_p_value"].notna().sum())
    allowing = f", allowing for {tests} comparisons" if tests > 1 else ""
    p_value = best["beats_p_value"]
    evidence = ("p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}") + allowing
    if not winners.empty:
        others = winners["model"].nunique() - 1
        also = {0: "", 1: " So does one other model."}.get(others, f" So do {others} other models.")
        return f"{best['model']} beats the random walk, with {margin} ({evidence}).{also}"
    if not best["relative_rmse"] < 1:
        return f"No model beats the random walk. The closest, {best['model']}, has {margin}."
    doubt = (
        f"there are too few origins ({best['origins']}) to test that"
        if np.isnan(p_value)
        else f"that could be chance ({evidence})"
    )
    return (
        f"No model is shown to beat the random walk. The best, {best['model']}, has {margin}, "
        f"but {doubt}."
    )


def _margin(relative_rmse: float) -> str:
    if np.isnan(relative_rmse):
        return "errors where the random walk has none"
    if relative_rmse >= 2:
        return f"an RMSE {relative_rmse:.1f} times as large"
    if relative_rmse == 1:
        return "the same RMSE"
    gap = abs(relative_rmse - 1)
    size = "under 0.01%" if gap < 1e-4 else f"{gap:.2%}" if gap < 0.01 else f"{gap:.1%}"
    return f"an RMSE {size} {'lower' if relative_rmse < 1 else 'higher'}"
