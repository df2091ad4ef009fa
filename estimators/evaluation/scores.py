"""Scores of a `forecasts` table, each beside the random walk's on the same cases."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from estimators.evaluation.cases import RANDOM_WALK, natural_order
from estimators.evaluation.confidence_set import CONFIDENCE_SET_LEVEL, confidence_set
from estimators.evaluation.losses import case_losses, on_same_cases
from estimators.evaluation.significance import clark_west, diebold_mariano, holm

_TESTS = ["dm_statistic", "dm_p_value", "beats_p_value", "clark_west_p_value"]


def evaluate(
    forecasts: pd.DataFrame,
    *,
    lognormal: bool,
    level: float,
    seed: int,
    implausible: Collection[str] = (),
) -> dict[str, pd.DataFrame]:
    """The ranking, and the errors by instrument, by the target's quarter, by both and by origin.

    implausible: the forecasters that rank after all the others, whatever their record.
    """
    losses = case_losses(forecasts, lognormal=lognormal, level=level)
    # Each selection is as large as the losses, so only one is held at a time.
    same = on_same_cases(losses)
    by_origin = _by_origin(same)
    ranking = _ranking(losses, same, by_origin, seed, implausible)
    by_instrument = summarise(same, "instrument")
    del same
    same = on_same_cases(losses, "period")
    return {
        "ranking": ranking,
        "errors_by_instrument": by_instrument,
        "errors_by_period": summarise(same, "period"),
        "errors_by_period_and_instrument": summarise(same, "period", "instrument"),
        "errors_by_origin": by_origin.drop(columns="squared_gap"),
    }


def rank(
    forecasts: pd.DataFrame,
    *,
    lognormal: bool,
    level: float,
    seed: int,
    implausible: Collection[str],
) -> pd.DataFrame:
    """The ranking of `evaluate` alone."""
    losses = case_losses(forecasts, lognormal=lognormal, level=level)
    overall = on_same_cases(losses)
    return _ranking(losses, overall, _by_origin(overall), seed, implausible)


def _by_origin(losses: pd.DataFrame) -> pd.DataFrame:
    """Instruments move together, so an origin, not a forecast, is one observation of a test."""
    by_origin = losses.groupby(["model", "horizon", "origin"], as_index=False).agg(
        forecasts=("squared", "size"),
        mse=("squared", "mean"),
        random_walk_mse=("walk_squared", "mean"),
        squared_gap=("squared_gap", "mean"),
    )
    return by_origin.astype({"model": str})


def summarise(losses: pd.DataFrame, *by: str) -> pd.DataFrame:
    """Mean scores of `case_losses` by model, horizon and any further columns."""
    groups = losses.groupby(["model", "horizon", *by])
    mean = groups.mean(numeric_only=True)

    def relative(loss: str) -> pd.Series:
        walk = mean[f"walk_{loss}"]
        return (mean[loss] / walk.where(walk > 0)).mask(mean["squared_gap"] == 0, 1.0)

    scores = {
        "forecasts": groups.size(),
        "rmse": np.sqrt(mean["squared"]),
        "mae": mean["absolute"],
        "bias": mean["error"],
        "relative_rmse": np.sqrt(relative("squared")),
        "relative_mae": relative("absolute"),
        "coverage": mean["covered"],
        "crps": mean["crps"],
    }
    if "log_error" in mean:
        scores["log_rmse"] = np.sqrt(mean["log_squared"])
        scores["log_mae"] = mean["log_absolute"]
        scores["log_bias"] = mean["log_error"]
    table = pd.DataFrame(scores).reset_index().astype(dict.fromkeys(["model", *by], str))
    return table.sort_values(["model", "horizon", *by], key=natural_order, ignore_index=True)


def _ranking(
    losses: pd.DataFrame,
    overall: pd.DataFrame,
    by_origin: pd.DataFrame,
    seed: int,
    implausible: Collection[str],
) -> pd.DataFrame:
    keys = ["model", "horizon"]
    # Every one of these groupings is sorted by model and then by horizon.
    ranking, origins = summarise(overall), by_origin.groupby(keys)
    comparable = overall.groupby(keys)["comparable"].all().to_numpy()
    made = pd.Series(losses.groupby(keys).size().to_numpy())
    doubted = ranking["model"].isin(implausible)
    place = ranking["relative_rmse"].round(9).fillna(np.inf).rank(method="min")
    place = (place + len(place) * doubted).where(comparable)
    ranking.insert(2, "rank", place.groupby(ranking["horizon"]).rank(method="min").astype("Int64"))
    ranking.insert(3, "origins", origins.size().to_numpy())
    ranking.insert(5, "missed", made.groupby(ranking["horizon"]).transform("max") - made)

    tests = [_tests(model, horizon, own) for (model, horizon), own in origins]
    ranking[_TESTS] = np.reshape(tests, (len(ranking), len(_TESTS)))
    ranking["beats_p_value"] = holm(ranking["beats_p_value"].to_numpy())

    ranking["mcs_p_value"] = np.nan
    for horizon, rows in ranking[comparable].groupby("horizon"):
        own = by_origin[by_origin["horizon"] == horizon]
        mse = own.pivot(index="origin", columns="model", values="mse")[rows["model"]].dropna()
        ranking.loc[rows.index, "mcs_p_value"] = confidence_set(mse.to_numpy(), horizon, seed)
    inside = ranking["mcs_p_value"] >= round(1 - CONFIDENCE_SET_LEVEL, 9)
    ranking["in_confidence_set"] = inside.astype("boolean").mask(ranking["mcs_p_value"].isna())
    ranking["implausible"] = doubted
    # Of models that tie with the random walk, none should stand above it.
    ordered = ranking.assign(other=ranking["model"] != RANDOM_WALK)
    ordered = ordered.sort_values(["horizon", "rank", "other", "relative_rmse", "model"])
    return ordered.drop(columns="other").reset_index(drop=True)


def _tests(model: str, horizon: int, by_origin: pd.DataFrame) -> list[float]:
    if model == RANDOM_WALK:
        return [np.nan] * len(_TESTS)
    difference = (by_origin["mse"] - by_origin["random_walk_mse"]).to_numpy()
    adjusted = clark_west(difference, by_origin["squared_gap"].to_numpy(), horizon)
    return [*diebold_mariano(difference, horizon), adjusted.p_better]
