"""The fan chart that leads a futures report, and the record behind it."""

from collections.abc import Iterator

import pandas as pd

from curvework_records.run import Run, table_of
from estimators.evaluation.cases import COST_OF_CARRY, RANDOM_WALK
from estimators.futures.outlook import AT_HORIZONS, FITTED, FRONT, TO_QUARTER_END
from reports.blocks import Block, Note, OfResults, Table
from reports.display import cell, units_of
from reports.figures.fans import draw_fan
from reports.studies.futures.outlook import QUARTER_END, front_forecast, outlook_table, record
from reports.style import BLACK, Chart, date_axis, literal, new_figure
from reports.tables import scores_table

_SHOWN_DAYS, _PLACES = pd.Timedelta(days=183), 8
_SERIES = {"spot": "The spot", FRONT: "The front contract", FITTED: "The fitted contracts"}


@OfResults
def fan(run: Run) -> Iterator[Block]:
    if (row := front_forecast(run)) is None:
        return
    figure, (axis,) = new_figure(height=3.6)
    quotes = run.tables["outlook_quotes"].set_index("date")["price"]
    quotes = quotes[quotes.index > row["origin"] - _SHOWN_DAYS]
    axis.plot(quotes, color=BLACK, linewidth=1.1, label="Quote")
    draw_fan(axis, run.tables["outlook_fan"], quotes, units_of(run), run.record.level, dots=1)
    axis.set_ylabel(f"Price of {literal(row['contract'])}")
    date_axis(axis)
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    caption = " ".join([*record(run, row)[1:], "The days before the last are interpolated."])
    yield Chart(
        "quarter", f"{row['contract']} to {cell(row['target'])}, by {row['model']}", caption, figure
    )


@OfResults
def rankings(run: Run) -> Iterator[Block]:
    units, outlook = units_of(run), table_of(run, "outlook")
    if outlook is None:
        return
    yield Note(
        f"Each is scored on its own. Forecasts to the {QUARTER_END} are made on every trading day, "
        "so those of one quarter share their outcome and count for little more than one. For the "
        "spot, cost-of-carry is the futures' price for that day. The best of many forecasters "
        "owes part of its record to luck."
    )
    if len(fitted := outlook[outlook["series"] == FITTED]):
        yield Table(
            f"{_SERIES[FITTED]} at the {QUARTER_END}",
            outlook_table(fitted, units, run.record.level),
        )
    for family in (TO_QUARTER_END, AT_HORIZONS):
        if (table := table_of(run, f"{family}_ranking")) is None:
            continue
        for (series, horizon), rows in table.groupby(["series", "horizon"], sort=False):
            when = (
                f"to the {QUARTER_END}"
                if family == TO_QUARTER_END
                else f"{units.horizon(horizon)} ahead"
            )
            shown = rows[
                (rows.reset_index().index < _PLACES)
                | rows["model"].isin([RANDOM_WALK, COST_OF_CARRY])
            ]
            caption = f"The best {_PLACES} and the benchmarks; {family}_ranking has them all."
            title, cells = f"{_SERIES.get(series, series)}, {when}", scores_table(shown, units)
            yield Table(title, cells, caption * (len(shown) < len(rows)), folded=series != FRONT)
