"""What the figures of the term premium share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from reports.style import BLUE, GREY, date_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Tables = Mapping[str, pd.DataFrame]


def years(months: int) -> str:
    return f"{months / 12:g}-year"


def longest(table: pd.DataFrame) -> tuple[int, pd.DataFrame]:
    months = int(table["maturity_months"].max())
    return months, table[table["maturity_months"] == months]


def monthly(frame: pd.DataFrame) -> pd.DataFrame:
    """With a row for every month, so that a line breaks where one is missing."""
    return frame.reindex(pd.date_range(frame.index.min(), frame.index.max(), freq="ME"))


def where(table: pd.DataFrame, column: str, value: object, index: str = "date") -> pd.DataFrame:
    return monthly(table[table[column] == value].set_index(index).select_dtypes("number"))


def label(axis: Axes, title: str, unit: str) -> None:
    axis.set_title(title, loc="left", fontsize=10)
    axis.set_ylabel(unit, fontsize=9)


def dated(axis: Axes, title: str, unit: str, ticks: int = 9) -> None:
    label(axis, title, unit)
    date_axis(axis, ticks)
    axis.margins(x=0.01)
    if (limits := axis.get_ylim())[0] < 0 < limits[1]:
        axis.axhline(0, color=GREY, linewidth=0.7, zorder=1)


def legend(figure: Figure, axis: Axes) -> None:
    handles, labels = axis.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=6, frameon=False, fontsize=9)


def band(axis: Axes, x: pd.Index, rows: pd.DataFrame, scale: float) -> None:
    if "lower" in rows:
        ends = scale * rows["lower"], scale * rows["upper"]
        axis.fill_between(x, *ends, color=BLUE, alpha=0.18, linewidth=0, label="Band")
