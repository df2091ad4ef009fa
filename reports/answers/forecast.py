"""The answer of a backtest: the leading model's latest forecast, and how far to trust it."""

import pandas as pd

from curvework_records.ranking import leading_forecast
from curvework_records.run import Run, table_of
from estimators.evaluation.cases import RANDOM_WALK, natural_order, series_column
from reports.answers import Answer
from reports.display import cell, spread, units_of
from reports.tables import forecast_table, percent

# Intervals that miss this many times as often as they claim are worth a sentence.
_TOO_MANY_MISSES, _TOO_FEW_MISSES = 2.0, 0.1
_MISSES_EXPECTED = 3


def forecast_answer(run: Run, previous: Run | None) -> Answer:
    model, units, level = leading_forecast(run), units_of(run), run.record.level
    if model is None:
        return [], {}
    latest, earlier = run.tables["latest_forecast"], table_of(previous, "latest_forecast")
    rows = latest[latest["model"] == model]
    nearest = rows[rows["horizon"] == rows["horizon"].min()]
    nearest = nearest.sort_values("instrument", key=natural_order)
    tenors = nearest[nearest["instrument"] == "10Y"]
    row = nearest.iloc[0] if units.prices else (nearest if tenors.empty else tenors).iloc[-1]
    series = series_column(latest)

    def matching(table: pd.DataFrame, name: str) -> pd.DataFrame:
        same = (table["horizon"] == row["horizon"]) & (table[series] == row[series])
        return table[same & (table["model"] == name)]

    what = f"Contract {row['contract']}" if units.prices else f"The {row['instrument']} yield"
    value, lower, upper = (units.value_text(row[name]) for name in ("forecast", "lower", "upper"))
    band = f" ({percent(level)} interval: {lower} to {upper})" if pd.notna(row["lower"]) else ""
    # The date expected for a trading day can turn out to be a holiday.
    tomorrow = units.horizon(row["horizon"]) == "1 trading day"
    when = "the next trading day" if tomorrow else cell(row["target"])
    sentences = [
        f"{what} is forecast at {value} for {when}{band}.",
        f"The forecast is by {model}, from the quotes up to {cell(row['origin'])}.",
    ]
    sentences += [
        f"The last quote was {units.value_text(quote)}."
        for quote in matching(latest, RANDOM_WALK)["forecast"]
    ]
    if previous is not None and earlier is not None:
        sentences += [
            f"In the previous run this model forecast {units.value_text(then.forecast)} "
            f"for {cell(then.target)}."
            for then in matching(earlier, model).itertuples()
        ]
        if (leader := leading_forecast(previous)) not in (model, None):
            sentences.append(f"The previous run's leading model was {leader}.")
    if (run.record.panel.last_date - row["origin"].date()).days > units.step_days:
        sentences.append(f"The data run to {run.record.panel.last_date}: this forecast is stale.")
    sentences += _doubts(run, model)
    shown = {
        *spread(nearest["instrument"], 5 if len(rows) == len(nearest) else 3),
        row["instrument"],
    }
    table = forecast_table(latest[latest["instrument"].isin(shown)], earlier, model, units, level)
    return sentences, {f"Forecasts of {model} from {cell(row['origin'])}": table}


def _doubts(run: Run, model: str) -> list[str]:
    """A warning where the intervals just quoted have been much too narrow, or much too wide."""
    ranking, claimed = table_of(run, "ranking"), 1 - run.record.level
    if ranking is None:
        return []
    own = ranking[(ranking["model"] == model) & ranking["dm_p_value"].notna()]
    misses = (1 - own["coverage"]) / claimed
    enough = claimed * own["origins"] / own["horizon"] >= _MISSES_EXPECTED
    narrow, wide = own[misses > _TOO_MANY_MISSES], own[enough & (misses < _TOO_FEW_MISSES)]
    fault, rows = ("wide", wide) if narrow.empty else ("narrow", narrow)
    return [
        f"The intervals may be too {fault}: in the backtest, {units_of(run).horizon(row.horizon)} "
        f"ahead, they held {row.coverage:.1%} of outcomes."
        for row in rows[:1].itertuples()
    ]
