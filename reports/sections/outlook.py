"""The latest forecasts."""

from collections.abc import Iterator

from curvework_records.ranking import headline_forecast, leading_forecast
from curvework_records.run import Run, table_of
from reports.answers.coverage import coverage_warning
from reports.blocks import Block, Note, OfResults, Table
from reports.display import cell, units_of
from reports.figures.fans import fan_chart
from reports.tables import forecast_table


@OfResults
def fans(run: Run) -> Iterator[Block]:
    if (rows := headline_forecast(run)) is not None:
        yield fan_chart(run.tables["forecasts"], rows, units_of(run), run.record.level)
        yield from map(Note, coverage_warning(run, rows))


def forecasts(run: Run, previous: Run | None) -> Iterator[Block]:
    rows, model = headline_forecast(run), leading_forecast(run)
    if rows is None:
        return
    latest, earlier = run.tables["latest_forecast"], table_of(previous, "latest_forecast")
    shown = {"with the best record": (rows, headline_forecast(previous))}
    if model and set(rows["model"]) != {model}:
        before = None if earlier is None else earlier[earlier["model"] == model]
        doubt = ", which is implausible," if model in run.record.implausible_models else ""
        shown[f"of {model}{doubt}"] = latest[latest["model"] == model], before
    for which, (now, then) in shown.items():
        cells = forecast_table(now, latest, then, units_of(run), run.record.level)
        yield Table(
            f"Every forecast {which} from {cell(now['origin'].iloc[0])}", cells, folded=True
        )


ALL = (fans, forecasts)
