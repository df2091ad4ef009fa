"""The answer of a futures run: the front contract at the quarter's end, then the nearer days."""

import pandas as pd

from curvework_records.files import columns_of
from curvework_records.run import Figure, Run, table_of
from estimators.evaluation.cases import RANDOM_WALK
from estimators.evaluation.significance import SIGNIFICANCE
from estimators.futures.outlook import FITTED, FRONT
from reports.answers import Answer
from reports.answers.forecast import forecast_answer, forecast_figures
from reports.answers.verdict import margin_of
from reports.display import Units, cell, count, fixed, units_of
from reports.tables import between, percent

QUARTER_END = "quarter's end"
_FEW_QUARTERS, _TOO_MANY_MISSES = 12, 2.0
_NOTABLE_MOVE = 0.05


def front_forecast(run: Run | None) -> pd.Series | None:
    table = table_of(run, "outlook")
    rows = [] if table is None else table[table["series"] == FRONT].iterrows()
    return next((row for _, row in rows), None)


def answer(run: Run, previous: Run | None) -> Answer:
    sentences, tables = forecast_answer(run, previous)
    if (row := front_forecast(run)) is None:
        return sentences, tables
    units, outlook = units_of(run), run.tables["outlook"]
    value, lower, upper, last = (
        units.value_text(row[n]) for n in ("forecast", "lower", "upper", "last_quote")
    )
    lead = [
        f"Contract {row['contract']} is forecast at {value} for the {QUARTER_END}, "
        f"{cell(row['target'])} ({percent(run.record.level)} interval: {lower} to {upper}).",
        f"It was quoted at {last} on {cell(row['origin'])}.",
        *record(run, row),
    ]
    if (then := front_forecast(previous)) is not None:
        lead.append(
            f"The previous run forecast {units.value_text(then['forecast'])} for "
            f"{then['contract']} on {cell(then['target'])}."
        )
    if sentences:
        sentences[0] = f"Nearer ahead, c{sentences[0][1:]}"
    front = outlook[outlook["series"] != FITTED]
    cells = outlook_table(front, units, run.record.level)
    return [*lead, *_chance_leads(front), *sentences], {
        "The spot and the front contract": cells,
        **tables,
    }


def _chance_leads(rows: pd.DataFrame) -> list[str]:
    """A model that leads by luck can put a price far from the quote."""
    unproven = (rows["series"] != FRONT) & ~(rows["beats_p_value"] < SIGNIFICANCE)
    far = rows[unproven & ((rows["forecast"] / rows["last_quote"] - 1).abs() > _NOTABLE_MOVE)]
    names = " and ".join(far["model"].unique())
    return [
        f"In the table, {names} expect{'s' * (far['model'].nunique() == 1)} a move of over "
        f"{_NOTABLE_MOVE:.0%}, on a lead over the random walk that could be chance."
    ] * bool(len(far))


def record(run: Run, row: pd.Series) -> list[str]:
    """Whose forecast it is, and how its like have done."""
    if pd.isna(row["coverage"]):
        return [f"That is the {row['model']} forecast: no quarter of the backtest has ended yet."]
    past = columns_of(run.tables, "quarter_forecasts", "series", "actual", "target")
    quarters = past.loc[(past["series"] == FRONT) & past["actual"].notna(), "target"].nunique()
    if row["model"] == RANDOM_WALK:
        whose = f"The forecast is the random walk's: none has a better record to the {QUARTER_END}."
    else:
        beats = row["beats_p_value"] < SIGNIFICANCE
        whose = (
            f"The forecast is by {row['model']}, which has the best record to the {QUARTER_END}: "
            f"{margin_of(row['relative_rmse'])} than the random walk's"
            + ("." if beats else ", which could be chance.")
        )
    held = (
        f"Its intervals held {row['coverage']:.0%} of the time, from "
        f"{count(int(row['origins']), 'date')} in {count(quarters, 'quarter')}"
    )
    held += ": too few quarters to rely on." if quarters < _FEW_QUARTERS else "."
    is_narrow = 1 - row["coverage"] > _TOO_MANY_MISSES * (1 - run.record.level)
    return [whose, held, *["The interval may be too narrow."] * bool(is_narrow)]


def outlook_table(rows: pd.DataFrame, units: Units, level: float) -> pd.DataFrame:
    rows = rows.assign(future=rows["instrument"] != "spot")
    rows = rows.sort_values(["future", "quarter_end"], kind="stable", ignore_index=True)
    shown = {
        "Contract": rows["contract"],
        "Ahead": rows["horizon"].map(units.horizon).mask(rows["quarter_end"], QUARTER_END),
        "For": rows["target"].map(cell),
        "Last quote": units.values(rows["last_quote"]),
        "Forecast": units.values(rows["forecast"]),
        f"{percent(level)} interval": between(
            units.values(rows["lower"]), units.values(rows["upper"])
        ),
        "Held (%)": fixed(100 * rows["coverage"], 0),
        "By": rows["model"],
        "Relative RMSE": fixed(rows["relative_rmse"], 3),
    }
    return pd.DataFrame(shown)


def figures(run: Run) -> list[Figure]:
    if (row := front_forecast(run)) is None:
        return forecast_figures(run)
    value = units_of(run).value_text(row["forecast"])
    lead = Figure(
        name=f"forecast of the front contract, to the {QUARTER_END}",
        text=f"forecast of {row['contract']} for {cell(row['target'])}: {value}",
        value=row["forecast"],
        day=row["origin"].date(),
        quote=row["last_quote"],
        is_price=True,
    )
    return [lead, *forecast_figures(run)]
