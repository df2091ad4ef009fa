"""The answer of a run, and of one fit, as plain data and text. No matplotlib until a chart."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING

import pandas as pd

from estimators.evaluation.scores import verdict
from estimators.fit import AnyFit
from reports.display import as_text, table_of
from reports.run import Run

if TYPE_CHECKING:
    from reports.style import Chart


@dataclass(frozen=True, eq=False)
class Headline:
    """Sentences, then small tables by title. Every cell is text, and headings carry the units."""

    sentences: tuple[str, ...] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)


def headline(run: Run, previous: Run | None) -> Headline:
    ranking = table_of(run, "ranking")
    if ranking is None:
        return Headline()
    top = ranking.loc[ranking["rank"] <= 5, ["horizon", "rank", "model", "rmse", "relative_rmse"]]
    return Headline((verdict(ranking),), {"Ranking": top})


def fit_summary(fit: AnyFit) -> str:
    return f"{fit.spec.label}, {fit.start} to {fit.end}\n\n{as_text(fit.parameter_table())}"


def fit_charts(fit: AnyFit) -> "list[Chart]":
    charts: list[Chart] = import_module(f"reports.figures.{fit.spec.study}").charts(fit)
    return charts
