"""The answer of a run, and of one fit, as plain data and text. No matplotlib until a chart."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING

import pandas as pd

from estimators.evaluation.cases import natural_order
from estimators.fit import AnyFit
from reports.display import SIMULATED, as_text, cell, count, table_of, units_of
from reports.leaders import leading_forecast
from reports.premium import premium_sentences, premium_tables
from reports.run import Run
from reports.tables import forecast_table, parameter_table, percent, short_ranking
from reports.verdict import verdict

if TYPE_CHECKING:
    from reports.style import Chart

# Intervals that miss this many times as often as they claim are worth a sentence.
_TOO_MANY_MISSES = 2.0


@dataclass(frozen=True, eq=False)
class Headline:
    """Sentences, then small tables by title. Every cell is text, and headings carry the units."""

    sentences: tuple[str, ...] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)


def headline(run: Run, previous: Run | None) -> Headline:
    """The latest premium or forecast, its change since `previous`, and the ranking."""
    study = run.record.study
    if study == "acm":
        sentences, tables = premium_sentences(run, previous), premium_tables(run, previous)
    else:
        sentences, tables = _forecast_answer(run, previous)
    ranking = table_of(run, "ranking")
    if "ranking" in run.tables:
        sentences.append(verdict(run.tables["ranking"], units_of(run)))
    if ranking is not None:
        places = 5 if ranking["horizon"].nunique() == 1 else 3
        tables["Backtest ranking"] = short_ranking(ranking, units_of(run), places)
    if run.record.failures:
        failures = count(len(run.record.failures), "failure")
        sentences.insert(0, f"This run is incomplete: it had {failures}.")
    return Headline(tuple(sentences), tables)


def _forecast_answer(run: Run, previous: Run | None) -> tuple[list[str], dict[str, pd.DataFrame]]:
    model, units, level = leading_forecast(run), units_of(run), run.record.level
    if model is None:
        return [], {}
    latest, earlier = run.tables["latest_forecast"], table_of(previous, "latest_forecast")
    rows = latest[latest["model"] == model]
    nearest = rows[rows["horizon"] == rows["horizon"].min()]
    nearest = nearest.sort_values("instrument", key=natural_order)
    tenors = nearest[nearest["instrument"] == "10Y"]
    row = nearest.iloc[0] if units.prices else (nearest if tenors.empty else tenors).iloc[-1]
    what = f"contract {row['contract']}" if units.prices else f"the {row['instrument']} yield"
    value, lower, upper = (units.value_text(row[name]) for name in ("forecast", "lower", "upper"))
    sentences = [
        f"{model} forecasts {what} at {value} on {cell(row['target'])} "
        f"({percent(level)} interval: {lower} to {upper})."
    ]
    if earlier is not None:
        series = "contract" if units.prices else "instrument"
        same = (earlier["horizon"] == row["horizon"]) & (earlier[series] == row[series])
        sentences += [
            f"In the previous run it forecast {units.value_text(then.forecast)} "
            f"for {cell(then.target)}."
            for then in earlier[same & (earlier["model"] == model)].itertuples()
        ]
        if (leader := previous and leading_forecast(previous)) not in (model, None):
            sentences.append(f"The previous run's leading model was {leader}.")
    sentences += _doubts(run, model)
    table = forecast_table(latest, earlier, model, units, level)
    return sentences, {f"Forecasts of {model} from {cell(row['origin'])}": table}


def _doubts(run: Run, model: str) -> list[str]:
    """A warning where the intervals just quoted have been much too narrow."""
    ranking, level = table_of(run, "ranking"), run.record.level
    if ranking is None:
        return []
    own = ranking[(ranking["model"] == model) & ranking["dm_p_value"].notna()]
    narrow = own[1 - own["coverage"] > _TOO_MANY_MISSES * (1 - level)]
    return [
        f"Its {percent(level)} intervals {units_of(run).horizon(row.horizon)} ahead held only "
        f"{row.coverage:.0%} of outcomes in the backtest."
        for row in narrow.nsmallest(1, "coverage").itertuples()
    ]


def fit_summary(fit: AnyFit) -> str:
    """The sample, the parameters with their standard errors, and the metrics."""
    title = f"{fit.spec.label}, {fit.start} to {fit.end}, {count(fit.observations, 'observation')}"
    metrics = pd.DataFrame({"Metric": list(fit.metrics), "Value": map(cell, fit.metrics.values())})
    parts = [title, as_text(parameter_table(fit.parameter_table())), as_text(metrics)]
    if fit.simulated:
        parts[0] += f"\n{SIMULATED}"
    return "\n\n".join(parts)


def fit_charts(fit: AnyFit) -> "list[Chart]":
    """The charts of an analysed fit, the main one first."""
    from reports.style import mark_simulated

    charts: list[Chart] = import_module(f"reports.figures.{fit.spec.study}").charts(fit)
    if fit.simulated:
        for chart in charts:
            mark_simulated(chart.figure)
    return charts
