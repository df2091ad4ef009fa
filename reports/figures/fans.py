"""The latest forecasts as fans, after the quotes and the intervals that led up to them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from estimators.evaluation.cases import RANDOM_WALK, natural_order, series_column
from estimators.evaluation.intervals import MODEL, reach
from reports.display import Units, spread
from reports.style import BLACK, BLUE, GREY, Chart, date_axis, literal, new_figure
from reports.tables import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def fan_chart(forecasts: pd.DataFrame, quoted: pd.DataFrame, units: Units, level: float) -> Chart:
    """Of the `quoted` forecasts: the shortest, a middle and the longest maturity or contract."""
    series = series_column(forecasts)
    chosen = quoted[["model", "horizon"]].drop_duplicates()
    own, walk = forecasts.merge(chosen), forecasts[forecasts["model"] == RANDOM_WALK]
    latest = own[own["origin"] == own["origin"].max()]
    names = spread(latest.sort_values("instrument", key=natural_order)[series].unique(), 3)
    steps = max(20, 3 * latest["horizon"].max())
    since = own["origin"].drop_duplicates().nlargest(steps).min()
    shortest = own["horizon"].min()
    figure, axes = new_figure(1, len(names))
    for axis, name in zip(axes, names, strict=True):
        quotes = walk[(walk[series] == name) & (walk["origin"] >= since)]
        quotes = quotes.groupby("origin")["forecast"].first() * units.value_scale
        past = own[(own[series] == name) & (own["horizon"] == shortest) & (own["target"] >= since)]
        past = past[past["actual"].notna()]
        ends = (past[end] * units.value_scale for end in ("lower", "upper"))
        label = f"Earlier {percent(level)} intervals, {units.horizon(shortest)} ahead"
        axis.vlines(past["target"], *ends, color=GREY, alpha=0.5, linewidth=2, label=label)
        axis.plot(quotes.index, quotes, ".-", color=BLACK, linewidth=1, markersize=3, label="Quote")
        draw_fan(axis, latest[latest[series] == name].sort_values("horizon"), quotes, units, level)
        axis.set_title(literal(name), loc="left", size=10)
        if axis is not axes[0]:
            axis.sharex(axes[0])
        date_axis(axis, ticks=4)
    axes[0].set_ylabel("Price" if units.prices else "Yield (%)")
    handles, labels = axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=5, frameon=False, fontsize=9)
    return Chart(
        "fans",
        f"The forecasts of {' and '.join(chosen['model'].unique())}",
        "Blue dots are the forecasts with the best record at each horizon; the fan joins their "
        "intervals by straight lines. The backtest shows how often such intervals held.",
        figure,
    )


def draw_fan(
    axis: Axes,
    rows: pd.DataFrame,
    quotes: pd.Series,
    units: Units,
    level: float,
    dots: int | None = None,
) -> None:
    """dots: how many of the last rows are marked as forecasts. Default: all."""
    last = quotes[quotes.index == rows["origin"].iloc[0]]
    dates = [*last.index, *rows["target"]]
    centre, lower, upper = (
        np.r_[last, rows[name] * units.value_scale] for name in ("forecast", "lower", "upper")
    )
    kind = rows["intervals"].iloc[0] if "intervals" in rows else MODEL
    for probability, colour in {level: "#C3DFF0", 0.5: "#7DBDE3"}.items():
        share = reach(probability, kind) / reach(level, kind)
        band = [
            centre * (end / centre) ** share if units.prices else centre + share * (end - centre)
            for end in (lower, upper)
        ]
        axis.fill_between(dates, band[0], band[1], color=colour, label=percent(probability))
    marked = slice(-(dots or len(rows)), None)
    axis.plot(dates, centre, "o-", color=BLUE, markersize=4, markevery=marked, label="Forecast")
