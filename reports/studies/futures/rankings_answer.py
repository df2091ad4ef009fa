"""The answer of the rankings by period: which futures model fits best, and how steadily."""

import pandas as pd

from curvework_records.run import Run, table_of
from reports.answers import Answer
from reports.display import count


def rankings_answer(run: Run, previous: Run | None) -> Answer:
    rankings = table_of(run, "rankings")
    if rankings is None:
        return [], {}
    rows = []
    for period, models in rankings.groupby("period", sort=False):
        best = models.nsmallest(1, "rank").iloc[0]
        # BIC compares only models of the same data, and says nothing of one that has no rival.
        contested = models.duplicated(["family", "quotes"], keep=False)
        by_bic = models.loc[contested & (models["bic_rank"] == 1), "model"]
        rows.append((period, best["model"], f"{100 * best['rmse']:.3f}", ", ".join(by_bic)))
    table = pd.DataFrame(rows, columns=["Period", "Lowest RMSE", "RMSE (%)", "Lowest BIC"])
    (period, model, rmse, _), others = rows[0], table[1:]
    where = "the whole sample" if period == "whole sample" else period
    sentences = [f"{model} fits {where} best, with an RMSE of {rmse}% of the price."]
    if len(others):
        wins = (others["Lowest RMSE"] == model).sum()
        sentences.append(f"It is also first in {wins} of {count(len(others), 'other period')}.")
    sentences.append(
        "These are fits in sample, where a larger model cannot lose to one that it nests: "
        "curvework run futures shows which model forecasts best."
    )
    return sentences, {"The best model in each period": table}
