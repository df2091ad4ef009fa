"""A fit and a run as a notebook shows them."""

from collections.abc import Mapping, Sequence

import pandas as pd

from curvework_records.run import Run
from estimators.fit import AnyFit
from reports.display import IMPLAUSIBLE, SIMULATED
from reports.standing import standing
from reports.studies import Pages
from reports.summary import fit_title, headline, metric_table
from reports.tables import parameter_table
from reports.templating import templates


def fit_html(fit: AnyFit) -> str:
    alerts = [IMPLAUSIBLE, *fit.implausible] if fit.implausible else []
    tables = {"Parameters": parameter_table(fit), "Metrics": metric_table(fit)}
    return _html(fit_title(fit), fit.simulated, alerts, (), tables, fit.warnings, fit.notes)


def run_html(pages: Pages, run: Run, previous: Run | None) -> str:
    record, answer, said = run.record, headline(pages, run, previous), standing(run.record)
    title = f"{record.job}, as of {record.as_of}"
    alerts = [said.verdict, *said.reasons] if said else []
    notes = [f"Run {record.id}. Its tables: {', '.join(run.tables)}."]
    return _html(
        title,
        record.panel.simulated,
        alerts,
        answer.sentences,
        answer.tables,
        answer.warnings,
        notes,
    )


def _html(
    title: str,
    simulated: bool,
    alerts: Sequence[str],
    sentences: Sequence[str],
    tables: Mapping[str, pd.DataFrame],
    warnings: Sequence[str],
    notes: Sequence[str],
) -> str:
    page = templates().get_template("notebook.html")
    return page.render(
        title=title,
        alerts=[*alerts, *[SIMULATED] * simulated],
        sentences=sentences,
        tables=tables,
        warnings=warnings,
        notes=notes,
    )
