"""The parts of a report that set the futures models side by side."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from curvework_records.ranking import ranked_fits
from curvework_records.run import Run, table_of
from reports.blocks import Block, OfResults, Table
from reports.display import cell, fixed
from reports.studies.futures import figures
from reports.studies.futures.rankings_figure import rankings_chart

_SIDE_BY_SIDE = 6


@OfResults
def other_models(run: Run) -> Iterator[Block]:
    """The best few fits side by side, and the effects and the swing if the leader has none."""
    fits = {model: run.latest[model] for model in ranked_fits(run)}
    if len(fits) < 2:
        return
    leader = next(iter(fits))
    decomposed = [model for model, fit in fits.items() if "decomposition" in fit.tables]
    swinging = [model for model in decomposed if "swing_frequency" in fits[model].params]
    for model in (swinging or decomposed)[:1]:
        if model != leader:
            lacking = ("swing",) if leader in decomposed else ("effects", "swing")
            charts = [chart for chart in figures.charts(fits[model]) if chart.name in lacking]
            yield from (replace(chart, title=f"{chart.title}: {model}") for chart in charts)
    yield figures.models_chart(dict(list(fits.items())[:_SIDE_BY_SIDE]))


@OfResults
def rankings(run: Run) -> Iterator[Block]:
    table = table_of(run, "rankings")
    if table is None:
        return
    yield rankings_chart(table)
    yield from _ranks(table, "rank", "Rank by RMSE", "The first three of each period are shaded.")
    caption = (
        "BIC charges for parameters, but treats the errors as independent, which favours large "
        "models. It ranks only within a family, whose models describe the same data."
    )
    yield from _ranks(table, "bic_rank", "Rank by BIC", caption)
    gains = table_of(run, "improvements")
    for place, (period, rows) in enumerate(table.groupby("period", sort=False)):
        yield Table(f"Measures of fit, {period}", _measures(rows), folded=place > 0)
        if place == 0 and gains is not None and (gains["period"] == period).any():
            title = f"Fall in the sum of squares from each nested model (%), {period}"
            yield Table(title, _improvements(gains[gains["period"] == period]))


def _ranks(table: pd.DataFrame, column: str, title: str, caption: str) -> Iterator[Table]:
    ranks = table.pivot(index="model", columns="period", values=column)
    ranks = ranks.reindex(index=table["model"].unique(), columns=table["period"].unique())
    ranks.columns = ranks.columns.str.replace(" to ", "\nto ")
    cells = ranks.map(cell).rename_axis("Model").reset_index()
    shades = np.minimum(ranks - 4, 0).reset_index(drop=True)
    return Table(title, cells, caption, shades=shades).wrapped()


def _measures(rows: pd.DataFrame) -> pd.DataFrame:
    shown = {
        "Rank": rows["rank"].map(cell),
        "Model": rows["model"],
        "Quotes": rows["quotes"].map(cell),
        "Parameters": rows["parameters"].map(cell),
        "SSE of logs": fixed(rows["sse"], 4),
        "RMSE (%)": fixed(100 * rows["rmse"], 3),
        "MAE (%)": fixed(100 * rows["mae"], 3),
        "AIC": fixed(rows["aic"], 0),
        "BIC": fixed(rows["bic"], 0),
    }
    return pd.DataFrame(shown)


def _improvements(gains: pd.DataFrame) -> pd.DataFrame:
    overall = gains[gains["instrument"] == "all"]
    wide = overall.pivot(index="model", columns="nested_model", values="improvement_percent")
    return wide.apply(fixed, decimals=1).rename_axis("Model").reset_index()
