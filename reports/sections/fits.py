"""The latest fits: the leading one in full, the others' parameters on a click."""

from collections.abc import Iterator
from dataclasses import replace

from curvework_records.ranking import ranked_fits
from curvework_records.run import Run, table_of
from estimators.fit import AnyFit
from reports.blocks import Block, Note, OfResults, Table
from reports.display import cell, count
from reports.figures.refits import parameters_chart
from reports.summary import fit_charts, metric_table
from reports.tables import parameter_table, plain_table

_SMALL_TABLE = 60


@OfResults
def charts(run: Run) -> Iterator[Block]:
    for model in ranked_fits(run)[:1]:
        if len(run.latest) > 1:
            which = "with the best forecasts" if _ranked(run) else "that comes first"
            yield Note(
                f"These charts are of {model}, the model {which}. {_sample(run.latest[model])}"
            )
        yield from fit_charts(run.latest[model])


def _ranked(run: Run) -> bool:
    return table_of(run, "ranking") is not None


def _sample(fit: AnyFit) -> str:
    return f"It is fitted to {count(fit.observations, 'observation')}, {fit.start} to {fit.end}."


def parameters(run: Run, previous: Run | None) -> Iterator[Block]:
    for model in ranked_fits(run)[:1]:
        yield _parameters(model, run, previous)
        yield from (Note(text, small=True) for text in run.latest[model].notes)
        yield Table(f"Measures of fit of {model}", metric_table(run.latest[model]), folded=True)
        for name, table in run.latest[model].tables.items():
            if 0 < len(table) <= _SMALL_TABLE:
                yield Table(f"The table {name} of {model}", plain_table(table), folded=True)


def other_parameters(run: Run, previous: Run | None) -> Iterator[Block]:
    for model in ranked_fits(run)[1:]:
        yield replace(_parameters(model, run, previous), folded=True)


def _parameters(model: str, run: Run, previous: Run | None) -> Table:
    fit = run.latest[model]
    cells = parameter_table(fit)
    if previous is not None and model in previous.latest:
        before = previous.latest[model].params
        cells.insert(3, "Previous run", [cell(before.get(name)) for name in fit.params])
    return Table(f"Parameters of {model}", cells, _sample(fit))


@OfResults
def across_refits(run: Run) -> Iterator[Block]:
    estimates = table_of(run, "estimates")
    if estimates is None:
        return
    for model in ranked_fits(run)[:1]:
        own = estimates[(estimates["model"] == model) & (estimates["kind"] == "parameter")]
        paths = own.pivot(index="refit_date", columns="name", values="value")[own["name"].unique()]
        if len(paths) > 1:
            refits = run.tables["refits"]
            # Reindexing leaves a gap in the lines where a refit failed.
            dates = refits.loc[refits["model"] == model, "refit_date"]
            yield parameters_chart(paths.reindex(dates), model, run.latest[model])


ESTIMATES = (parameters, across_refits, other_parameters)
