"""The answer of a backtest: the forecast with the best record, and how far to trust it."""

import pandas as pd

from curvework_records.ranking import headline_forecast, leading_forecast
from curvework_records.run import Figure, Run, table_of
from estimators.evaluation.cases import RANDOM_WALK, natural_order, series_column
from reports.answers import Answer
from reports.answers.coverage import coverage_warning
from reports.display import Units, cell, spread, units_of
from reports.tables import forecast_table, percent


def forecast_answer(run: Run, previous: Run | None) -> Answer:
    is_alike = previous and previous.record.forecasts_in == run.record.forecasts_in
    rows, earlier = headline_forecast(run), headline_forecast(previous if is_alike else None)
    if rows is None:
        return [], {}
    latest, units, level = run.tables["latest_forecast"], units_of(run), run.record.level
    nearest, row = _nearest(rows, units)
    sentences = [_finding(run, row, units), _source(run, row, units)]
    others = _same_case(latest[latest["model"] != row["model"]], row).set_index("model")["forecast"]
    if RANDOM_WALK in others:
        sentences.append(f"The last quote was {units.value_text(others[RANDOM_WALK])}.")
    if (model := leading_forecast(run)) in others and model not in run.record.implausible_models:
        sentences.append(f"The best model, {model}, gives {units.value_text(others[model])}.")
    if earlier is not None:
        which = f"{row['contract']} on " if units.prices else ""
        sentences += [
            f"The previous run forecast {units.value_text(then.forecast)} for {which}"
            + cell(then.target)
            + ("." if then.model == row["model"] else f", by {then.model}.")
            for then in _same_case(earlier, row).itertuples()
        ]
    if (run.record.panel.last_date - row["origin"].date()).days > units.step_days:
        sentences.append(f"The data run to {run.record.panel.last_date}: this forecast is stale.")
    shown = {
        *spread(nearest["instrument"], 5 if len(rows) == len(nearest) else 3),
        row["instrument"],
    }
    table = forecast_table(rows[rows["instrument"].isin(shown)], latest, earlier, units, level)
    return sentences + coverage_warning(run, rows), {f"Forecasts from {cell(row['origin'])}": table}


def forecast_figures(run: Run) -> list[Figure]:
    """The headline, and the forecast of the model that is registered, if that is plausible."""
    if (rows := headline_forecast(run)) is None:
        return []
    units = units_of(run)
    row = _nearest(rows, units)[1]
    values = _same_case(run.tables["latest_forecast"], row).set_index("model")["forecast"]
    name = f"forecast of {row['instrument']}, {units.horizon(row['horizon'])} ahead"
    what = f"forecast of {row['contract' if units.prices else 'instrument']}"
    named = {"": row["forecast"]}
    if (model := leading_forecast(run)) in values and model not in run.record.implausible_models:
        named["best model's "] = values[model]
    return [
        Figure(
            name=whose + name,
            text=f"{whose}{what} for {cell(row['target'])}: {units.value_text(value)}",
            value=value,
            day=row["origin"].date(),
            quote=values.get(RANDOM_WALK),
            is_price=units.prices,
        )
        for whose, value in named.items()
    ]


def _nearest(rows: pd.DataFrame, units: Units) -> tuple[pd.DataFrame, pd.Series]:
    """The forecasts at the shortest horizon, and the one to quote."""
    nearest = rows[rows["horizon"] == rows["horizon"].min()]
    nearest = nearest.sort_values("instrument", key=natural_order)
    tenors = nearest[nearest["instrument"] == "10Y"]
    row = nearest.iloc[0] if units.prices else (nearest if tenors.empty else tenors).iloc[-1]
    return nearest, row


def _same_case(table: pd.DataFrame, row: pd.Series) -> pd.DataFrame:
    series = series_column(table)
    return table[(table["horizon"] == row["horizon"]) & (table[series] == row[series])]


def _finding(run: Run, row: pd.Series, units: Units) -> str:
    level, kind = run.record.level, "par yield" if run.record.forecasts_in == "par" else "yield"
    what = f"Contract {row['contract']}" if units.prices else f"The {row['instrument']} {kind}"
    value, lower, upper = (units.value_text(row[name]) for name in ("forecast", "lower", "upper"))
    band = f" ({percent(level)} interval: {lower} to {upper})" if pd.notna(row["lower"]) else ""
    # The date expected for a trading day can turn out to be a holiday.
    tomorrow = units.horizon(row["horizon"]) == "1 trading day"
    when = "the next trading day" if tomorrow else cell(row["target"])
    return f"{what} is forecast at {value} for {when}{band}."


def _source(run: Run, row: pd.Series, units: Units) -> str:
    ranking, day = table_of(run, "ranking"), cell(row["origin"])
    ahead = f"{units.horizon(row['horizon'])} ahead"
    tested = ranking is not None and (ranking["horizon"] == row["horizon"]).any()
    if row["model"] == RANDOM_WALK:
        why = f"no usable model has a better record {ahead}" if tested else "no model has a record"
        return f"The forecast is the random walk's, the last quote up to {day}: {why}."
    why = f": it has the best record {ahead}" if tested else ""
    return f"The forecast is by {row['model']}, from the quotes up to {day}{why}."
