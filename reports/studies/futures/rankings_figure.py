"""The futures models' fit, period by period."""

from itertools import cycle

import pandas as pd

from reports.style import LINES, Chart, literal, new_figure


def rankings_chart(rankings: pd.DataFrame) -> Chart:
    """By calendar year; for a sample within one year, by whatever periods there are."""
    from matplotlib.ticker import LogLocator, NullFormatter

    years = rankings[rankings["period"].str.fullmatch(r"\d{4}")]
    rows = years if years["period"].nunique() > 1 else rankings
    periods = rows["period"].unique()
    rmse = 100 * rows.pivot(index="period", columns="model", values="rmse").reindex(periods)
    figure, (axis,) = new_figure(height=4)
    in_order = [model for model in rankings["model"].unique() if model in rmse]
    for model, look, marker in zip(in_order, cycle(LINES), cycle("osD^v")):
        axis.plot(periods, rmse[model], marker=marker, markersize=4, label=literal(model), **look)
    if rmse.max(axis=None) > 10 * rmse.min(axis=None) > 0:
        axis.set_yscale("log")
        axis.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.yaxis.set_major_formatter("{x:g}")
        axis.yaxis.set_minor_formatter(NullFormatter())
    axis.set_xticks(range(0, len(periods), len(periods) // 15 + 1))
    axis.set_ylabel("RMSE of log prices (%)")
    axis.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
    return Chart(
        "rankings",
        "Fit by period",
        "Each model is fitted to each period on its own. Lower is better; the legend is in the "
        "order of the whole sample's ranking.",
        figure,
    )
