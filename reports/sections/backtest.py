"""How the forecasts did."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from curvework_records.run import Run, table_of
from estimators.evaluation.cases import RANDOM_WALK, natural_order
from estimators.evaluation.confidence_set import CONFIDENCE_SET_LEVEL
from estimators.evaluation.losses import case_losses, on_same_cases
from estimators.evaluation.scores import summarise
from estimators.evaluation.significance import SIGNIFICANCE, origins_needed
from reports.blocks import Block, Note, OfResults, Table
from reports.display import Units, cell, count, fixed, units_of
from reports.figures.backtest import cumulative_loss_chart, quarterly_errors_chart
from reports.tables import percent, scores_table

_SHOWN_MODELS = 12
_MOST_QUARTERS = 12
_SHADE_STEPS = np.log([1.005, 1.03, 1.15])
_SHADES = (
    "The random walk's row is its RMSE; every other cell is a multiple of that. "
    "Blue is better than the random walk and orange worse, in steps at 0.5%, 3% and 15%."
)


@OfResults
def ranking(run: Run) -> Iterator[Block]:
    table, units = table_of(run, "ranking"), units_of(run)
    if table is None:
        return
    origins = run.tables["errors_by_origin"]["origin"]
    yield Note(
        f"Forecasts were made from {cell(origins.min())} to {cell(origins.max())}, each with the "
        "quotes and the estimates known at the time. The random walk forecasts no change."
        + _names_explained(table["model"])
    )
    for horizon, rows in table.groupby("horizon"):
        walk = rows[rows["model"] == RANDOM_WALK].iloc[0]
        remarks = [
            f"Models are compared on the same {count(walk['forecasts'], 'forecast')}, "
            f"made on {count(walk['origins'], 'date')}."
        ]
        if walk["origins"] < 2 * (needed := origins_needed(horizon)):
            remarks.append(f"The tests need {needed} dates, and the confidence set {2 * needed}.")
        if rows.loc[rows["rank"].notna(), "missed"].any():
            remarks.append("A case that one model did not forecast is left out for all.")
        if rows["rank"].isna().any():
            remarks.append("A model without a rank missed too many; it is scored on its own.")
        title = f"Accuracy {units.horizon(horizon)} ahead"
        yield Table(title, scores_table(rows, units), " ".join(remarks))
    yield Note(
        "Relative RMSE is the model's over the random walk's: below 1 is better. Bias is forecast "
        "less outcome. CRPS scores the whole forecast distribution: lower is better. Coverage is "
        f"the share of outcomes inside the {percent(run.record.level)} interval. DM is the "
        "two-sided Diebold–Mariano test of equal accuracy. Beats is its one-sided form, allowing "
        f"for the number of comparisons: under {SIGNIFICANCE} the model beats the random walk. "
        "CW is Clark and West's test of whether the model holds information that the random walk "
        f"lacks. In set means in the {percent(CONFIDENCE_SET_LEVEL)} model confidence set: not "
        "shown to be worse than the best. Of these, only Beats decides the verdict above.",
        small=True,
    )


def _names_explained(models: pd.Series) -> str:
    meanings = {
        r"-[\d.]+y(?:-anchored)?$": " An ending such as -2y is the estimation window in years.",
        "-anchored$": " An anchored forecast carries the model's last pricing error forward.",
        "^equal-weight$": " equal-weight averages all the models' forecasts; past-performance "
        "weighs them by their accuracy up to each date.",
        "^diebold-li$": " diebold-li forecasts the curve's level, slope and curvature, each from "
        "its own past.",
        "^cost-of-carry$": " cost-of-carry lets a future roll down to the spot at today's carry.",
        "^momentum$": " momentum carries on a part of the last 13 weeks' change.",
    }
    return "".join(text for pattern, text in meanings.items() if models.str.contains(pattern).any())


@OfResults
def through_time(run: Run) -> Iterator[Block]:
    table, units = table_of(run, "ranking"), units_of(run)
    if table is None:
        return
    by_period = run.tables["errors_by_period"]
    yield cumulative_loss_chart(run.tables["errors_by_origin"], table, units)
    yield quarterly_errors_chart(by_period, table, units)
    name = "quarter" if by_period["period"].nunique() <= _MOST_QUARTERS else "year"
    scores = by_period if name == "quarter" else _by_year(by_period)
    yield from _relative_tables(scores, table, "period", name, units)


@OfResults
def by_instrument(run: Run) -> Iterator[Block]:
    table, units = table_of(run, "ranking"), units_of(run)
    if table is None:
        return
    name = "contract" if units.prices else "maturity"
    yield from _relative_tables(
        run.tables["errors_by_instrument"], table, "instrument", name, units
    )
    detail = run.tables["errors_by_period_and_instrument"]
    for best in table[table["model"] != RANDOM_WALK].groupby("horizon").head(1).itertuples():
        rows = detail[(detail["model"] == best.model) & (detail["horizon"] == best.horizon)]
        rows = rows.assign(text=units.errors(rows["rmse"]))
        wide = rows.pivot(index="period", columns="instrument", values="text").fillna("")
        cells = wide.sort_index(axis=1, key=natural_order).rename_axis("Quarter").reset_index()
        title = (
            f"RMSE ({units.error}) of {best.model} by quarter and {name}, "
            f"{units.horizon(best.horizon)} ahead"
        )
        caption = "The table errors_by_period_and_instrument has this for every model."
        yield Table(title, cells, caption, folded=True)


def _by_year(by_period: pd.DataFrame) -> pd.DataFrame:
    keys = ["horizon", "period"]
    walk = by_period.loc[by_period["model"] == RANDOM_WALK, [*keys, "rmse"]]
    rows = by_period.merge(walk.rename(columns={"rmse": "walk"}), on=keys)
    sums = rows.assign(
        period=rows["period"].str[:4],
        own=rows["forecasts"] * rows["rmse"] ** 2,
        walk=rows["forecasts"] * (rows["rmse"] / rows["relative_rmse"]).fillna(rows["walk"]) ** 2,
    )
    years = sums.groupby(["model", *keys], as_index=False)[["forecasts", "own", "walk"]].sum()
    return years.assign(
        rmse=np.sqrt(years["own"] / years["forecasts"]),
        relative_rmse=np.sqrt(years["own"] / years["walk"].where(years["walk"] > 0)),
    )


def _relative_tables(
    scores: pd.DataFrame, ranked: pd.DataFrame, column: str, name: str, units: Units
) -> Iterator[Table]:
    for horizon, rows in scores.groupby("horizon"):
        order = ranked.loc[ranked["horizon"] == horizon, "model"]
        others = list(order[order != RANDOM_WALK])
        title = f"RMSE by {name}, {units.horizon(horizon)} ahead"
        caption = _SHADES if horizon == scores["horizon"].min() else ""
        best = _shaded(rows, column, others[:_SHOWN_MODELS], units)
        rest = others[_SHOWN_MODELS:]
        which = f": the best {_SHOWN_MODELS} models" if rest else ""
        yield from replace(best, title=title + which, caption=caption).wrapped()
        if rest:
            title += f": the other {count(len(rest), 'model')}"
            yield replace(_shaded(rows, column, rest, units), title=title, folded=True)


def _shaded(rows: pd.DataFrame, column: str, models: list[str], units: Units) -> Table:
    is_walk = rows["model"] == RANDOM_WALK
    gap = np.log(rows["relative_rmse"].clip(lower=1e-9).fillna(1))
    rows = rows.assign(
        text=fixed(rows["relative_rmse"], 3).mask(is_walk, units.errors(rows["rmse"])),
        shade=np.sign(gap) * np.searchsorted(_SHADE_STEPS, gap.abs()),
    )
    text, shades = (
        rows.pivot(index="model", columns=column, values=values)
        .reindex([RANDOM_WALK, *models])
        .sort_index(axis=1, key=natural_order)
        for values in ("text", "shade")
    )
    text = text.fillna("").rename(index={RANDOM_WALK: f"{RANDOM_WALK} ({units.error})"})
    return Table("", text.rename_axis("Model").reset_index(), shades=shades.reset_index())


@OfResults
def track_record(run: Run) -> Iterator[Block]:
    published, units = table_of(run, "published_scores"), units_of(run)
    if published is None:
        return
    losses = case_losses(published, lognormal=units.prices, level=run.record.level)
    if losses.empty:
        return
    scores = summarise(on_same_cases(losses))
    scores = scores.sort_values(["horizon", "relative_rmse"], kind="stable")
    leading = scores.groupby("horizon").cumcount() < _SHOWN_MODELS
    yield Table(
        "The record of forecasts as published",
        scores_table(scores[leading | (scores["model"] == RANDOM_WALK)], units),
        f"What earlier runs of this job forecast on {count(losses['origin'].nunique(), 'date')}, "
        "against the quotes that have come in since. Unlike the backtest, it owes nothing to "
        "later revisions of the data or of the options.",
    )


ALL = (ranking, through_time, by_instrument, track_record)
