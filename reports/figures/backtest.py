"""The errors of a backtest through time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pandas as pd

from curvework_records.ranking import ANCHORED
from estimators.evaluation.cases import BENCHMARKS, RANDOM_WALK
from reports.display import Units, spread
from reports.style import BLACK, LINES, Chart, date_axis, literal, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MODELS = 4
_HORIZONS = 3
# A model with this many times the leader's RMSE would flatten all the other lines.
_FAR_BEHIND = 1.3


def cumulative_loss_chart(by_origin: pd.DataFrame, ranking: pd.DataFrame, units: Units) -> Chart:
    figure, panels = _panels(ranking, units)
    for axis, horizon, looks in panels:
        axis.axhline(0, color=BLACK, linewidth=1, label=RANDOM_WALK)
        for model, rows in _rows(by_origin, horizon, looks):
            excess = (rows["mse"] - rows["random_walk_mse"]).cumsum() * units.error_scale**2
            marker = "o" if len(rows) < 15 else ""
            axis.plot(rows["origin"], excess, marker=marker, markersize=3, **looks[model])
        axis.set_ylabel(f"Excess squared error ({units.error}²)")
        if axis is not panels[0][0]:
            axis.sharex(panels[0][0])
        date_axis(axis)
        _legend(axis)
    return Chart(
        "cumulative_loss",
        "Cumulative loss against the random walk",
        "The running sum of the leading models' mean squared error less the random walk's. A "
        "falling line is a model that is winning; a single drop is one good episode.",
        figure,
    )


def quarterly_errors_chart(by_period: pd.DataFrame, ranking: pd.DataFrame, units: Units) -> Chart:
    figure, panels = _panels(ranking, units)
    names = by_period["period"]
    quarters = pd.period_range(names.min(), names.max(), freq="Q").astype(str)
    places = range(len(quarters))
    for axis, horizon, looks in panels:
        for model, rows in _rows(by_period, horizon, {RANDOM_WALK: {}, **looks}):
            rmse = rows.set_index("period")["rmse"].reindex(quarters) * units.error_scale
            if model == RANDOM_WALK:
                axis.bar(places, rmse, color="#D0D0D0", label=RANDOM_WALK)
            else:
                axis.plot(places, rmse, marker="o", markersize=3, **looks[model])
        step = (
            1 if len(quarters) <= 9 else 2 if len(quarters) <= 18 else 4 * (len(quarters) // 36 + 1)
        )
        axis.set_xticks(places[::step], quarters[::step])
        axis.set_xlim(-0.7, len(quarters) - 0.3)
        axis.set_ylabel(f"RMSE ({units.error})")
        axis.grid(axis="x", visible=False)
        _legend(axis)
    return Chart(
        "errors_by_quarter",
        "Errors by quarter",
        "The RMSE of the forecasts for each quarter: bars for the random walk, lines for the "
        "leading models. A line below the top of a bar is a quarter that the model won.",
        figure,
    )


Looks = dict[str, dict[str, Any]]


def _panels(ranking: pd.DataFrame, units: Units) -> tuple[Figure, list[tuple[Axes, int, Looks]]]:
    """A panel per horizon, and how to draw its leading models. A model keeps its look in all."""
    horizons = spread(sorted(ranking["horizon"].unique()), _HORIZONS)
    others = ranking[(ranking["model"] != RANDOM_WALK) & ranking["horizon"].isin(horizons)]
    leaders = pd.concat([_varied(rows) for _, rows in others.groupby("horizon")])
    look = dict(zip(leaders["model"].unique(), LINES, strict=False))
    figure, axes = new_figure(len(horizons), height=0.5 + 2.4 * len(horizons))
    panels = []
    for axis, horizon in zip(axes, horizons, strict=True):
        axis.set_title(f"{units.horizon(horizon)} ahead", loc="left", size=10)
        models = leaders.loc[leaders["horizon"] == horizon, "model"]
        panels.append((axis, horizon, {m: {**look[m], "label": literal(m)} for m in models}))
    return figure, panels


def _varied(ranked: pd.DataFrame) -> pd.DataFrame:
    """The best plain, anchored and combined forecast, then the next best: near twins look alike."""
    close = ranked[~(ranked["relative_rmse"] > _FAR_BEHIND * ranked["relative_rmse"].iloc[0])]
    kinds = [close["model"].str.endswith(ANCHORED), close["model"].isin(BENCHMARKS)]
    repeated = close.groupby(kinds).cumcount() > 0
    return close.loc[repeated.sort_values(kind="stable").index[:_MODELS]].sort_index()


def _rows(table: pd.DataFrame, horizon: int, models: Looks) -> Iterator[tuple[str, pd.DataFrame]]:
    at_horizon = table[table["horizon"] == horizon]
    return ((model, at_horizon[at_horizon["model"] == model]) for model in models)


def _legend(axis: Axes) -> None:
    axis.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
