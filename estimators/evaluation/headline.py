"""Whose forecast to quote: at each horizon, the forecaster with the best record."""

from collections.abc import Collection

import pandas as pd

from estimators.evaluation.cases import RANDOM_WALK


def best_on_record(
    latest: pd.DataFrame, ranking: pd.DataFrame | None, implausible: Collection[str] = ()
) -> pd.DataFrame:
    """The rows of `latest` to quote. Until another has done better, they are the random walk's."""
    usable, parts = latest[~latest["model"].isin(implausible)], []
    for horizon, rows in usable.groupby("horizon"):
        ranked = [] if ranking is None else _in_order(ranking, horizon)
        present = list(rows["model"].unique())
        best = next(name for name in (*ranked, RANDOM_WALK, *present) if name in present)
        parts.append(rows[rows["model"] == best])
    return pd.concat(parts or [usable], ignore_index=True)


def _in_order(ranking: pd.DataFrame, horizon: object) -> list[str]:
    ranked = ranking[(ranking["horizon"] == horizon) & ranking["rank"].notna()]
    ranked = ranked.assign(other=ranked["model"] != RANDOM_WALK)
    return list(ranked.sort_values(["rank", "other"])["model"])
