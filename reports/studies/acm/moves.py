"""How far the premium has moved in 1, 3 and 12 months: what a report opens with."""

import pandas as pd

from curvework_records.run import Run, table_of
from reports.answers import Answer
from reports.display import cell, count, fixed
from reports.tables import between, percent


def moves_answer(run: Run, months: int, last: pd.Timestamp) -> Answer:
    """months: the headline's maturity. last: the last month estimated."""
    monthly, daily = (_rows(run, f"{p}premium_changes", months) for p in ("", "daily_"))
    monthly, daily = monthly[monthly["date"] == last], daily[daily["date"] > last]
    if monthly.empty:
        return [], {}
    name, level = f"{months / 12:g}-year", run.record.level
    shortest, longest = monthly.iloc[0], monthly.iloc[-1]
    sentences = [
        f"The {name} term premium {_moved(shortest['term_premium'])} {_during(shortest)}"
        f"{_band(shortest, level)}.",
        _split(shortest, name),
    ]
    if len(monthly) > 1:
        sentences.append(
            f"Over {longest['months']} months the premium {_moved(longest['term_premium'])}"
            f"{_band(longest, level)}, and expectations {_moved(longest['risk_neutral'])}."
        )
    return sentences, {f"Changes in the {name} yield": _table(pd.concat([monthly, daily]), level)}


def _rows(run: Run, name: str, months: int) -> pd.DataFrame:
    if (table := table_of(run, name)) is None:
        return pd.DataFrame({"date": pd.DatetimeIndex([])})
    return table[table["maturity_months"] == months]


def _moved(change: float) -> str:
    if abs(change) < 0.05e-4:
        return "did not move"
    return f"{'rose' if change > 0 else 'fell'} {1e4 * abs(change):.1f} bp"


def _during(row: pd.Series) -> str:
    month = f"{row['date']:%B %Y}"
    return f"in {month}" if row["months"] == 1 else f"in the {row['months']} months to {month}"


def _band(row: pd.Series, level: float) -> str:
    if pd.isna(row.get("lower")):
        return ""
    ends = f"{1e4 * row['lower']:+z.1f} to {1e4 * row['upper']:+z.1f}"
    return f" ({percent(level)} band of the change: {ends} bp)"


def _split(row: pd.Series, name: str) -> str:
    rest = 1e4 * (row["observed"] - row["fitted"])
    return (
        f"The {name} yield {_moved(row['observed'])}: {1e4 * row['risk_neutral']:+z.1f} bp from "
        f"expectations, {1e4 * row['term_premium']:+z.1f} bp from the premium"
        + (f", and {rest:+.1f} bp that the model does not fit." if abs(rest) >= 0.05 else ".")
    )


def _table(rows: pd.DataFrame, level: float) -> pd.DataFrame:
    rows = rows.reset_index(drop=True)
    shown = {
        "Over": [count(int(months), "month") for months in rows["months"]],
        "To": rows["date"].map(cell),
        "Yield (bp)": fixed(1e4 * rows["observed"], 1, "+"),
        "Expectations (bp)": fixed(1e4 * rows["risk_neutral"], 1, "+"),
        "Premium (bp)": fixed(1e4 * rows["term_premium"], 1, "+"),
    }
    if "lower" in rows:
        ends = (fixed(1e4 * rows[end], 1, "+") for end in ("lower", "upper"))
        shown[f"{percent(level)} band (bp)"] = between(*ends)
    shown["Not fitted (bp)"] = fixed(1e4 * (rows["observed"] - rows["fitted"]), 1, "+")
    return pd.DataFrame(shown)
