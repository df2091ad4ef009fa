"""The latest forecasts."""

from collections.abc import Iterator

from curvework_records.ranking import leading_forecast
from curvework_records.run import Run, table_of
from reports.blocks import Block, Table
from reports.display import cell, units_of
from reports.figures.fans import fan_chart
from reports.tables import forecast_table


def fans(run: Run, previous: Run | None) -> Iterator[Block]:
    if model := leading_forecast(run):
        yield fan_chart(run.tables["forecasts"], model, units_of(run), run.record.level)


def forecasts(run: Run, previous: Run | None) -> Iterator[Block]:
    if model := leading_forecast(run):
        latest, earlier = run.tables["latest_forecast"], table_of(previous, "latest_forecast")
        cells = forecast_table(latest, earlier, model, units_of(run), run.record.level)
        title = f"Every forecast of {model} from {cell(latest['origin'].iloc[0])}"
        yield Table(title, cells, folded=True)


ALL = (fans, forecasts)
