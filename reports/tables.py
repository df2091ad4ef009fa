"""A run's tables made ready to read: text cells under headings that carry the units."""

import pandas as pd

from estimators.evaluation.cases import RANDOM_WALK, case_columns, natural_order, series_column
from estimators.fit import AnyFit
from reports.display import Units, cell, fixed, p_values


def forecast_table(
    rows: pd.DataFrame,
    latest: pd.DataFrame,
    earlier: pd.DataFrame | None,
    units: Units,
    level: float,
) -> pd.DataFrame:
    """Some `rows` of `latest`, beside the last quote and their like in the `earlier` run."""
    rows = rows.sort_values(["horizon", "instrument"], key=natural_order, ignore_index=True)
    walk = latest[latest["model"] == RANDOM_WALK]

    def forecast_of(table: pd.DataFrame, keys: list[str]) -> pd.Series:
        found = table[[*keys, "forecast"]].drop_duplicates(keys)
        return rows[keys].merge(found, how="left", on=keys)["forecast"]

    unit = "" if units.prices else f" ({units.value})"
    shown = {"Rank" if units.prices else "Maturity": rows["instrument"]}
    if "contract" in rows:
        shown["Contract"] = rows["contract"]
    shown |= {
        "For": rows["target"].map(cell),
        f"Last quote{unit}": units.values(forecast_of(walk, case_columns(rows))),
        f"Forecast{unit}": units.values(rows["forecast"]),
        f"{percent(level)} interval{unit}": between(
            units.values(rows["lower"]), units.values(rows["upper"])
        ),
        "By": rows["model"],
    }
    if earlier is not None:
        change = rows["forecast"] - forecast_of(earlier, ["horizon", series_column(rows)])
        if change.notna().any():
            heading = "Since previous run" + ("" if units.prices else f" ({units.error})")
            shown[heading] = units.changes(change)
    return pd.DataFrame(shown)


def percent(level: float) -> str:
    return f"{100 * level:g}%"


def between(lower: pd.Series, upper: pd.Series) -> pd.Series:
    return (lower + " to " + upper).mask(lower == "", "")


def marked_models(table: pd.DataFrame) -> pd.Series:
    """The column `model`, saying which are implausible."""
    doubted = table["implausible"] if "implausible" in table else pd.Series(False, table.index)
    return table["model"].mask(doubted, table["model"] + " (implausible)")


def short_ranking(
    ranking: pd.DataFrame, units: Units, places: int, model: str | None
) -> pd.DataFrame:
    """At each horizon, the first places, the random walk and the run's leading `model`."""
    leading = ranking.groupby("horizon").cumcount() < places
    rows = ranking[leading | ranking["model"].isin([RANDOM_WALK, model])]
    shown = {
        "Horizon": rows["horizon"].map(units.horizon),
        "Rank": rows["rank"].astype(object).map(cell),
        "Model": marked_models(rows),
        f"RMSE ({units.error})": units.errors(rows["rmse"]),
        "Relative RMSE": fixed(rows["relative_rmse"], 4),
        "Coverage (%)": fixed(100 * rows["coverage"], 1),
    }
    return pd.DataFrame(shown).reset_index(drop=True)


def scores_table(scores: pd.DataFrame, units: Units) -> pd.DataFrame:
    """Rows of `summarise`, and of the ranking with its tests."""
    shown = {"Rank": scores["rank"].astype(object).map(cell)} if "rank" in scores else {}
    shown["Model"] = marked_models(scores)
    if "rank" not in scores:
        shown["Horizon"] = scores["horizon"].map(units.horizon)
        shown["Forecasts"] = scores["forecasts"].astype(str)
    shown |= {
        f"RMSE ({units.error})": units.errors(scores["rmse"]),
        "Relative RMSE": fixed(scores["relative_rmse"], 4),
        f"MAE ({units.error})": units.errors(scores["mae"]),
        f"Bias ({units.error})": units.errors(scores["bias"], "+"),
        f"CRPS ({units.error})": units.errors(scores["crps"]),
        "Coverage (%)": fixed(100 * scores["coverage"], 1),
    }
    if "rank" in scores:
        shown |= {
            "DM p": p_values(scores["dm_p_value"]),
            "Beats p": p_values(scores["beats_p_value"]),
            "CW p": p_values(scores["clark_west_p_value"]),
            "In set": scores["in_confidence_set"].astype(object).map(cell),
        }
    return pd.DataFrame(shown)


def parameter_table(fit: AnyFit) -> pd.DataFrame:
    """Where there is no standard error, the reason stands instead."""
    parameters = fit.parameter_table()
    errors = parameters["std_error"].map(lambda value: "" if pd.isna(value) else f"{value:.3g}")
    shown = {
        "Parameter": parameters["parameter"],
        "Estimate": parameters["value"].map(cell),
        "Standard error": errors.mask(errors == "", parameters["note"]),
        "Unit": [fit.unit_of(name) for name in fit.params],
    }
    return pd.DataFrame(shown)


def plain_table(table: pd.DataFrame) -> pd.DataFrame:
    """Any table as text, under the column names that its Parquet file has."""
    return table.astype(object).map(cell)
