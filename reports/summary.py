"""The answer of a run, and of one fit, as plain data and text. No matplotlib until a chart."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from curvework_records.ranking import leading_forecast, ranked_fits
from curvework_records.run import Run, table_of
from estimators.fit import AnyFit
from reports.answers.verdict import verdict
from reports.comparison import unlike
from reports.display import IMPLAUSIBLE, SIMULATED, as_text, cell, count, units_of
from reports.standing import standing
from reports.studies import Pages, pages_of_model
from reports.tables import parameter_table, short_ranking

if TYPE_CHECKING:
    from reports.style import Chart


@dataclass(frozen=True, eq=False)
class Headline:
    """Sentences, then small tables by title. Every cell is text, and headings carry the units.

    implausible: the reasons not to use the answer. They follow a finding that says so, and what
    would have been the finding is then only a detail.
    incomplete: says that part of the run failed. verdict: says whether the random walk was beaten.
    Either is empty where there is nothing to say. warnings: those that bear on the answer, being
    about the data or the leading model; the other models' are in other_warnings.
    """

    incomplete: str
    finding: str
    implausible: tuple[str, ...]
    details: tuple[str, ...]
    verdict: str
    tables: Mapping[str, pd.DataFrame]
    warnings: tuple[str, ...]
    other_warnings: tuple[str, ...]

    @property
    def sentences(self) -> tuple[str, ...]:
        finding, failed = [self.finding, *self.implausible], [self.incomplete]
        opening = finding + failed if self.implausible else failed + finding
        return tuple(filter(None, (*opening, *self.details, self.verdict)))


def headline(pages: Pages, run: Run, previous: Run | None) -> Headline:
    """The latest premium or forecast, its change since `previous`, and the ranking."""
    sentences, tables = pages.answer(run, previous)
    if sentences and previous is not None:
        sentences += _not_like_for_like(run, previous)
    if sentences and run.record.forecasts_in == "par":
        sentences.append("All forecasts and their scores are of par yields, as quoted.")
    finding, *details = sentences or ["This run has no current result."]
    if run.record.implausible:
        finding, details = IMPLAUSIBLE, ["For diagnosis only:", *sentences] if sentences else []
        tables = {f"{title} (for diagnosis only)": table for title, table in tables.items()}
    ranking, units = table_of(run, "ranking"), units_of(run)
    if ranking is not None:
        places = 5 if ranking["horizon"].nunique() == 1 else 3
        tables["Backtest ranking"] = short_ranking(ranking, units, places, leading_forecast(run))
    failures = len(run.record.failures)
    return Headline(
        f"This run is incomplete: it had {count(failures, 'failure')}." if failures else "",
        finding,
        tuple(run.record.implausible),
        tuple(details),
        verdict(run.tables["ranking"], units) if "ranking" in run.tables else "",
        tables,
        *_split_warnings(run),
    )


def answer_table(run: Run, answer: Headline) -> pd.DataFrame:
    """What must travel with a run's exported tables: whether it stands, and what it found."""
    record, said = run.record, standing(run.record)
    texts = {
        "Run": [f"{record.id}: {record.job}, as of {record.as_of}"],
        "Data": [SIMULATED] * record.panel.simulated,
        "Publication": [said.verdict, *said.reasons] if said else ["This run is published."],
        "Answer": list(answer.sentences),
        "Warning": list(answer.warnings),
        "Units": ["Rates are decimals (0.01 is 1%, or 100 bp), unless a name ends in _bp."],
    }
    rows = [(item, text) for item, own in texts.items() for text in own]
    return pd.DataFrame(rows, columns=["item", "text"])


def _split_warnings(run: Run) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """A warning about some of the models starts with their names and a colon."""
    others = set(ranked_fits(run)[1:])
    warnings = run.record.warnings
    aside = tuple(text for text in warnings if set(text.partition(": ")[0].split(", ")) <= others)
    return tuple(text for text in warnings if text not in aside), aside


def _not_like_for_like(run: Run, previous: Run) -> list[str]:
    """Causes of a change other than new quotes."""
    causes = unlike(run.record, previous.record)
    for model in ranked_fits(run)[:1]:
        acted = run.latest[model].safeguards.keys()
        before = previous.latest[model].safeguards.keys() if model in previous.latest else acted
        causes += [f"the {name} safeguard acts only now" for name in sorted(acted - before)]
        causes += [f"the {name} safeguard acted only then" for name in sorted(before - acted)]
    return [f"The two runs are not like for like: {'; '.join(causes)}."] if causes else []


def fit_title(fit: AnyFit) -> str:
    return f"{fit.spec.label}, {fit.start} to {fit.end}, {count(fit.observations, 'observation')}"


def metric_table(fit: AnyFit) -> pd.DataFrame:
    return pd.DataFrame({"Metric": list(fit.metrics), "Value": map(cell, fit.metrics.values())})


def fit_summary(fit: AnyFit) -> str:
    """The sample, the parameters with their standard errors, and the metrics."""
    parts = [fit_title(fit), as_text(metric_table(fit)), as_text(parameter_table(fit))]
    if fit.simulated:
        parts[0] += f"\n{SIMULATED}"
    if fit.implausible:
        parts.insert(0, "\n".join([IMPLAUSIBLE, *fit.implausible]))
    if fit.notes:
        parts.append("\n".join(f"Note: {note}" for note in fit.notes))
    return "\n\n".join(parts)


def fit_charts(fit: AnyFit) -> "list[Chart]":
    """The charts of an analysed fit, the main one first."""
    from reports.style import mark

    pages = pages_of_model(fit.spec.study)
    charts = pages.charts(fit) if pages else []
    for chart in charts:
        mark(chart.figure, simulated=fit.simulated, implausible=bool(fit.implausible))
    return charts
