"""The answer of a curve run: the last curve, how well it fits, and its rich and cheap bonds."""

import pandas as pd

from curvework_records.run import Figure, Run, table_of
from panels.maturities import maturity_label
from reports.answers import Answer
from reports.display import cell, count, fixed

_MONTHS, _HEADLINE, _EACH_WAY = (3, 12, 24, 60, 120, 240, 360), 120, 3


def curve_answer(run: Run) -> Answer:
    if (curves := table_of(run, "zero_curve")) is None:
        return [], {}
    yields = curves.pivot(index="date", columns="maturity_months", values="zero_yield")
    last, fit, moves = (
        _last(curves),
        run.tables["curve_fits"].iloc[-1],
        1e4 * yields.diff().iloc[-1],
    )
    day, months = cell(fit["date"]), _headline(last)
    since = f", {moves[months]:+z.1f} bp since {cell(yields.index[-2])}" if len(yields) > 1 else ""
    sentences = [
        f"The {_name(months)} is {last.loc[months, 'zero_yield']:z.3%} on {day}{since}.",
        f"The curve fits {count(int(fit['bonds']), 'bond')} to {fit['rmse_bp']:.1f} bp RMS in yield"
        + (f", and gives {fit['outliers']} more no weight." if fit["outliers"] else "."),
    ]
    rows = last[last.index.isin([*_MONTHS, months])]
    shown = {
        "Maturity": pd.Series([maturity_label(n / 12) for n in rows.index], rows.index),
        "Zero yield (%, continuous)": fixed(100 * rows["zero_yield"], 3),
        "Change (bp)": fixed(moves[rows.index], 1, "+"),
        "Note": rows["extrapolated"].map({True: "extrapolated", False: ""}),
    }
    bonds = run.tables["bonds"].sort_values("error_bp")
    ends = pd.concat([bonds.head(_EACH_WAY), bonds.tail(_EACH_WAY)]).drop_duplicates("id")
    return sentences, {
        f"The curve on {day}": pd.DataFrame(shown).reset_index(drop=True),
        "The richest and the cheapest bonds": bond_cells(ends),
    }


def bond_cells(bonds: pd.DataFrame) -> pd.DataFrame:
    sides = bonds["error_bp"].map(lambda error: "cheap" if error > 0 else "rich")
    shown = {
        "Bond": bonds["id"],
        "Coupon": bonds["coupon"].map("{:g}".format),
        "Maturity": bonds["maturity"].map(cell),
        "Price": fixed(bonds["clean"], 3),
        "Yield (%)": fixed(100 * bonds["yield"], 3),
        "To the curve (bp)": fixed(bonds["error_bp"], 1, "+"),
        "Is": sides.mask(bonds["outlier"], sides + ", no weight") if "outlier" in bonds else sides,
    }
    return pd.DataFrame(shown).reset_index(drop=True)


def curve_figures(run: Run) -> list[Figure]:
    """The headline's maturity can change between runs, so the ten-year yield is always checked."""
    if (curves := table_of(run, "zero_curve")) is None:
        return []
    last, figures = _last(curves), []
    for months in (n for n in dict.fromkeys([_headline(last), _HEADLINE]) if n in last.index):
        name, (day, value) = _name(months), last.loc[months, ["date", "zero_yield"]]
        text = f"{name} of {cell(day)}: {value:z.3%}"
        figures.append(Figure(name=name, text=text, value=value, day=day.date()))
    return figures


def _last(curves: pd.DataFrame) -> pd.DataFrame:
    return curves[curves["date"] == curves["date"].max()].set_index("maturity_months")


def _headline(last: pd.DataFrame) -> int:
    """Ten years, or the nearest maturity that is not extrapolated."""
    return int(min(last.index, key=lambda n: (last.loc[n, "extrapolated"], abs(n - _HEADLINE))))


def _name(months: int) -> str:
    length = f"{months}-month" if months % 12 else f"{months // 12}-year"
    return f"{length} zero-coupon yield"
